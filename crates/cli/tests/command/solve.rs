//! `forrelation solve`: its methods, and the local search.

use serde_json::json;

use crate::harness::Folder;

#[test]
fn a_wide_planar_problem_is_solved_by_matching() {
    let folder = Folder::new();
    folder.write("lattice.txt", folder.run("generate triangular 60 --weights one").text());
    // Every triangle has an uncut edge, so the best cut is that of the square grid.
    for flag in ["", "--search"] {
        let best = folder.run(&format!("solve lattice.txt --problem maxcut --json {flag}")).json();
        assert_eq!(
            json!([best["value"], best["exact"], best["method"]]),
            json!([7080.0, true, "matching"])
        );
    }
    folder.run("solve lattice.txt --memory 100K").fails(1, &["memory limit", "--search"]);
    assert_eq!(folder.run("solve @grid10_fields_0.txt --json").json()["method"], "elimination");
}

#[test]
fn a_search_claims_no_optimum_and_keeps_a_good_start() {
    let folder = Folder::new();
    folder.write("dense.txt", folder.run("generate complete 200 --weights gauss").text());
    folder.run("solve dense.txt").fails(1, &["--search"]);
    let good = folder.run("solve dense.txt --search --json");
    folder.write("good.json", good.text());
    let good = good.json();
    assert_eq!(json!([good["exact"], good["method"]]), json!([false, "search"]));

    let brief = "solve dense.txt --polish-effort 1e-6";
    assert!(!folder.run(brief).text().contains("optim"));
    let value = |flags| folder.run(&format!("{brief} --json {flags}")).json()["value"].as_f64();
    assert!(value("") < good["value"].as_f64());
    assert_eq!(value("--start good.json"), good["value"].as_f64());
    folder.write("good.txt", good["assignment"].to_string());
    assert_eq!(value("--start good.txt"), good["value"].as_f64());

    folder.write("short.txt", "1\n1\n");
    folder.run("solve dense.txt --start short.txt").fails(1, &["short.txt", "200 spins"]);
    folder.run("solve dense.txt --polish-effort 0").fails(1, &["effort"]);
}
