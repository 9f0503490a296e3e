//! Warm starts, files of angles, observables and all pairs.

use serde_json::json;

use crate::harness::{Folder, assert_close, numbers};

const ANGLES: &str = "--gamma 0.4,0.7 --beta 0.5,0.3";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("p.txt", "a b 1\nb c -0.5\nc c 2\n");
    folder
}

#[test]
fn a_warm_start_is_read_in_every_form() {
    let folder = folder();
    let means = |start: &str, flags: &str| {
        let line =
            format!("energy p.txt --gamma 0 --beta 0.3 --pairs --warm-start w {flags} --json");
        numbers(&folder.write("w", start).run(&line).json()["means"])
            .iter()
            .map(|mean| (mean * 1e9).round() / 1e9)
            .collect::<Vec<_>>()
    };
    let solved = r#"{"assignment": [1, -1, 1], "problem": "ising", "labels": ["c", "b", "a"]}"#;
    let bits = r#"{"assignment": [0, 1, 0], "problem": "maxcut"}"#;
    for start in [
        "[0.25, 0.75, 0.25]",
        "c\r\n0,25\r\n0,75\r\n0,25\r\n",
        "0.25,0.75,0.25",
        "[0.25 0.75 0.25]",
        solved,
        bits,
    ] {
        assert_eq!(means(start, ""), [0.5, -0.5, 0.5], "{start}");
    }
    assert_eq!(
        means(r#"{"assignment": [1, 1, -1], "labels": ["c", "b", "a"]}"#, "--regularize 0.1"),
        [-0.8, 0.8, 0.8]
    );
    assert_ne!(means(bits, "--mixer x"), means(bits, ""));
    for (start, words) in [
        ("[0.5, 0.5]", "2 numbers, but the problem has 3"),
        ("0.5\n1.5\n0.5\n", "line 2"),
        (&solved.replace("\"b\"", "\"x\""), "`x`"),
    ] {
        folder
            .write("w", start)
            .run(&format!("energy p.txt {ANGLES} --warm-start w"))
            .fails(1, &[words]);
    }
}

#[test]
fn trained_angles_go_back_in_with_their_shape() {
    let folder = folder();
    let trained = folder.run("optimize p.txt --level 1 --multi-angle --json");
    let found = folder
        .write("a.json", trained.text())
        .run("energy p.txt --angles a.json --gradient --json")
        .json();
    assert_close(&found["energy"], trained.json()["energy"].as_f64().unwrap(), 1e-12);
    assert_eq!(numbers(&found["gradient"]["gamma"][0]).len(), 3);
    assert!(folder.run("export p.txt --angles a.json").text().contains("rx("));
    let mixed = folder
        .write("a.json", r#"{"gamma": [0.4, [0.7, 0.7, 0.7]], "beta": [0.5, 0.3]}"#)
        .run("energy p.txt --angles a.json --gradient --json")
        .json();
    assert_close(
        &mixed["energy"],
        folder.run(&format!("energy p.txt {ANGLES} --json")).json()["energy"].as_f64().unwrap(),
        1e-12,
    );
    assert!(mixed["gradient"]["gamma"][0].is_number() && mixed["gradient"]["gamma"][1].is_array());
    folder
        .write("a.json", r#"{"gamma": [[1, 2]], "beta": [1]}"#)
        .run("energy p.txt --angles a.json")
        .fails(1, &["2 angles", "3 terms"]);
}

#[test]
fn an_observable_is_matched_by_labels_and_agrees_with_the_pairs() {
    let folder = folder();
    let pairs = folder.run(&format!("energy p.txt {ANGLES} --pairs --plot m.svg --json")).json();
    let found = folder
        .write("o.txt", "c a 2\n")
        .run(&format!("energy p.txt {ANGLES} --observe o.txt --terms --json"))
        .json();
    assert_eq!(found["terms"][0]["on"], json!([0, 2]));
    assert_close(&found["energy"], 2.0 * pairs["correlations"][2][0].as_f64().unwrap(), 1e-12);
    assert!(folder.read("m.svg").matches("<rect").count() > 64);
    folder
        .write("o.txt", "c d 2\n")
        .run(&format!("energy p.txt {ANGLES} --observe o.txt"))
        .fails(1, &["o.txt", "`d`"]);
    folder
        .write("o.txt", "4 1\n1 2 1\n")
        .run(&format!("energy p.txt {ANGLES} --observe o.txt"))
        .fails(1, &["4 spins", "has 3"]);
    folder
        .run(&format!("energy @grid15.txt {ANGLES} --pairs --memory 100K"))
        .fails(1, &["225×225"]);
}
