//! `shots`, and the belief method.

use serde_json::json;

use crate::harness::{Folder, assert_close, numbers};

const ANGLES: &str = "--gamma 0.4,0.7 --beta 0.5,0.3";

#[test]
fn the_summary_follows_from_the_lists() {
    let folder = Folder::new();
    let found = folder
        .run(&format!("shots @planar14_fields.txt {ANGLES} --cvar 0.1 --check --plot h.svg --json"))
        .json();
    let mut values = numbers(&found["values"]);
    values.sort_by(|a, b| b.total_cmp(a));
    assert_close(&found["mean"], values.iter().sum::<f64>() / 1000.0, 1e-12);
    assert_close(&found["cvar"], values[..100].iter().sum::<f64>() / 100.0, 1e-12);
    assert_eq!((&found["best"]["value"], &found["exact"]), (&json!(values[0]), &json!(true)));
    assert_close(
        &found["hits"],
        values.iter().filter(|&&value| found["optimum"] == value).count() as f64 / 1000.0,
        0.0,
    );
    assert_close(&found["hits"], found["optimum_probability"].as_f64().unwrap(), 0.02);
    let energy = folder.run(&format!("energy @planar14_fields.txt {ANGLES} --json")).json();
    assert_close(
        &energy["energy"],
        found["mean"].as_f64().unwrap(),
        2.0 * found["error"].as_f64().unwrap(),
    );
    assert!(folder.read("h.svg").contains("optimum: "));
}

#[test]
fn counts_have_the_bit_order_of_qiskit() {
    let folder = Folder::new();
    folder.write("p.txt", "p qubo 0 3 1 0\n0 0 2\n").write("w", "[1, 0, 0]");
    let run = |flags| folder.run(&format!("shots p.txt {ANGLES} --warm-start w --shots 5 {flags}"));
    assert_eq!(run("--counts --json").json()["counts"], json!({"001": 5}));
    assert_eq!(run("--json").json()["assignments"][4], json!([1, 0, 0]));
    assert!(run("").text().ends_with("2  001\n"));
    let one = |flags| folder.run(&format!("shots p.txt {ANGLES} --shots 1 {flags}"));
    assert_eq!(one("--json").json()["standard_error"], json!(null));
    assert!(one("").text().contains("one shot"));
    folder.run(&format!("shots p.txt {ANGLES} --shots 99999999999")).fails(1, &["lower --shots"]);
    run("--cvar 0").fails(2, &["--cvar"]);
    folder.run("sample p.txt").fails(1, &["forrelation shots"]);
    folder
        .run("shots @grid15.txt --dry-run --level 4")
        .fails(1, &["level 1 would fit", "--method belief"]);
}

#[test]
fn belief_says_that_it_estimates_and_when_not_to_trust_it() {
    let folder = Folder::new();
    folder.write("ring.txt", folder.run("generate cycle 30").text());
    let found = folder
        .run(&format!("energy ring.txt {ANGLES} --method belief --bond 2 --gradient --json"))
        .json();
    assert_eq!(
        (&found["rigorous"], &found["bond"], &found["loop_error"]),
        (&json!(false), &json!(2), &json!(0.0))
    );
    assert_eq!(found["error"], found["truncation_error"]);
    let lattice = folder.run("energy @grid10_pm1_0.txt --gamma 0.2,0.4,0.5,0.6 --beta 0.6,0.5,0.3,0.2 --method belief --loops 0");
    assert!(lattice.text().contains("estimated") && lattice.err.contains("short loops"));
    assert_eq!(
        folder.run(&format!("shots ring.txt {ANGLES} --method belief --shots 9 --json")).json()["exact"],
        false
    );
    let refusal = folder.run("energy @grid15.txt --dry-run --level 6");
    refusal.fails(1, &["hint: use fewer layers", "--method belief"]);
    let bonded = |flags| folder.run(&format!("energy ring.txt {ANGLES} --bond 4 {flags}"));
    assert_eq!(bonded("").text(), bonded("--method belief").text());
    bonded("--method auto").fails(2, &["--method belief"]);
}
