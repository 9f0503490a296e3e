//! Seeded properties: what is written reads back to the same bits, and no cut file passes as whole.

use forrelation_formats::{
    Input, Problem, Reader, write_ising_json, write_ising_text, write_pace_decomposition,
    write_pace_graph,
};
use forrelation_graph::{Graph, TreeDecomposition};
use forrelation_qaoa::Ising;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::harness::{outcome, refused};

fn weights() -> impl Strategy<Value = f64> {
    let any = proptest::num::f64::ANY.prop_filter("sums must be finite", |w| w.abs() < 1e300);
    prop_oneof![any, -10.0..10.0, (-3..4).prop_map(f64::from)]
}

fn costs(longest: usize) -> impl Strategy<Value = Ising> {
    (1..30_usize).prop_flat_map(move |spins| {
        vec((vec(0..spins, 1..=longest), weights()), 0..40).prop_map(move |terms| {
            let mut builder = Ising::builder(spins);
            for (mut on, weight) in terms {
                if longest == 2 {
                    on.dedup();
                }
                builder.term(&on, weight);
            }
            builder.build().unwrap()
        })
    })
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> Result<(), forrelation_formats::Error>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn ising_text(cost in costs(2)) {
        let text = written(|out| write_ising_text(&cost, out));
        let loaded = Reader::new().problem(Problem::Ising).cost(Input::bytes(&text)).unwrap();
        prop_assert_eq!((loaded.value.ising, loaded.note, loaded.warnings.len()), (cost, None, 0));
    }

    #[test]
    fn ising_json(cost in costs(6)) {
        let text = written(|out| write_ising_json(&cost, out));
        prop_assert_eq!(Reader::new().cost(Input::bytes(&text)).unwrap().value.ising, cost);
    }

    #[test]
    fn a_file_that_lost_lines_is_refused(cost in costs(2), kept in 1..40_usize) {
        for text in [written(|out| write_ising_text(&cost, out)), written(|out| write_ising_json(&cost, out))] {
            let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
            if kept < lines.len() {
                refused(Reader::new().cost(Input::bytes(&lines[..kept].concat())), "cut short");
            }
        }
    }

    #[test]
    fn pace(vertices in 1..20_usize, pairs in vec((0..20_usize, 0..20_usize), 0..40)) {
        let graph = Graph::new(vertices, pairs.iter().map(|(u, v)| (u % vertices, v % vertices))).unwrap();
        let bags = TreeDecomposition::from_order(&graph, &(0..vertices).collect::<Vec<_>>()).unwrap();
        let text = written(|out| write_pace_graph(&graph, out));
        prop_assert_eq!(Reader::new().graph(Input::bytes(&text)).unwrap().value.graph, graph);
        let text = written(|out| write_pace_decomposition(&bags, vertices, out));
        prop_assert_eq!(Reader::new().decomposition(Input::bytes(&text)).unwrap().value, bags);
    }

    /// Rows with single spaces take the fast path, and rows in quotes the general one.
    #[test]
    fn both_paths_agree_in_any_order(rows in vec((id(), id(), weights()), 4..200)) {
        let reader = Reader::new().header(false);
        let plain: String = rows.iter().map(|(u, v, w)| format!("{u} {v} {w:?}\n")).collect();
        let quoted: String = rows.iter().rev().map(|(u, v, w)| format!("\"{u}\",\"{v}\",\"{w:?}\"\n")).collect();
        let found = outcome(&reader, plain);
        prop_assert!(!found.starts_with("error"), "{}", found);
        prop_assert_eq!(found, outcome(&reader, quoted));
    }
}

fn id() -> impl Strategy<Value = u64> {
    prop_oneof![9 => 0..40_u64, 1 => 0..3_000_000_000_u64]
}

#[test]
fn ising_text_refuses_what_it_cannot_hold() {
    let mut out = Vec::new();
    refused(
        write_ising_text(&Ising::builder(1).constant(1.0).build().unwrap(), &mut out),
        "a constant",
    );
    refused(
        write_ising_text(&Ising::builder(3).term(&[0, 1, 2], 1.0).build().unwrap(), &mut out),
        "more than two",
    );
    assert!(out.is_empty());
}

#[test]
fn a_long_shuffled_list_gives_the_terms_in_order() {
    const SPINS: usize = 70_001;
    let edges = (0..3 * SPINS)
        .map(|k| (k * 7919 % SPINS, (k * 7919 + 1 + k / SPINS) % SPINS, (k % 9 + 1) as f64));
    let (mut text, mut wanted) = (String::new(), Ising::builder(SPINS));
    for (u, v, weight) in edges {
        text += &format!("{} {} {weight}\n", 3 * u, 3 * v);
        wanted.coupling(u, v, weight);
    }
    assert!(
        Reader::new().cost(Input::bytes(&text)).unwrap().value.ising == wanted.build().unwrap()
    );
}
