//! Belief propagation.

use std::ops::ControlFlow::Break;

use forrelation_qaoa::*;
use proptest::prelude::*;
use rand::RngExt;

use crate::oracle::*;
use crate::shots::assert_follow;

fn belief() -> Options {
    Options::default().method(Method::Belief)
}

fn estimate(cost: &Ising, angles: &Angles, options: Options) -> Evaluation {
    Simulator::with_options(cost, angles.level(), options)
        .unwrap()
        .run(angles, &mut rng(0))
        .unwrap()
}

fn ramp(level: usize) -> Angles {
    let time = |layer| (layer as f64 + 0.5) / level as f64;
    Angles::new(
        Vec::from_iter((0..level).map(|k| 0.55 * time(k))),
        Vec::from_iter((0..level).map(|k| 0.7 - 0.6 * time(k))),
    )
    .unwrap()
}

/// Each term brings new spins, up to `longest − 1` of them.
fn random_tree(seed: u64, longest: usize) -> Ising {
    let (rng, mut builder, mut spins) = (&mut rng(seed), Ising::builder(9), 1);
    while spins < 8 {
        let end = rng.random_range(spins + 1..spins + longest).min(9);
        builder.term(
            &Vec::from_iter((spins..end).chain([rng.random_range(0..spins)])),
            rng.random_range(-1.0..1.0),
        );
        builder.field(rng.random_range(0..9), rng.random_range(-1.0..1.0));
        spins = end;
    }
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(cases(32))]

    #[test]
    fn both_forms_are_exact_on_a_tree(seed: u64, level in 1..6_usize, longest in 2..5_usize) {
        let cost = random_tree(seed, longest);
        let (ansatz, angles) = (random_ansatz(seed, 9), any_angles(seed, &cost, level));
        let state = state(&cost, &ansatz, &angles);
        for options in [belief(), belief().bond(16)].into_iter().take(if longest == 2 { 2 } else { 1 }) {
            let found = Simulator::builder(&cost, level).ansatz(ansatz.clone()).options(options).plan().unwrap().run(&angles, &mut rng(0)).unwrap();
            cost.terms().zip(found.means.unwrap()).for_each(|(term, found)| assert_near(found, mean(&state, term.on), 1e-6));
            prop_assert!(found.error < 1e-9 && found.uncertainty.is_some());
        }
    }
}

#[test]
fn shots_and_gradients_are_exact_on_a_tree() {
    for seed in 0..4 {
        let (cost, ansatz, angles) = (random_tree(seed, 2), random_ansatz(seed, 9), ramp(5));
        let plan = Sampler::new(&cost, &angles)
            .ansatz(ansatz.clone())
            .options(belief().bond(16))
            .plan()
            .unwrap();
        let (mut shots, state) =
            (plan.run(1500, &mut rng(seed)).unwrap(), state(&cost, &ansatz, &angles));
        for shot in &mut shots {
            let exact = state
                [shot.assignment.iter().rev().fold(0, |x, &spin| 2 * x + usize::from(spin < 0))]
            .norm_sqr()
            .ln();
            assert_near(std::mem::replace(&mut shot.log_probability, exact), exact, 1e-3);
        }
        assert_follow(&shots, &state);
        let [found, exact] = [belief(), Options::default()].map(|options| {
            Simulator::builder(&cost, 5)
                .ansatz(ansatz.clone())
                .options(options)
                .plan()
                .unwrap()
                .gradient(&angles)
                .unwrap()
        });
        [found.gamma, found.beta]
            .concat()
            .into_iter()
            .zip([exact.gamma, exact.beta].concat())
            .for_each(|(a, b)| assert_near(a, b, 1e-5));
        assert!(!plan.is_exact());
    }
}

#[test]
fn a_regular_graph_has_the_published_value_of_its_tree() {
    // Wurtz and Lykov's angles for degree 3 at level 2, on a graph that is full of loops.
    let cost = Ising::maxcut(&generate::regular(10, 3, &mut rng(0)).unwrap()).unwrap();
    let angles = Angles::new([0.487_709_7, 0.897_987_7], [0.555_060_3, 0.292_507_8]).unwrap();
    assert_near(estimate(&cost, &angles, belief().loops(0)).energy / 15.0, 0.755_906, 1e-6);
}

#[test]
fn loops_are_corrected_and_the_error_covers_what_is_left() {
    let (mut before, mut after) = (0.0, 0.0);
    for seed in 0..3 {
        let cost =
            on_graph(&generate::regular(60, 3, &mut rng(seed)).unwrap(), Weights::One, false, 0);
        let exact = Simulator::new(&cost, 3).unwrap().energy(&ramp(3)).unwrap();
        let [plain, corrected] =
            [belief().loops(0), belief()].map(|options| estimate(&cost, &ramp(3), options));
        assert!(
            [&plain, &corrected].iter().all(|found| (found.energy - exact).abs() <= found.error)
        );
        assert!(corrected.error < 0.02 * exact.abs());
        (before, after) =
            (before + (plain.energy - exact).abs(), after + (corrected.energy - exact).abs());
    }
    assert!(4.0 * after < before, "{before} {after}");

    let dense = on_graph(&generate::complete(10).unwrap(), Weights::PlusMinusOne, false, 0);
    let found = estimate(&dense, &ramp(4), belief());
    assert!(found.error >= (found.energy - energy(&dense, &ramp(4))).abs() && found.error > 4.0);
}

#[test]
fn the_bond_grows_until_truncation_meets_the_accuracy() {
    let cost = on_graph(&generate::path(16).unwrap(), Weights::PlusMinusOne, true, 0);
    let exact = by(&cost, 14, Method::Statevector).energy(&ramp(14)).unwrap();
    let [small, grown] = [belief().bond(3), belief().accuracy(Accuracy::new(1e-7).unwrap())]
        .map(|options| estimate(&cost, &ramp(14), options));
    assert!((small.energy - exact).abs() <= small.error && small.error > 1e-3);
    assert!((grown.energy - exact).abs() < 1e-5 && grown.uncertainty.unwrap().bond > Some(8));
}

#[test]
fn the_invariants_hold() {
    let cost =
        on_graph(&generate::regular(40, 3, &mut rng(0)).unwrap(), Weights::Gaussian, true, 0);
    for options in [belief().loops(4), belief().bond(4).loops(4)] {
        let [one, three] =
            [1, 3].map(|threads| on_threads(threads, || estimate(&cost, &ramp(4), options)));
        assert_eq!(one, three);
    }
    for (level, options) in [(7, belief()), (30, belief().bond(32))] {
        let simulator = Simulator::with_options(&cost, level, options.loops(0)).unwrap();
        assert_eq!(
            simulator.run_with(&ramp(level), &mut rng(0), |_| Break(())),
            Err(Error::Cancelled)
        );
        assert!(simulator.energy(&ramp(level)).is_err());
    }
    assert!(matches!(
        Simulator::with_options(&cost, 20, belief().bond(64).memory(1 << 24)),
        Err(Error::TooLarge { .. })
    ));
}

#[test]
fn a_long_ring_is_trained_to_its_known_optimum() {
    let cost = Ising::maxcut(&generate::cycle(30).unwrap()).unwrap();
    let start = Angles::new([0.6, 1.0], [0.6, 0.3]).unwrap();
    let trained =
        Optimizer::new(&cost).level(4).start(start).options(belief()).run(&mut rng(0)).unwrap();
    assert_near(trained.energy / 30.0, 0.9, 1e-4);
    assert!(trained.uncertainty.is_some());
}

#[test]
fn training_refuses_a_start_with_an_angle_for_each_gate() {
    let cost = on_graph(&generate::cycle(6).unwrap(), Weights::Gaussian, false, 0);
    let start = Angles::from_layers(&[[0.1; 6], [0.2; 6]], &[[0.3], [0.2]]).unwrap();
    let refusal =
        Optimizer::new(&cost).options(belief()).start(start).run(&mut rng(0)).unwrap_err();
    assert!(refusal.to_string().contains("one gamma and one beta a layer"), "{refusal}");
}

#[test]
fn estimates_are_not_passed_off_as_correlations() {
    // Every pair is a term, so belief propagation has an estimate for each.
    let cost = on_graph(&generate::complete(5).unwrap(), Weights::Gaussian, true, 0);
    let simulator = Simulator::with_options(&cost, 2, belief()).unwrap();
    let refusal = simulator.correlations(&ramp(2)).unwrap_err();
    assert!(refusal.to_string().contains("estimates"), "{refusal}");
}
