use forrelation::graph::{Estimator, Graph, Method, Problem, Sampler, Split, Statistic};
use forrelation::{Accuracy, Complex64};
use forrelation_graph::generate;

use crate::dense::Instance;
use crate::{rng, sampled};

const WAYS: [(Statistic, Sampler); 4] = [
    (Statistic::Bounded, Sampler::Linear),
    (Statistic::Bounded, Sampler::Marginal),
    (Statistic::Paper, Sampler::Linear),
    (Statistic::Paper, Sampler::Marginal),
];

fn assert_estimated(instance: &Instance, largest_error: f64) {
    let (problem, phi) = (instance.problem(), instance.phi());
    assert!(phi.norm() > 5.0 * largest_error, "{phi} is too near zero to tell anything");
    for (statistic, sampler) in WAYS {
        let estimator = sampled(&problem, 0.02).statistic(statistic).sampler(sampler);
        let estimate = estimator.run(&mut rng(1)).unwrap();
        assert!((estimate.value - phi).norm() <= estimate.error, "{estimate:?} for {phi}");
        assert!(estimate.error <= largest_error && estimate.error > 0.9 * largest_error);
    }
}

#[test]
fn every_way_of_sampling_is_within_its_error() {
    for graph in [generate::planar(10, &mut rng(3)), generate::grid(3, 3), generate::complete(9)] {
        assert_estimated(&Instance::random(&graph.unwrap(), 0.3, 5), 0.02);
    }
}

#[test]
fn contractions_singular_and_diagonal_operators_are_sampled() {
    let mut instance = Instance::random(&generate::wheel(8).unwrap(), 0.3, 6);
    instance.operators[0][1] = instance.operators[0][1].map(|entry| entry * 0.6);
    instance.operators[3][1] = [Complex64::ZERO; 2];
    instance.operators[4] =
        [[Complex64::cis(0.4) * 0.9, Complex64::ZERO], [Complex64::ZERO, 0.7.into()]];
    instance.operators[5] = [[1.0, 0.0], [0.0, 1.0]].map(|row| row.map(Complex64::from));
    assert_estimated(&instance, 0.02);
}

#[test]
fn large_operators_widen_the_bound_and_a_zero_one_closes_it() {
    let mut instance = Instance::random(&generate::cycle(5).unwrap(), 0.3, 7);
    instance.operators[2] = instance.operators[2].map(|row| row.map(|entry| entry * 1e6));
    assert_estimated(&instance, 0.02 * 1e6);

    instance.operators[3] = [[Complex64::ZERO; 2]; 2];
    let estimate = sampled(&instance.problem(), 0.01).run(&mut rng(0)).unwrap();
    assert_eq!((estimate.value, estimate.error), (Complex64::ZERO, 0.0));
}

#[test]
fn over_a_thousand_seeds_the_bound_fails_no_more_often_than_it_claims() {
    let instance = Instance::random(&generate::triangular(2, 3).unwrap(), 1.0, 8);
    let (problem, phi) = (instance.problem(), instance.phi());
    for statistic in [Statistic::Bounded, Statistic::Paper] {
        for (confidence, allowed) in [(0.99, 10), (0.7, 300)] {
            let accuracy = Accuracy::new(0.2).unwrap().with_confidence(confidence).unwrap();
            let plan =
                sampled(&problem, 0.2).accuracy(accuracy).statistic(statistic).plan().unwrap();
            let runs: Vec<_> = (0..1000).map(|seed| plan.run(&mut rng(seed)).unwrap()).collect();
            let failures = runs.iter().filter(|run| (run.value - phi).norm() > run.error).count();
            assert!(failures <= allowed, "{failures} for {statistic:?} at {confidence}");

            // A sample has variance at most 1, so this is four deviations of the pooled mean.
            let pooled = runs.iter().map(|run| run.value).sum::<Complex64>() / 1000.0;
            assert!((pooled - phi).norm() < 4.0 / (1000.0 * runs[0].samples as f64).sqrt());
        }
    }
}

#[test]
fn the_statistics_take_the_samples_of_their_inequalities() {
    let problem = Problem::builder(1).build().unwrap();
    let samples =
        |statistic| sampled(&problem, 0.1).statistic(statistic).run(&mut rng(0)).unwrap().samples;
    assert_eq!([Statistic::Bounded, Statistic::Paper].map(samples), [1152, 10_048]);
}

#[test]
fn thousands_of_qubits_agree_with_the_contraction() {
    // The whole ladder on one side is one long sum, and a wheel has a hub.
    let all: Vec<usize> = (0..4000).collect();
    let ladder = generate::triangular(2, 2000).unwrap();
    let wheel = generate::wheel(3000).unwrap();
    for (graph, split) in
        [(&ladder, Split::Auto), (&ladder, Split::Given(&all)), (&wheel, Split::Given(&[]))]
    {
        let problem = Instance::random(graph, 0.015, 9).problem();
        let exact = problem.sum().value().unwrap().to_complex();
        let estimate = sampled(&problem, 0.08).split(split).run(&mut rng(2)).unwrap();
        assert!(exact.norm() > 0.3 && (estimate.value - exact).norm() <= estimate.error);
    }
}

#[test]
fn sums_beyond_the_range_of_a_double_still_give_their_ratio() {
    // The inner product is its own Fourier transform, so Φ = 1 and every sample is 1. With one qubit of
    // each pair on a side, the sums reach 2^1500, and the amplitudes are 2^−1500.
    let mut builder = Problem::builder(6000);
    for pair in 0..3000 {
        let (on, controlled_z) = ([2 * pair, 2 * pair + 1], [1.0, 1.0, 1.0, -1.0]);
        builder.f(&on, &controlled_z).g(&on, &controlled_z);
    }
    let problem = builder.build().unwrap();
    for split in [Split::Auto, Split::Given(&[])] {
        for (statistic, sampler) in WAYS {
            let estimator =
                sampled(&problem, 0.9).split(split).statistic(statistic).sampler(sampler);
            assert!((estimator.run(&mut rng(0)).unwrap().value - 1.0).norm() < 1e-9);
        }
    }
}

#[test]
fn auto_contracts_narrow_graphs_and_samples_wide_ones() {
    let method = |graph: Graph| {
        Estimator::new(&Instance::random(&graph, 0.1, 1).problem()).plan().unwrap().method()
    };
    assert_eq!(method(generate::triangular(3, 100).unwrap()), Method::Contraction);
    assert_eq!(method(generate::triangular(12, 12).unwrap()), Method::Forrelation);
    assert_eq!(method(generate::triangular(40, 40).unwrap()), Method::Forrelation);
}

#[test]
fn estimates_do_not_depend_on_the_threads() {
    let problem = Instance::random(&generate::triangular(6, 6).unwrap(), 0.2, 10).problem();
    let estimates = [1, 2, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sampled(&problem, 0.02).run(&mut rng(4)).unwrap())
    });
    assert_eq!(estimates, [estimates[0]; 3]);
}

#[test]
fn no_qubits_have_amplitude_one() {
    let problem = Problem::builder(0).build().unwrap();
    for estimator in [Estimator::new(&problem), sampled(&problem, 0.1)] {
        assert_eq!(estimator.run(&mut rng(0)).unwrap().value, Complex64::ONE);
    }
}
