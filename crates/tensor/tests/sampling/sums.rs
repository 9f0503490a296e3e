use std::ops::ControlFlow;

use forrelation_graph::{TreeDecomposition, generate};
use forrelation_tensor::sum::{Planner, Scaled, Sum};
use forrelation_tensor::{Complex64, Error};
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{assert_says, cases, place, rng, strings};

fn random_sum(sizes: &[usize], factors: usize, complex: bool, seed: u64) -> Sum {
    let (mut rng, mut builder) = (rng(seed), Sum::builder(sizes));
    let mut variables: Vec<usize> = (0..sizes.len()).collect();
    for _ in 0..factors {
        variables.shuffle(&mut rng);
        let on = &variables[..rng.random_range(0..=sizes.len().min(3))];
        let mut part = || rng.random_range(-1.0..1.5);
        let entry = |_| Complex64::new(part(), if complex { part() } else { 0.0 });
        builder.factor(
            on,
            &(0..on.iter().map(|&v| sizes[v]).product()).map(entry).collect::<Vec<_>>(),
        );
    }
    builder.build().unwrap()
}

fn brute_force(sum: &Sum) -> Complex64 {
    let term = |string: &Vec<usize>| {
        sum.factors().map(|f| f.table[place(sum.sizes(), f.on, string)]).product::<Complex64>()
    };
    strings(sum.sizes()).iter().map(term).sum()
}

fn on_edges(vertices: usize, edges: impl Iterator<Item = (usize, usize)>, table: [f64; 4]) -> Sum {
    let mut builder = Sum::builder(vec![2; vertices]);
    edges.for_each(|(u, v)| _ = builder.factor(&[u, v], &table));
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn sums_match_brute_force(
        sizes in prop::collection::vec(1..5_usize, 0..8),
        factors in 0..14_usize,
        complex: bool,
        seed: u64,
    ) {
        let sum = random_sum(&sizes, factors, complex, seed);
        let expected = brute_force(&sum);
        let one_bag = TreeDecomposition::new(vec![(0..sizes.len()).collect()], vec![]).unwrap();
        for planner in [Planner::new(&sum), Planner::new(&sum).decomposition(&one_bag)] {
            let found = planner.plan().unwrap().run().unwrap().to_complex();
            prop_assert!((found - expected).norm() <= 1e-9 * (1.0 + expected.norm()));
        }
    }

    #[test]
    fn scaled_numbers_agree_with_plain_ones(parts in prop::array::uniform4(-1e3..1e3), shift in -5000..5000_i64) {
        let (a, b) = (Complex64::new(parts[0], parts[1]), Complex64::new(parts[2], parts[3]));
        let (far_a, far_b) = (Scaled::new(a, shift), Scaled::new(b, shift));
        prop_assert_eq!(far_a + far_b, Scaled::new(a + b, shift));
        prop_assert_eq!(far_a * far_b, Scaled::new(a * b, 2 * shift));
        prop_assert_eq!(far_a + Scaled::ZERO, far_a);
    }
}

#[test]
fn scaled_numbers_keep_the_ends_of_the_range() {
    for value in [5e-324, 3e-310, f64::MIN_POSITIVE, f64::MAX] {
        let scaled = Scaled::from(value);
        assert!((1.0..2.0).contains(&scaled.mantissa().re));
        assert_eq!(scaled.to_complex().re, value);
    }
}

#[test]
fn the_leaf_keeps_its_own_factor() {
    let mut builder = Sum::builder([2, 2]);
    builder
        .factor(&[0], &[1.0, 2.0])
        .factor(&[1], &[3.0, 5.0])
        .factor(&[0, 1], &[1.0, 0.0, 1.0, 1.0]);
    assert_eq!(builder.build().unwrap().value().unwrap().to_complex().re, 19.0);
}

#[test]
fn a_path_of_a_million_variables_has_width_one_and_no_overflow() {
    let n = 1_000_000;
    let plan = Planner::new(&on_edges(n, (1..n).map(|v| (v - 1, v)), [2.0, 1.0, 1.0, 2.0]))
        .plan()
        .unwrap();
    assert_eq!(plan.width(), 1);
    let expected = 2_f64.ln() + (n - 1) as f64 * 3_f64.ln();
    assert!((plan.run().unwrap().ln_abs() - expected).abs() < 1e-6);
}

#[test]
fn a_hub_of_many_leaves_does_not_overflow() {
    let star = on_edges(5001, (1..=5000).map(|v| (0, v)), [1e5, 2e5, 1.0, 1.0]);
    assert!((star.value().unwrap().ln_abs() - 5000.0 * 3e5_f64.ln()).abs() < 1e-7);
}

#[test]
fn a_tiny_entry_that_a_later_zero_leaves_alone_is_kept() {
    // All variables are equal. Each favours 0 by a factor of 1000, and one in the middle forbids it.
    let mut builder = Sum::builder([2; 2000]);
    for v in 1..2000 {
        builder.factor(&[v - 1, v], &[1.0, 0.0, 0.0, 1e-3]);
    }
    let value = builder.factor(&[1000], &[0.0, 1.0]).build().unwrap().value().unwrap();
    assert!((value.ln_abs() - 1999.0 * 1e-3_f64.ln()).abs() < 1e-8);
}

#[test]
fn wide_sums_agree_on_any_number_of_threads() {
    // The independent sets of the complete bipartite graph lie within one part.
    let edges = (0..17).flat_map(|u| (17..35).map(move |v| (u, v)));
    let sum = on_edges(35, edges, [1.0, 1.0, 1.0, 0.0]);
    for threads in [1, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let value = pool.install(|| sum.value().unwrap());
        assert_eq!(value.to_complex().re, f64::from((1 << 17) + (1 << 18) - 1));
    }
}

#[test]
fn the_complete_graph_is_refused_with_its_width_and_bytes() {
    let sum = on_edges(40, generate::complete(40).unwrap().edges(), [1.0, 2.0, 2.0, 1.0]);
    let one_bag = TreeDecomposition::new(vec![(0..40).collect()], vec![]).unwrap();
    for planner in [Planner::new(&sum), Planner::new(&sum).decomposition(&one_bag)] {
        let Err(Error::TooLarge { job, needed, .. }) = planner.plan() else {
            panic!("not refused")
        };
        assert!(job.contains("width 39") && needed >= 8.0 * 2_f64.powi(39));
    }
}

#[test]
fn a_wrong_decomposition_is_refused_with_the_edge_that_it_misses() {
    let triangle = on_edges(3, [(0, 1), (1, 2), (0, 2)].into_iter(), [1.0; 4]);
    let path = TreeDecomposition::new(vec![vec![0, 1], vec![1, 2]], vec![(0, 1)]).unwrap();
    assert_says(Planner::new(&triangle).decomposition(&path).plan(), "decomposition: edge (0, 2)");
}

#[test]
fn wrong_factors_are_refused_with_their_place() {
    let start = || Sum::builder([2, 3]).factor(&[0], &[1.0, 1.0]).clone();
    assert_says(
        start().factor(&[0, 1], &[1.0; 5]).build(),
        "factor 1: its table has 5 entries, but needs 6",
    );
    assert_says(start().factor(&[2], &[1.0]).build(), "factor 1: there is no variable 2");
    assert_says(start().factor(&[0, 0], &[1.0; 4]).build(), "variable 0 twice");
    assert_says(start().factor(&[0], &[1.0, f64::NAN]).build(), "entry 1 is not a finite number");
    assert_says(Sum::builder([2, 0]).build(), "variable 1: its size is 0");
}

#[test]
fn an_observer_can_cancel() {
    let plan = Planner::new(&random_sum(&[2; 6], 9, true, 1)).plan().unwrap();
    assert_eq!(plan.run_with(|_| ControlFlow::Break(())), Err(Error::Cancelled));
}
