//! Forrelation JSON, sampling JSON and UAI files.

use forrelation_formats::{Input, Reader};
use forrelation_graph::Graph;
use forrelation_tensor::sampler::{Planner, Problem, Sampler};
use num_complex::Complex64;

use crate::harness::{refused, sample};

const fn c(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}

fn network(text: &str) -> Problem {
    Reader::new().sampling(Input::bytes(text)).unwrap().value
}

fn partition_function(problem: &Problem) -> f64 {
    Sampler::new(problem).unwrap().log_norm().exp()
}

#[test]
fn forrelation_json_keeps_the_order_of_scopes_and_rows() {
    let wanted = forrelation::graph::Problem::builder(3)
        .f(&[1, 0], &[c(1.0, 0.0), c(0.0, 1.0), c(-1.0, 0.0), c(0.6, -0.8)])
        .g(&[1, 2], &[1.0, 1.0, 1.0, -1.0])
        .g(&[2], &[c(1.0, 0.0), c(0.0, -1.0)])
        .operator(0, [[0.0, 1.0], [1.0, 0.0]])
        .operator(1, [[c(0.5, 0.0), c(0.0, 0.25)], [c(-0.5, 0.0), c(0.0, 0.0)]])
        .operator(2, [[1.0, 0.0], [0.0, -1.0]])
        .build();
    assert_eq!(
        Reader::new().forrelation(sample("gates/forrelation.json")).unwrap().value,
        wanted.unwrap()
    );
    let read = |text: &str| Reader::new().forrelation(Input::bytes(text));
    let hadamards = forrelation::graph::Problem::builder(2).build().unwrap();
    assert_eq!(read(r#"{"qubits": 2, "f": [], "g": []}"#).unwrap().value, hadamards);
    refused(read(r#"{"qubits": 2, "f": [], "g": [], "operator": []}"#), "use \"operators\"");
    refused(
        read(r#"{"qubits": 2, "f": [], "g": [], "operators": []}"#),
        "0 items where it needs 2",
    );
    refused(
        read(r#"{"qubits": 2, "f": [{"on": [0, 1], "diagonal": [1, 1]}], "g": []}"#),
        "gate 0 has 2 numbers",
    );
    refused(read("1 2 3"), "not forrelation JSON");
}

#[test]
fn sampling_json_takes_matrices_or_vectors() {
    let mixed = Problem::builder([2, 3])
        .state(0, &[c(0.5, 0.0), c(0.0, -0.25), c(0.0, 0.25), c(0.5, 0.0)])
        .state(1, &[0.25, 0.0, 0.0, 0.0, 0.25, 0.0, 0.0, 0.0, 0.5])
        .gate(
            &[1, 0],
            &[c(1.0, 0.0), c(2.0, 0.0), c(3.0, 0.0), c(0.0, 4.0), c(5.0, 0.0), c(-6.0, 0.0)],
        )
        .operator(0, &[1.0, 2.0, 0.0, 1.0])
        .operator(1, &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0])
        .build();
    let pure = Problem::builder([2])
        .vector(0, &[c(0.6, 0.0), c(0.0, 0.8)])
        .operator(0, &[1.0, 0.0, 0.0, 1.0])
        .build();
    let reader = Reader::new();
    assert_eq!(reader.sampling(sample("gates/sampling.json")).unwrap().value, mixed.unwrap());
    assert_eq!(reader.sampling(sample("gates/vectors.json")).unwrap().value, pure.unwrap());
    let read =
        |rest: &str| reader.sampling(Input::bytes(&format!("{{\"dimensions\": [2], {rest}}}")));
    refused(read(r#""states": [[[1, 0], [0, 1]]]"#), "state of qudit 0");
    refused(read(r#""states": [[[1, 0], [0, 0]]], "vectors": [[1, 0]]"#), "not both");
    refused(read(r#""vectors": [[1, 0]], "gate": []"#), "use \"gates\"");
}

#[test]
fn uai_tables_follow_their_scopes() {
    let swapped = network("MARKOV 2 2 3 1 2 1 0 6 1 2 3 4 5 6");
    assert!((partition_function(&swapped) - 21.0).abs() < 1e-12);
    assert!((Planner::new(&swapped).marginals().unwrap()[0][1] - 12.0 / 21.0).abs() < 1e-12);
    let twice = network("MARKOV\n1\n2\n2\n1 0\n1 0\n2\n1 2\n2\n1 2\n");
    assert!((partition_function(&twice) - 5.0).abs() < 1e-12);
    let apart = network("BAYES\n3\n2 2 2\n2\n1 0\n1 1\n2 1 2\n2 1 3\n");
    assert!((partition_function(&apart) - 24.0).abs() < 1e-12);
}

#[test]
fn evidence_is_read_in_both_its_forms() {
    let reader = Reader::new();
    let read = |text: &str| reader.evidence(Input::bytes(text)).map(|loaded| loaded.value);
    let evidence = reader.evidence(sample("uai/network.evid")).unwrap().value;
    let problem = reader.sampling(sample("uai/network.uai")).unwrap().value;
    assert!(
        (partition_function(&problem.with_evidence(evidence).unwrap()) - 11.0 * 0.25).abs() < 1e-12
    );
    assert_eq!(read("0"), Ok(vec![]));
    assert_eq!(read("1\n3 0\n"), Ok(vec![(3, 0)]));
    assert_eq!(read("1\n2 3 0 4 1\n"), Ok(vec![(3, 0), (4, 1)]));
    refused(read("2 3 0 4"), "cut short");
    refused(read("2\n1 0 1\n1 0 0\n"), "one case");
}

#[test]
fn a_malformed_network_is_refused_at_its_line() {
    for (rest, words) in [
        ("1 0\n2\n1\n", "line 7: the file ends"),
        ("1 0\n3\n1 2 3\n", "line 6: factor 0 needs 2 numbers"),
        ("1 1\n2\n1 2\n", "line 5: 1 is out of range"),
        ("1 0\n2\n1 -2\n", "line 7: factor 0 has the negative"),
        ("1 0\n2\n1 nan\n", "line 7: `nan`"),
        ("1 0\n2\n1 2\n3\n", "line 8: `3` follows"),
    ] {
        refused(Reader::new().sampling(Input::bytes(&format!("MARKOV\n1\n2\n1\n{rest}"))), words);
    }
}

#[test]
fn the_graph_of_a_problem_joins_what_shares_a_scope() {
    for (name, vertices, edges) in [
        ("gates/forrelation.json", 3, &[(0, 1), (1, 2)][..]),
        ("gates/sampling.json", 2, &[(0, 1)]),
        ("uai/network.uai", 3, &[(0, 1)]),
        ("ising-json/cubic.json", 5, &[(0, 1), (0, 2), (0, 4), (2, 4)]),
    ] {
        let graph = Reader::new().graph(sample(name)).unwrap().value.graph;
        assert_eq!(graph, Graph::new(vertices, edges.iter().copied()).unwrap(), "{name}");
    }
}
