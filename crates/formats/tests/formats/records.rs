//! DIMACS, PACE, qbsolv, Matrix Market and graph6.

use forrelation_formats::{Input, Problem, Reader};

use crate::harness::{check, refused, sample};

#[test]
fn dimacs_pace_and_qbsolv_hold_to_their_headers() {
    check(
        &Reader::new(),
        &[
            ("c it's \"odd\np col 3 2\ne 1 2\ne 2 1\n", "n=3: 0-1=1 | counts once"),
            ("p edge 2 1\nn 1 5\ne 1 2\n", "n=2: 0-1=1 | warning"),
            ("p edge 3 3\ne 1 2\n", "error, line 1 | 3 edges | has 1 | cut short"),
            ("p edge 3 1\ne 0 2\n", "error, line 2 | 0 is out of range"),
            ("p edge 3 1\na 1 2\n", "error, line 2"),
            ("e 1 2\np edge 3 1\ne 1 3\n", "error, line 1 | above the header"),
            ("p sat 3 1\n1 2 0\n", "error, line 1 | `sat`"),
            ("p tw 3 1\n1 2 3\n", "error, line 2 | `u v`"),
            ("p qubo 0 2 1 1\n0 0 2\n0 1 4\n", "n=2: 0=-2 0-1=1 1=-1 c=2"),
            ("p qubo 0 2 1 1\n0 1 4\n", "error, line 1 | 1 node line"),
            ("p qubo 0 2 0 1\n1 2 4\n", "error, line 2 | counted from 0"),
        ],
    );
}

#[test]
fn matrix_market_says_which_triangles_it_holds() {
    let file = |kind: &str, rows: &str| format!("%%MatrixMarket matrix {kind}\n% remark\n{rows}");
    check(
        &Reader::new().problem(Problem::Qubo),
        &[
            (&file("coordinate real symmetric", "2 2 1\n2 1 2\n"), "n=2: 0=-1 0-1=1 1=-1 c=1"),
            (&file("coordinate integer general", "2 2 1\n1 2 4\n"), "n=2: 0=-1 0-1=1 1=-1 c=1"),
            (&file("array real general", "2 2\n0\n1\n3\n0\n"), "n=2: 0=-1 0-1=1 1=-1 c=1"),
            (&file("array real general", "2 2\n0\n1\n3\n"), "error, line 3 | 4 values"),
            (&file("coordinate real general", "2 3 1\n1 2 4\n"), "error, line 3 | not square"),
            (&file("coordinate real general", "2 2 1\n1 2\n"), "error, line 4"),
            (
                &file("coordinate complex general", "2 2 1\n1 2 4 0\n"),
                "error, line 1 | real matrix",
            ),
            (&file("coordinate real skew-symmetric", "2 2 1\n2 1 4\n"), "error, line 1"),
        ],
    );
}

#[test]
fn graph6_is_one_whole_graph() {
    check(
        &Reader::new(),
        &[
            // The example in nauty's description of the format.
            ("DQc\n", "n=5: 0-2=1 0-4=1 1-3=1 3-4=1"),
            ("?\n", "n=0:"),
            (">>graph6<<DQ\n", "error, line 1 | need 2 characters"),
            ("DQc\nDQc\n", "error, line 2 | second graph"),
            (">>sparse6<<:Fa@x^\n", "n=7: 0-1=1 0-2=1 1-2=1 5-6=1"),
        ],
    );
    // With 28 or 60 vertices, the first character is a bracket.
    for (first, vertices) in [('[', 28_usize), ('{', 60)] {
        let text = format!("{first}{}", "?".repeat((vertices * (vertices - 1) / 2).div_ceil(6)));
        assert_eq!(
            Reader::new().graph(Input::bytes(&text)).unwrap().value.graph.vertices(),
            vertices
        );
    }
}

#[test]
fn a_decomposition_counts_from_zero_once_read() {
    let reader = Reader::new();
    let decomposition = reader.decomposition(sample("pace/house.td")).unwrap().value;
    assert_eq!(decomposition.bags(), [[0, 1, 2], [1, 2, 3], [1, 3, 4]]);
    decomposition
        .validate(&reader.graph(sample("pace/house_plain.gr")).unwrap().value.graph)
        .unwrap();
    for (text, words) in [
        ("s td 2 1 2\nb 1 1\n", "promises 2 bags"),
        ("s td 2 1 2\nb 1 1\nb 1 2\n1 2\n", "line 3: bag 1 is given twice"),
        ("s td 2 1 2\nb 1 1\nb 2 2\n", "promises 1 tree edge"),
        ("s td 1 1 2\nb 1 1 2\n", "largest bag"),
        ("s td 1 1 2\nb 1 3\n", "line 2: 3 is out of range"),
        ("p tw 2 1\n1 2\n", "no line `s td"),
    ] {
        refused(reader.decomposition(Input::bytes(text)), words);
    }
}

#[test]
fn a_side_is_one_list() {
    let read = |text: &str| Reader::new().sides(Input::bytes(text)).map(|loaded| loaded.value);
    for name in ["sides/row.txt", "sides/column.csv", "sides/list.json"] {
        assert_eq!(Reader::new().sides(sample(name)).unwrap().value, [0, 2, 4]);
    }
    assert_eq!(read("[]"), Ok(vec![]));
    refused(read(""), "no data");
    refused(read("[[0, 1], [2]]"), "more than one list");
    refused(read(",vertex\n0,5\n1,7\n"), "more than one list");
    refused(read("0 1\n1\n"), "line 2: vertex 1 is listed twice");
    refused(read("vertex\nabout 0\n2\n"), "`about`");
    refused(read("0\n#DIV/0!\n"), "line 2");
    refused(read("0 -1"), "`-1`");
}
