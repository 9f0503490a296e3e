use forrelation::Complex64;
use forrelation::graph::{Estimator, Graph, Half, Problem, Sampler, Split};
use forrelation_graph::generate;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::dense::{Instance, bits};
use crate::rng;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::with_cases(100) })]

    #[test]
    fn amplitudes_and_the_contraction_match_the_state_vector(
        edges in prop::collection::vec((0..9_usize, 0..9_usize), 0..30),
        side in prop::sample::subsequence((0..9).collect::<Vec<_>>(), 0..=9),
        strings in prop::array::uniform6(0..512_usize),
        seed: u64,
    ) {
        let mut instance = Instance::random(&Graph::new(9, edges).unwrap(), 3.0, seed);
        instance.operators[1][0][1] *= 2.5;
        instance.operators[2] = [[Complex64::I, Complex64::ZERO], [Complex64::ZERO, 0.5.into()]];
        let problem = instance.problem();
        prop_assert!((problem.sum().value().unwrap().to_complex() - instance.phi()).norm() < 1e-12);

        let states = Estimator::new(&problem).split(Split::Given(&side)).states().unwrap();
        let alpha = instance.alpha(states.side(Half::Alpha));
        for (half, dense) in [(Half::Alpha, alpha), (Half::Beta, instance.beta(states.side(Half::Beta)))] {
            for x in strings {
                let found = states.amplitude(half, &bits(x, 9)).unwrap().to_complex();
                prop_assert!((found - dense[x]).norm() < 1e-12);
            }
        }
    }
}

#[test]
fn both_samplers_follow_the_squared_amplitudes() {
    let double_star = Graph::new(8, (2..8).flat_map(|v| [(0, v), (1, v)])).unwrap();
    let all: Vec<usize> = (0..8).collect();
    let cases = [
        (generate::triangular(2, 4).unwrap(), Split::Peeling),
        (generate::complete(8).unwrap(), Split::Given(&all[..5])),
        (generate::path(8).unwrap(), Split::Given(&all)),
        (double_star, Split::Given(&all[1..])),
        (
            Graph::new(8, [(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (0, 6), (0, 7), (6, 7)])
                .unwrap(),
            Split::Given(&[]),
        ),
    ];
    for ((graph, split), sampler) in
        cases.iter().flat_map(|c| [(c, Sampler::Linear), (c, Sampler::Marginal)])
    {
        let instance = Instance::random(graph, 3.0, 11);
        let problem = instance.problem();
        let states = Estimator::new(&problem).split(*split).sampler(sampler).states().unwrap();
        let alpha = instance.alpha(states.side(Half::Alpha));
        for (half, dense) in
            [(Half::Alpha, alpha), (Half::Beta, instance.beta(states.side(Half::Beta)))]
        {
            let mut counts = [0.0; 256];
            for string in states.sample(half, 100_001, &mut rng(1)).unwrap() {
                counts[string.iter().rev().fold(0, |x, &bit| 2 * x + usize::from(bit))] += 1.0;
            }
            assert_eq!(counts.iter().sum::<f64>(), 100_001.0);
            // Pearson's statistic has mean 255 and deviation 23. Adding 1 tames the rare strings.
            let expected = dense.iter().map(|amplitude| 100_001.0 * amplitude.norm_sqr());
            let statistic: f64 =
                expected.zip(counts).map(|(e, c)| (c - e).powi(2) / (e + 1.0)).sum();
            assert!(statistic < 370.0, "{statistic} for {split:?}, {sampler:?}, {half:?}");
        }
    }
}

#[test]
fn amplitudes_of_many_qubits_have_an_exponent() {
    // On a graph state, Hadamard gates on one colour leave 2^(n/2) strings of equal weight.
    let mut builder = Problem::builder(10_000);
    generate::grid(100, 100)
        .unwrap()
        .edges()
        .for_each(|(u, v)| _ = builder.f(&[u, v], &[1.0, 1.0, 1.0, -1.0]));
    let states = Estimator::new(&builder.build().unwrap()).states().unwrap();
    assert_eq!(states.width(Half::Alpha), 0);
    let string = &states.sample(Half::Alpha, 1, &mut rng(2)).unwrap()[0];
    let amplitude = states.amplitude(Half::Alpha, string).unwrap();
    assert!((amplitude.ln_abs() + 2500.0 * 2_f64.ln()).abs() < 1e-8);
}
