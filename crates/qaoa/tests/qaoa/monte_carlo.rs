//! Level-2 means that are sampled as forrelations.

use forrelation_graph::{Graph, generate};
use forrelation_qaoa::*;

use crate::oracle::{self, assert_near, fixture, on_graph, on_threads, rng};

fn options(method: Method, epsilon: f64) -> Options {
    Options::default().method(method).accuracy(Accuracy::new(epsilon).unwrap())
}

fn evaluate(cost: &Ising, angles: &Angles, options: Options) -> Evaluation {
    Simulator::with_options(cost, 2, options).unwrap().run(angles, &mut rng(1)).unwrap()
}

fn total_weight(cost: &Ising) -> f64 {
    cost.terms().map(|term| term.weight.abs()).sum()
}

/// Two parts with all couplings between them equal to 1.
fn complete_bipartite(first: usize, second: usize) -> Ising {
    let edges = (0..first).flat_map(|u| (first..first + second).map(move |v| (u, v)));
    on_graph(&Graph::new(first + second, edges).unwrap(), Weights::One, false, 0)
}

#[test]
fn the_papers_lattice_is_sampled_within_its_error() {
    let cost = fixture("triangle10");
    let angles = Angles::new([0.937498, 4.93861], [1.44433, 3.56786]).unwrap();
    let found = evaluate(&cost, &angles, options(Method::Forrelation, 0.005));
    assert_near(found.energy, -4.359_170_579_4, found.error);
    assert!(found.error > 0.0 && found.error <= 0.005 * total_weight(&cost));
}

#[test]
fn each_sampled_mean_is_within_epsilon_with_fields_too() {
    let cost = on_graph(&generate::planar(8, &mut rng(2)).unwrap(), Weights::Gaussian, true, 3);
    let angles = Angles::new([0.15, 0.3], [0.5, 0.35]).unwrap();
    let found = evaluate(&cost, &angles, options(Method::Forrelation, 0.04).each_term(true));
    for (sampled, exact) in found.means.unwrap().iter().zip(oracle::means(&cost, &angles)) {
        assert_near(*sampled, exact, 0.04);
    }
    assert_near(found.energy, oracle::energy(&cost, &angles), found.error);
}

#[test]
fn auto_samples_a_graph_that_nothing_exact_reaches_on_any_number_of_threads() {
    let (cost, angles) =
        (complete_bipartite(30, 40), Angles::new([0.04, 0.07], [0.5, 0.3]).unwrap());
    let options = options(Method::Auto, 0.02);
    let simulator = Simulator::with_options(&cost, 2, options).unwrap();
    assert_eq!(simulator.methods().get(&Method::Forrelation), Some(&1200));
    let [first, second] =
        [1, 7].map(|threads| on_threads(threads, || simulator.run(&angles, &mut rng(4)).unwrap()));
    assert_eq!((first.energy, first.error), (second.energy, second.error));
    // The exact value comes from the subspace that is symmetric within each part.
    assert_near(first.energy, 273.447_281_870_5, first.error);
    assert!(first.error <= 0.02 * 1200.0);
}

#[test]
fn the_papers_method_samples_the_cones_beyond_its_cutoff() {
    let (cost, angles) =
        (complete_bipartite(30, 40), Angles::new([0.04, 0.07], [0.5, 0.3]).unwrap());
    let found = evaluate(&cost, &angles, options(Method::Paper, 0.1));
    assert!(found.error > 0.0);
    // Chebyshev's bound is ten standard deviations or more, and 0.4 of it is four.
    assert_near(found.energy, 273.447_281_870_5, 0.4 * found.error);
}

#[test]
fn recursion_on_sampled_correlations_finds_the_optimum() {
    let cost = on_graph(&generate::triangular(3, 3).unwrap(), Weights::Gaussian, false, 5);
    let rqaoa = Rqaoa::new(&cost).cutoff(6).method(Method::Forrelation);
    let outcome = rqaoa.accuracy(Accuracy::new(0.25).unwrap()).run(&mut rng(6)).unwrap();
    assert_near(outcome.value, oracle::optimum(&cost), 1e-12);
    assert!(outcome.steps.iter().all(|step| step.level == 2 && step.error > 0.0));
}

#[test]
fn the_papers_recursion_comes_within_two_percent_on_a_six_by_six_grid() {
    let cost = fixture("grid6");
    let outcome = Rqaoa::new(&cost).method(Method::Paper).run(&mut rng(7)).unwrap();
    let optimum = Solver::new(&cost).run().unwrap().value;
    assert!(outcome.value >= 0.98 * optimum, "{} of {optimum}", outcome.value);
}
