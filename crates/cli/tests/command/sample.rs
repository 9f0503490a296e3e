//! `forrelation sample`.

use serde_json::Value;

use crate::harness::{Folder, assert_close, fixture, numbers};

/// Sizes 2 and 3, with one factor whose scope is not sorted.
const NETWORK: &str = "MARKOV\n2\n2 3\n1\n2 1 0\n6\n1 2 3 4 5 6\n";
const EQUAL_BITS: &str = "MARKOV 3 2 2 2 2 2 0 1 2 1 2 4 1 0 0 1 4 1 0 0 1";

#[test]
fn shots_pass_a_chi_square_test_against_the_known_distributions() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../fixtures/distributions.json")).unwrap();
    for case in cases {
        let file = case["file"].as_str().unwrap();
        let problem: Value =
            serde_json::from_slice(&std::fs::read(fixture(file)).unwrap()).unwrap();
        let dimensions = numbers(&problem["dimensions"]);
        let found = Folder::new().run(&format!("sample @{file} --shots 50000 --json")).json();
        assert_close(&found["log_norm"], case["log_norm"].as_f64().unwrap(), 1e-9);

        let expected: Vec<f64> = numbers(&case["probabilities"]).iter().map(|p| p * 5e4).collect();
        let mut excess: Vec<f64> = expected.iter().map(|count| -count).collect();
        for shot in found["samples"].as_array().unwrap() {
            let digits = numbers(shot).into_iter().zip(&dimensions);
            excess[digits.fold(0.0, |place, (digit, size)| place * size + digit) as usize] += 1.0;
        }
        // Adding 1 tames the rare strings. The limit is five deviations above the mean.
        let statistic: f64 = excess.iter().zip(&expected).map(|(x, e)| x * x / (e + 1.0)).sum();
        let cells = expected.len() as f64;
        assert!(statistic < cells + 5.0 * (2.0 * cells).sqrt(), "{file}: {statistic}");
    }
}

#[test]
fn a_network_gives_its_partition_function_and_marginals() {
    let found = Folder::new().pipe(NETWORK, "sample - --json --marginals --shots 0").json();
    assert_close(&found["log_norm"], 21_f64.ln(), 1e-12);
    assert_close(&found["marginals"][0][1], 12.0 / 21.0, 1e-12);
    assert_eq!(found["samples"], serde_json::json!([]));
}

#[test]
fn evidence_fixes_a_digit_of_every_shot() {
    let folder = Folder::new();
    let found =
        folder.write("seen", "1 1 2").pipe(NETWORK, "sample - --json --evidence seen").json();
    assert_close(&found["log_norm"], 11_f64.ln(), 1e-12);
    assert!(found["samples"].as_array().unwrap().iter().all(|shot| shot[1] == 2));

    let text = folder.write("seen", "1 2 1").pipe(EQUAL_BITS, "sample - --shots 2 --evidence seen");
    assert_eq!(text.text(), "log norm    0\nwidth       1\nshots       2\n1 1 1\n1 1 1\n");
}

#[test]
fn a_given_decomposition_is_followed_or_refused() {
    let folder = Folder::new();
    folder.write("good.td", "s td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\n");
    let found = folder.pipe(EQUAL_BITS, "sample - --json --decomposition good.td").json();
    assert_close(&found["log_norm"], 2_f64.ln(), 1e-12);
    folder.write("bad.td", "s td 2 2 3\nb 1 1 2\nb 2 3\n1 2\n");
    folder.pipe(EQUAL_BITS, "sample - --decomposition bad.td").fails(1, &["edge (1, 2)", "no bag"]);
}

#[test]
fn the_threads_do_not_change_the_shots() {
    let outputs = [1, 2, 7].map(|threads| {
        let line = format!("sample @sampling_qudits5.json --shots 9000 --threads {threads}");
        Folder::new().run(&line).text().to_owned()
    });
    assert!(outputs[0] == outputs[1] && outputs[0] == outputs[2]);
}

#[test]
fn impossible_requests_say_why() {
    let folder = Folder::new();
    folder
        .write("seen", "2 0 0 2 1")
        .pipe(EQUAL_BITS, "sample - --evidence seen")
        .fails(1, &["probability zero"]);
    folder
        .write("seen", "1 0 2")
        .pipe(EQUAL_BITS, "sample - --evidence seen")
        .fails(1, &["seen", "variable 0"]);
    folder.pipe(NETWORK, "sample - --shots 1000000000000").fails(1, &["bytes", "--shots"]);
    folder.run("sample @sampling_example8.json --memory 1K").fails(1, &["width", "--memory"]);
    let state = r#"{"dimensions": [2], "states": [[[2, 0], [0, -1]]], "gates": [], "operators": [[[1, 0], [0, 1]]]}"#;
    folder.pipe(state, "sample -").fails(1, &["qudit 0", "not a density matrix"]);
}
