//! `forrelation estimate`.

use serde_json::Value;

use crate::harness::{Folder, numbers};

const CONTROLLED_Z: &str = r#"[{"on": [0, 1], "diagonal": [1, 1, 1, -1]}]"#;

fn distance(found: &Value, expected: &[f64]) -> f64 {
    let found = numbers(&found["value"]);
    (found[0] - expected[0]).hypot(found[1] - expected[1])
}

#[test]
fn every_method_gives_the_known_amplitudes() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../fixtures/amplitudes.json")).unwrap();
    let folder = Folder::new();
    folder.write("side.txt", "0 2 4\n6\n");
    for case in cases {
        let (file, expected) = (case["file"].as_str().unwrap(), numbers(&case["value"]));
        for method in ["auto", "contraction"] {
            let found = folder.run(&format!("estimate @{file} --json --method {method}")).json();
            assert!(distance(&found, &expected) < 1e-12, "{file}: {found}");
            assert!(found["error"] == 0.0 && found["samples"] == 0);
        }
        for flags in [
            "",
            "--sampler marginal",
            "--statistic paper",
            "--sides side.txt",
            "--split local-search",
        ] {
            let found =
                folder.run(&format!("estimate @{file} --json --method forrelation {flags}")).json();
            let error = found["error"].as_f64().unwrap();
            assert!(
                distance(&found, &expected) <= error && error <= 0.01,
                "{file} {flags}: {found}"
            );
        }
    }
}

#[test]
fn the_width_is_that_of_the_sides() {
    let folder = Folder::new();
    let width = |flags: &str| {
        let line = format!("estimate --json --method forrelation --epsilon 0.5 {flags}");
        folder.run(&line).json()["width"].as_u64().unwrap()
    };
    assert_eq!(width("@forrelation_bipartite11.json"), 0);
    assert!(width("@forrelation_planar10.json --split peeling") <= 2);
    folder.write("one.txt", "0");
    assert!(width("@forrelation_bipartite11.json --sides one.txt") >= 4);
}

#[test]
fn the_seed_decides_the_bytes_and_the_threads_do_not() {
    let folder = Folder::new();
    let run = |flags| {
        folder
            .run(&format!("estimate @forrelation_contractive12.json --method forrelation {flags}"))
            .out
    };
    let first = run("--threads 1");
    assert_eq!([run("--threads 2"), run("--threads 7")], [first.as_str(); 2]);
    assert_ne!(run("--seed 1"), first);
}

#[test]
fn text_shows_the_value_and_a_note_says_when_sampling_flags_are_idle() {
    let problem = format!(r#"{{"qubits": 2, "f": {CONTROLLED_Z}, "g": {CONTROLLED_Z}}}"#);
    let run = Folder::new().pipe(&problem, "estimate - --sampler marginal");
    assert!(run.text().starts_with("value       1 + 0i\nerror       0\nmethod      contraction\n"));
    assert!(run.err.contains("--method forrelation"));
}

#[test]
fn a_large_operator_widens_the_bound_with_a_warning() {
    let problem = r#"{"qubits": 1, "f": [], "g": [], "operators": [[[0, 5], [5, 0]]]}"#;
    let run = Folder::new().pipe(problem, "estimate - --json --method forrelation");
    assert!(
        distance(&run.json(), &[5.0, 0.0]) < 1e-9 && run.json()["error"].as_f64() > Some(0.049)
    );
    assert!(run.err.contains("norms above 1"));
}

#[test]
fn refusals_say_what_and_where() {
    let folder = Folder::new();
    let weights = r#"{"qubits": 1, "f": [{"on": [0], "diagonal": [1, 2]}], "g": []}"#;
    folder.pipe(weights, "estimate - --method forrelation").fails(1, &["gate 0 of f", "modulus 2"]);
    let short = r#"{"qubits": 2, "f": [], "g": [{"on": [0, 1], "diagonal": [1, 1]}]}"#;
    folder.pipe(short, "estimate -").fails(1, &["standard input", "2", "4"]);

    let planar = "estimate @forrelation_planar10.json";
    folder
        .write("side.txt", "3 10")
        .run(&format!("{planar} --sides side.txt"))
        .fails(1, &["sides", "10"]);
    folder.run(&format!("{planar} --epsilon -1")).fails(1, &["epsilon"]);
    folder
        .run(&format!("{planar} --method contraction --memory 200"))
        .fails(1, &["width", "--memory"]);
    folder.run(&format!("{planar} --sides side.txt --split peeling")).fails(2, &["--split"]);
}
