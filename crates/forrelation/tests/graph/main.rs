//! Graph-based forrelation, against dense state vectors.

mod dense;
mod estimates;
mod reductions;
mod refusals;
mod states;

use forrelation::Accuracy;
use forrelation::graph::{Estimator, Method, Problem};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn sampled(problem: &Problem, epsilon: f64) -> Estimator<'_> {
    Estimator::new(problem).method(Method::Forrelation).accuracy(Accuracy::new(epsilon).unwrap())
}
