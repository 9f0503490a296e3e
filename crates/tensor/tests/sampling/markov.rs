use std::f64::consts::E;

use forrelation_graph::generate;
use forrelation_tensor::sampler::{Planner, Problem, Sampler};
use proptest::prelude::*;
use rand::RngExt;

use crate::{assert_drawn_from, assert_says, cases, place, rng, strings};

fn partition_function(problem: &Problem) -> f64 {
    Sampler::new(problem).unwrap().log_norm().exp()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn fields_with_evidence_match_brute_force(
        sizes in prop::collection::vec(1..5_usize, 6),
        scopes in prop::collection::vec(prop::sample::subsequence(vec![3, 0, 5, 1, 4, 2], 0..4), 0..10),
        observed in prop::sample::subsequence(vec![0, 1, 2], 0..3),
        seed: u64,
    ) {
        let (mut rng, mut builder, all) = (rng(seed), Problem::markov(sizes.clone()), strings(&sizes));
        let agrees = |string: &Vec<usize>| f64::from(observed.iter().all(|&v| string[v] == 0));
        let mut weights: Vec<f64> = all.iter().map(agrees).collect();
        for on in &scopes {
            // The string of zeros stays possible.
            let entry = |index| rng.random_range(if index == 0 { 0.5 } else { -0.5 }..3.0_f64).max(0.0);
            let table: Vec<f64> = (0..on.iter().map(|&v| sizes[v]).product::<usize>()).map(entry).collect();
            weights.iter_mut().zip(&all).for_each(|(w, string)| *w *= table[place(&sizes, on, string)]);
            builder.factor(on, &table);
        }
        let problem = builder.build().unwrap().with_evidence(observed.iter().map(|&v| (v, 0))).unwrap();
        let (sampler, total) = (Sampler::new(&problem).unwrap(), weights.iter().sum::<f64>());
        prop_assert!((sampler.log_norm() - total.ln()).abs() < 1e-10);
        weights.iter_mut().for_each(|weight| *weight /= total);
        assert_drawn_from(&sampler.run(20_000, &mut rng).unwrap(), &sizes, &weights);
        for (v, marginal) in Planner::new(&problem).marginals().unwrap().iter().enumerate() {
            let zero = weights.iter().zip(&all).filter(|(_, string)| string[v] == 0);
            prop_assert!((marginal[0] - zero.map(|pair| pair.0).sum::<f64>()).abs() < 1e-10);
        }
    }
}

#[test]
fn equal_factors_both_count() {
    let problem = Problem::markov([2]).factor(&[0], &[1.0, 2.0]).factor(&[0], &[1.0, 2.0]).build();
    assert!((partition_function(&problem.unwrap()) - 5.0).abs() < 1e-12);
}

#[test]
fn every_component_and_every_free_variable_counts() {
    let problem =
        Problem::markov([2; 3]).factor(&[0], &[1.0, 2.0]).factor(&[1], &[1.0, 3.0]).build();
    assert!((partition_function(&problem.unwrap()) - 24.0).abs() < 1e-12);
}

#[test]
fn a_scope_keeps_the_order_of_its_table() {
    let problem =
        Problem::markov([2, 3]).factor(&[1, 0], &[1., 2., 3., 4., 5., 6.]).build().unwrap();
    assert!((partition_function(&problem) - 21.0).abs() < 1e-12);
    assert!((Planner::new(&problem).marginals().unwrap()[0][1] - 12.0 / 21.0).abs() < 1e-12);
}

#[test]
fn evidence_of_probability_zero_is_an_error() {
    let equal = Problem::markov([2, 2]).factor(&[0, 1], &[1.0, 0.0, 0.0, 1.0]).build().unwrap();
    let impossible = equal.with_evidence([(0, 0), (1, 1)]).unwrap();
    assert_says(Sampler::new(&impossible), "the evidence has probability zero");
    assert_says(Planner::new(&impossible).marginals(), "the evidence has probability zero");
}

#[test]
fn a_long_chain_does_not_overflow() {
    let mut builder = Problem::markov([2; 2000]);
    (1..2000).for_each(|v| _ = builder.factor(&[v - 1, v], &[E, 1.0 / E, 1.0 / E, E]));
    let sampler = Sampler::new(&builder.build().unwrap()).unwrap();
    assert!((sampler.log_norm() - 2_253.422_241_255_5).abs() < 1e-8);

    // The links break independently, each with probability 1/(1 + e²).
    let shots = sampler.run(500, &mut rng(1)).unwrap();
    let breaks = shots.iter().flat_map(|shot| shot.windows(2)).filter(|pair| pair[0] != pair[1]);
    assert!((breaks.count() as f64 / (500.0 * 1999.0) - 1.0 / (1.0 + E * E)).abs() < 2e-3);
}

#[test]
fn evidence_of_tiny_probability_is_not_taken_for_zero() {
    let mut builder = Problem::markov([2; 900]);
    (1..900).for_each(|v| _ = builder.factor(&[v - 1, v], &[1.0, 0.0, 0.0, 1e-9]));
    let problem = builder.factor(&[450], &[0.0, 1.0]).build().unwrap();
    let sampler = Sampler::new(&problem).unwrap();
    assert!((sampler.log_norm() - 899.0 * 1e-9_f64.ln()).abs() < 1e-8);
    assert!(sampler.run(5, &mut rng(1)).unwrap().iter().all(|shot| shot == [1; 900]));
    assert!(
        Planner::new(&problem).marginals().unwrap().iter().all(|marginal| marginal == &[0.0, 1.0])
    );
}

#[test]
fn evidence_narrows_a_field_that_is_too_wide() {
    let mut builder = Problem::markov([2; 40]);
    generate::complete(40)
        .unwrap()
        .edges()
        .for_each(|(u, v)| _ = builder.factor(&[u, v], &[1.0, 1.0, 1.0, 0.0]));
    let problem = builder.build().unwrap();
    assert_says(Sampler::new(&problem), "width 39");
    let narrowed = problem.with_evidence((0..35).map(|v| (v, 0))).unwrap();
    assert!((partition_function(&narrowed) - 6.0).abs() < 1e-12);
}

#[test]
fn wrong_weights_and_evidence_are_refused() {
    assert_says(Problem::markov([2]).factor(&[0], &[1.0, -2.0]).build(), "factor 0: entry 1 is -2");
    let field = || Problem::markov([2, 3]).build().unwrap();
    assert_says(field().with_evidence([(2, 0)]), "evidence on variable 2: there are only 2");
    assert_says(field().with_evidence([(1, 3)]), "it cannot be 3");
    assert_says(field().with_evidence([(1, 0), (1, 2)]), "both 0 and 2");
}
