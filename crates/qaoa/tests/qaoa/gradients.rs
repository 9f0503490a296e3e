//! Gradients against central differences.

use std::f64::consts::FRAC_PI_4;

use forrelation_graph::generate;
use forrelation_qaoa::{Angles, Ising, Method, Weights};
use proptest::prelude::*;

use crate::oracle::*;

fn check(cost: &Ising, angles: &Angles, method: Method) {
    const STEP: f64 = 1e-6;
    let simulator = by(cost, angles.level(), method);
    let gradient = simulator.gradient(angles).unwrap();
    assert_near(gradient.energy, simulator.energy(angles).unwrap(), 1e-10);
    for (index, &slope) in gradient.gamma.iter().chain(&gradient.beta).enumerate() {
        let energy = |shift| {
            let mut all = [angles.gamma(), angles.beta()].concat();
            all[index] += shift;
            let (gamma, beta) = all.split_at(angles.level());
            simulator.energy(&Angles::new(gamma, beta).unwrap()).unwrap()
        };
        assert_near(
            slope,
            (energy(STEP) - energy(-STEP)) / (2.0 * STEP),
            1e-6 * (1.0 + slope.abs()),
        );
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn fields_and_couplings(seed: u64) {
        let cost = random_problem(seed, 2);
        check(&cost, &random_angles(seed, 1), Method::ClosedForm);
        check(&cost, &random_angles(seed, 2), Method::Contraction);
    }

    #[test]
    fn z_strings_at_any_level(seed: u64, level in 1..4_usize) {
        let cost = random_problem(seed, 9 - 2 * level);
        prop_assume!(level == 1 || cost.spins() * level < 17);
        check(&cost, &random_angles(seed, level), Method::Contraction);
        check(&cost, &random_angles(seed, level), Method::Statevector);
    }
}

#[test]
fn hubs_and_outer_spins_with_many_neighbours() {
    let angles = Angles::new([0.09, 0.12], [0.3, 0.2]).unwrap();
    for name in ["wheel150", "hubs120_fields", "delaunay200"] {
        check(&fixture(name), &angles, Method::Contraction);
    }
}

#[test]
fn at_a_zero_of_every_cosine() {
    let cost = on_graph(&generate::triangular(3, 3).unwrap(), Weights::PlusMinusOne, false, 0);
    check(&cost, &Angles::new([FRAC_PI_4], [0.3]).unwrap(), Method::ClosedForm);
    check(&cost, &Angles::new([FRAC_PI_4; 2], [0.3, 0.2]).unwrap(), Method::Contraction);
}

#[test]
fn a_method_without_gradients_says_so() {
    let cost = fixture("triangle10");
    let error = by(&cost, 2, Method::Heisenberg).gradient(&random_angles(0, 2)).unwrap_err();
    assert!(error.to_string().contains("no gradient"));
}
