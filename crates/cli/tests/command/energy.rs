//! `energy`, `optimize` and `export`.

use serde_json::{Value, json};

use crate::harness::{Folder, assert_close, fixture, list, numbers};

const ANGLES: &str = "--gamma 0.3803,0.4209 --beta 0.218,0.206";

#[test]
fn energies_match_independent_simulations() {
    let answers: Value =
        serde_json::from_slice(&std::fs::read(fixture("energies.json")).unwrap()).unwrap();
    for answer in answers.as_array().unwrap() {
        let (file, gamma, beta) =
            (answer["file"].as_str().unwrap(), list(&answer["gamma"]), list(&answer["beta"]));
        let found = Folder::new()
            .run(&format!("energy @{file} --gamma {gamma} --beta {beta} --json"))
            .json();
        let error = found["error"].as_f64().unwrap();
        assert_eq!(
            error > 0.0,
            file == "dense_bipartite.txt",
            "{file} is sampled only if it is too wide"
        );
        assert_close(&found["energy"], answer["energy"].as_f64().unwrap(), error + 1e-9);
    }
}

#[test]
fn every_method_gives_the_same_energy() {
    for method in ["contraction", "statevector", "schrodinger", "heisenberg", "forrelation"] {
        let found = Folder::new()
            .run(&format!("energy @planar14_fields.txt {ANGLES} --method {method} --json"))
            .json();
        assert_close(&found["energy"], 3.9564154908184985, found["error"].as_f64().unwrap() + 1e-9);
        assert_eq!(found["methods"].as_object().unwrap().keys().collect::<Vec<_>>(), [method]);
    }
}

#[test]
fn signs_constants_fields_and_long_terms_count() {
    let cases = [
        ("2 1\n1 2 1\n", 0.4050497175),
        (r#"{"spins": 2, "constant": 5, "terms": [{"on": [0, 1], "weight": 1}]}"#, 5.4050497175),
        ("1 1\n1 1 1\n", 0.2198821360),
        ("2 2\n1 2 1\n1 1 0.5\n", 0.4434944656),
        (r#"[["ZZZ", 1]]"#, 0.5262688548),
    ];
    for (problem, energy) in cases {
        for flags in ["--gamma 0.3 --beta 0.2", "--gamma -0.3 --beta -0.2 --minimize"] {
            assert_close(
                &Folder::new().pipe(problem, &format!("energy - {flags} --json")).json()["energy"],
                energy,
                1e-9,
            );
        }
    }
    let star: String = (1..=70).map(|leaf| format!("hub {leaf} 1\n")).collect();
    let found = Folder::new().pipe(&star, "energy - --gamma 0.05 --beta 0.2 --json").json();
    assert_close(&found["energy"], 70.0 * 0.0611534312, 1e-8);
}

#[test]
fn the_terms_add_up_to_the_energy() {
    let found = Folder::new()
        .run(&format!("energy @triangle10.txt --problem maxcut {ANGLES} --terms --json"))
        .json();
    let terms = found["terms"].as_array().unwrap();
    let sum: f64 = terms
        .iter()
        .map(|term| term["weight"].as_f64().unwrap() * term["mean"].as_f64().unwrap())
        .sum();
    assert_close(&found["energy"], found["constant"].as_f64().unwrap() + sum, 1e-12);
    assert_eq!(terms[0]["on"], json!([0, 1]));
}

#[test]
fn the_gradient_of_one_coupling_is_that_of_its_formula() {
    let found = Folder::new()
        .pipe("2 1\n1 2 1\n", "energy - --gamma 0.3 --beta 0.2 --gradient --json")
        .json();
    assert_close(&found["energy"], 0.6f64.sin() * 0.8f64.sin(), 1e-12);
    assert_close(&found["gradient"]["gamma"][0], 2.0 * 0.6f64.cos() * 0.8f64.sin(), 1e-12);
    assert_close(&found["gradient"]["beta"][0], 4.0 * 0.6f64.sin() * 0.8f64.cos(), 1e-12);
}

#[test]
fn a_dry_run_gives_the_cost_and_no_energy() {
    let plan =
        |flags| Folder::new().run(&format!("energy @grid15.txt --dry-run {flags} --json")).json();
    assert_eq!(plan(ANGLES), plan("--level 2"));
    assert_eq!(plan(ANGLES)["methods"], json!({"contraction": 420}));
    assert!(plan("--level 3")["operations"].as_f64() > plan(ANGLES)["operations"].as_f64());
    assert!(plan(ANGLES)["bytes"].as_u64() > Some(0) && plan(ANGLES).get("energy").is_none());
}

#[test]
fn wrong_angles_and_impossible_jobs_are_refused() {
    let run = |flags: &str| Folder::new().run(&format!("energy @grid15.txt {flags}"));
    run("").fails(2, &["--gamma"]);
    run("--gamma 0.1").fails(2, &["--beta"]);
    run("--gamma x --beta 1").fails(2, &["--gamma"]);
    run("--gamma 1 --beta 1 --level 2").fails(2, &["level 1"]);
    run("--gamma 1,2 --beta 1").fails(1, &["gamma has 2 and beta has 1"]);
    run("--gamma nan --beta 1").fails(1, &["gamma of layer 1", "finite"]);
    run(&format!("{ANGLES} --epsilon -1")).fails(1, &["epsilon"]);
    run(&format!("{ANGLES} --method statevector")).fails(1, &["bytes", "--method auto"]);
    let dense = Folder::new().run("generate complete 60");
    Folder::new()
        .pipe(dense.text(), "energy - --gamma 1,1,1 --beta 1,1,1")
        .fails(1, &["bytes", "fewer layers"]);
}

#[test]
fn a_heavy_coupling_is_trained_to_its_optimum() {
    let found = Folder::new().pipe("2 1\n1 2 7\n", "optimize - --level 1 --minimize --json").json();
    assert_close(&found["energy"], -7.0, 1e-9);
}

#[test]
fn trained_angles_can_be_pasted_back() {
    let folder = Folder::new();
    let trained = folder.run("optimize @cubic12.json --level 2 --json").json();
    let (gamma, beta) = (list(&trained["gamma"]), list(&trained["beta"]));
    assert!(
        folder.run("optimize @cubic12.json").text().contains(&format!("gamma       {gamma}\n"))
    );
    let found =
        folder.run(&format!("energy @cubic12.json --gamma {gamma} --beta {beta} --json")).json();
    assert_close(&found["energy"], trained["energy"].as_f64().unwrap(), 1e-9);
    let deeper = folder
        .run(&format!("optimize @cubic12.json --gamma {gamma} --beta {beta} --level 3 --json"))
        .json();
    assert!(
        numbers(&deeper["beta"]).len() == 3
            && deeper["energy"].as_f64() >= trained["energy"].as_f64()
    );
}

#[test]
fn the_exported_circuit_has_the_rotations_of_the_state() {
    let export = |flags| {
        Folder::new().pipe("2 1\n1 2 1.5\n", &format!("export - --gamma 0.25 --beta -0.5 {flags}"))
    };
    for (flags, version) in [("", "OPENQASM 3"), ("--qasm 2", "OPENQASM 2")] {
        let circuit = export(flags).text().to_owned();
        assert!(
            circuit.starts_with(version)
                && circuit.contains("rz(0.75) q[1];")
                && circuit.contains("rx(-1.0) q[0];")
        );
    }
    assert_eq!(export("--json").json()["qasm"], export("").text());
    export("--qasm 4").fails(2, &["--qasm"]);
}
