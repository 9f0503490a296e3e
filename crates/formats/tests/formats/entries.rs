//! Entries in memory against the same entries in files, and the words for settings.

use forrelation_formats::{Entries, Error, Format, Input, Problem, Reader};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::harness::{check, refused, seeded};

fn filled(mut entries: Entries, list: &[(&[usize], f64)]) -> Entries {
    list.iter().for_each(|&(on, weight)| _ = entries.add(on, weight));
    entries
}

fn matrix(rows: [[f64; 3]; 3]) -> Entries {
    let mut entries = Entries::matrix(3);
    (0..9).for_each(|at| _ = entries.add(&[at / 3, at % 3], rows[at / 3][at % 3]));
    entries
}

#[test]
fn a_matrix_is_symmetric_up_to_rounding_or_triangular() {
    let read = |rows| Reader::new().entries(matrix(rows));
    let wanted = read([[0.0, 0.3, 0.7], [0.3, 0.0, 0.0], [0.7, 0.0, 0.0]]).unwrap();
    assert_eq!(wanted.value.ising.value(&[1, 1, -1]).unwrap(), 0.3 - 0.7);
    assert_eq!((&wanted.note, &wanted.warnings), (&None, &vec![]));
    let single = f64::from(0.7_f32.next_up());
    assert_eq!(read([[0.0, 0.3, 0.7], [0.3, 0.0, 0.0], [single, 1e-9, 0.0]]).unwrap(), wanted);
    assert_eq!(read([[0.0, 0.3, 0.7], [0.0; 3], [0.0; 3]]).unwrap(), wanted);
    refused(read([[0.0, 0.3, 0.7], [0.3, 0.0, 0.0], [0.7001, 0.0, 0.0]]), "directed: entry (0, 2)");
    refused(read([[0.0, 5e6, 0.0], [5e6 + 1.0, 0.0, 0.0], [0.0; 3]]), "directed");
    refused(read([[0.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0]]), "directed");
}

#[test]
fn files_are_symmetric_up_to_rounding_too() {
    check(
        &Reader::new(),
        &[
            ("[[0, 0.3], [0.30000001, 0]]", "n=2: 0-1=0.3 | up to rounding"),
            ("a b 0.3\nb a 0.30000000000000004\nc b 1e-17\n", "a/b/c: 0-1=0.3 | up to rounding"),
            ("a b 0.25\nb a 0.5\n", "a/b: 0-1=0.75 | warning | added up"),
            ("a b 1.5\nb a 1.5\nc b 0.01\n", "a/b/c: 0-1=3 1-2=0.01 | warning | added up"),
        ],
    );
}

#[test]
fn wrong_entries_are_refused() {
    let read =
        |problem, list| Reader::new().problem(problem).entries(filled(Entries::terms(30), list));
    refused(read(Problem::Ising, &[(&[0, 30], 1.0)]), "out of range");
    refused(read(Problem::Ising, &[(&[0], f64::NAN)]), "not a finite number");
    refused(read(Problem::Ising, &[(&[0, 1, 0], 1.0)]), "repeats a spin");
    refused(read(Problem::MaxCut, &[(&[0, 1, 2], 1.0)]), "two variables");
    let long = Vec::from_iter(0..21);
    let list = [(&long[..], 1.0)];
    refused(read(Problem::Qubo, &list), "limit is 20 bits");
    refused(Reader::new().entries(Entries::edges(usize::MAX)), "limit");
    let mut named = filled(Entries::edges(2), &[(&[0, 1], 1.0), (&[0, 1], 2.0)]);
    refused(Reader::new().entries(named.clone().labels(["a"]).clone()), "1 labels");
    named.labels(["a", "b"]);
    assert!(Reader::new().entries(named).unwrap().warnings[0].contains("`a` and `b`"));
}

#[test]
fn an_error_lists_the_settings_that_would_settle_it() {
    let reader = Reader::new().spelling(|setting| format!("[{}]", setting.name));
    let Err(Error::Invalid { cause, settings, .. }) = reader.cost(Input::bytes("3 5\n1 2\n2 3\n"))
    else {
        panic!("the file is ambiguous")
    };
    assert!(cause.ends_with("pass [header] or [header]"), "{cause}");
    assert_eq!(
        Vec::from_iter(settings.iter().map(ToString::to_string)),
        ["header=yes", "header=no"]
    );
    let other = reader.sampling(Input::bytes("a b 2\n"));
    assert!(matches!(other, Err(Error::Invalid { holds_cost: true, .. })));
    check(
        &reader,
        &[("2 1\n1 2 1\n", "n=2: 0-1=1 | [problem]"), ("1 2 <<a>>\n", "error | `<<a>>`")],
    );
}

#[test]
fn node_weights_are_fields_when_asked_for() {
    let graph = r#"{"nodes": [{"id": 0, "weight": 3}, {"id": 1}, {"id": 2, "data": {"weight": "-2"}}],
        "edges": [{"source": 0, "target": 1, "Weight": 30, "weight": 2}]}"#;
    let (dimacs, metis) = ("p edge 2 1\nn 2 1.5\ne 1 2\n", "2 1 110\n9 4 2\n9 5 1\n");
    let reader = Reader::new().fields("weight");
    check(
        &reader,
        &[
            (graph, "0/1/2: 0=3 0-1=2 2=-2"),
            (dimacs, "n=2: 0-1=1 1=1.5"),
            (metis, "n=2: 0=4 0-1=1 1=5"),
            ("p edge 2 1\ne 1 2\n", "error | no weights"),
            ("a b 2\n", "error | no weights"),
        ],
    );
    check(
        &Reader::new(),
        &[(graph, "0/1/2: 0-1=2 | warning | fields"), (dimacs, "n=2: 0-1=1 | warning | fields")],
    );
    check(&Reader::new().fields("h"), &[(graph, "error | `h`"), (dimacs, "error | by name")]);
    check(&reader.clone().problem(Problem::MaxCut), &[(dimacs, "error | a cut has no fields")]);
    check(&reader.format(Format::Metis), &[("2 1 10 2\n1 1 2\n1 1 1\n", "error | 2 weights")]);
}

const SPINS: usize = 5;

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn edges_in_memory_are_read_as_their_file_is(
        mut edges in vec((0..SPINS, 0..SPINS, -9.0..9.0), 1..8),
        is_two_way: bool,
        problem in prop::sample::select(&[Problem::Ising, Problem::MaxCut, Problem::Qubo][..]),
    ) {
        if is_two_way {
            edges.extend(edges.clone().into_iter().map(|(u, v, weight)| (v, u, weight)));
        }
        let (mut text, mut entries) = (format!("{SPINS} {}\n", edges.len()), Entries::edges(SPINS));
        for &(u, v, weight) in &edges {
            text += &format!("{} {} {weight}\n", u + 1, v + 1);
            entries.add(&[u, v], weight);
        }
        let reader = Reader::new().problem(problem).direction(problem.direction());
        let [file, memory] = [reader.cost(Input::bytes(&text)), reader.entries(entries)]
            .map(|read| read.ok().map(|loaded| (loaded.value, loaded.note, loaded.warnings.len())));
        prop_assert_eq!(file, memory);
    }

    #[test]
    fn a_polynomial_over_bits_has_its_values(terms in vec((vec(0..SPINS, 0..7), -9..9_i32), 0..8)) {
        let mut entries = Entries::terms(SPINS);
        terms.iter().for_each(|(on, weight)| _ = entries.add(on, f64::from(*weight)));
        let cost = Reader::new().problem(Problem::Qubo).entries(entries).unwrap().value.ising;
        for bits in 0..1 << SPINS {
            let spins: Vec<i8> = (0..SPINS).map(|k| 1 - 2 * (bits >> k & 1)).collect();
            let held = terms.iter().filter(|(on, _)| on.iter().all(|&k| spins[k] == -1));
            prop_assert_eq!(cost.value(&spins).unwrap(), f64::from(held.map(|term| term.1).sum::<i32>()));
        }
    }
}
