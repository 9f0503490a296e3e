//! Bit strings and amplitudes.

use std::ops::ControlFlow::{Break, Continue};

use forrelation_qaoa::*;

use crate::oracle::*;

fn index(assignment: &[i8]) -> usize {
    assignment.iter().rev().fold(0, |index, &spin| 2 * index + usize::from(spin < 0))
}

/// Outcomes that are expected fewer than five times share one bin. The bound is five deviations.
#[track_caller]
pub(crate) fn assert_follow(shots: &[Shot], state: &[Complex64]) {
    let mut bins: Vec<[f64; 2]> =
        state.iter().map(|entry| [0.0, entry.norm_sqr() * shots.len() as f64]).collect();
    for shot in shots {
        bins[index(&shot.assignment)][0] += 1.0;
        assert_near(shot.log_probability, state[index(&shot.assignment)].norm_sqr().ln(), 1e-6);
    }
    let (rare, mut bins): (Vec<_>, Vec<_>) = bins.into_iter().partition(|bin| bin[1] < 5.0);
    bins[0] = rare.iter().fold(bins[0], |sum, bin| [sum[0] + bin[0], sum[1] + bin[1]]);
    let statistic: f64 =
        bins.iter().map(|[seen, expected]| (seen - expected).powi(2) / expected).sum();
    assert!(
        statistic <= bins.len() as f64 + 5.0 * (2.0 * bins.len() as f64).sqrt() + 5.0,
        "{statistic} in {} bins",
        bins.len()
    );
}

#[test]
fn both_methods_follow_the_dense_state() {
    let (mut zeros, mut skipped) = (0, 0);
    for seed in 0..48 {
        let (cost, level) = (random_problem(seed, 5), 1 + seed as usize % 4);
        let (ansatz, angles) = (random_ansatz(seed, cost.spins()), any_angles(seed, &cost, level));
        let state = state(&cost, &ansatz, &angles);
        zeros += usize::from(state.contains(&Complex64::ZERO));
        for method in [Method::Statevector, Method::Contraction] {
            let plan = Sampler::new(&cost, &angles)
                .ansatz(ansatz.clone())
                .options(Options::default().method(method))
                .plan()
                .unwrap();
            if plan.work(1).operations > 1e6 {
                skipped += 1;
                continue;
            }
            let shots = plan.run(3000, &mut rng(seed)).unwrap();
            assert_follow(&shots, &state);
            assert_eq!(shots[0].value, cost.value(&shots[0].assignment).unwrap());
            for assignment in [shots[0].assignment.clone(), vec![-1; cost.spins()]] {
                assert!(
                    (plan.amplitude(&assignment).unwrap().to_complex() - state[index(&assignment)])
                        .norm()
                        < 1e-12
                );
            }
        }
    }
    assert!(zeros >= 4);
    assert!(skipped <= 4, "{skipped} of 96 cases cost too much to run");
}

#[test]
fn a_long_strip_has_the_means_of_its_light_cones_and_tiny_amplitudes() {
    let cost = on_graph(&generate::grid(2, 2500).unwrap(), Weights::Gaussian, true, 0);
    let angles = Angles::new([0.2, 0.4], [0.5, 0.3]).unwrap();
    let plan = Sampler::new(&cost, &angles).plan().unwrap();
    let shots = plan.run(256, &mut rng(0)).unwrap();
    let mut squares = 0.0;
    for (term, mean) in cost.terms().zip(Simulator::new(&cost, 2).unwrap().means(&angles).unwrap())
    {
        let sum: f64 = shots
            .iter()
            .map(|shot| {
                f64::from(term.on.iter().map(|&spin| shot.assignment[spin]).product::<i8>())
            })
            .sum();
        squares += (sum / 256.0 - mean).powi(2) * 256.0 / (1.0 - mean * mean);
    }
    assert_near(squares / cost.terms().len() as f64, 1.0, 0.12);
    let amplitude = plan.amplitude(&shots[9].assignment).unwrap();
    assert!(amplitude.exponent() < -1074);
    assert_near(2.0 * amplitude.ln_abs(), shots[9].log_probability, 1e-8);
}

#[test]
fn shots_depend_on_neither_their_number_nor_the_threads() {
    // A clique for the state vector beside a ring for the sweep.
    let mut builder = Ising::builder(90);
    generate::complete(10).unwrap().edges().for_each(|(u, v)| _ = builder.coupling(u, v, 0.3));
    generate::cycle(79)
        .unwrap()
        .edges()
        .for_each(|(u, v)| _ = builder.coupling(u + 10, v + 10, 1.0));
    let cost = builder.build().unwrap();
    let plan = Sampler::new(&cost, &random_angles(0, 3)).plan().unwrap();
    assert_eq!(
        Vec::from_iter(plan.methods().clone()),
        [(Method::Contraction, 79), (Method::Statevector, 45)]
    );
    assert_eq!(
        on_threads(1, || plan.run(100, &mut rng(0))).unwrap(),
        on_threads(3, || plan.run(1000, &mut rng(0))).unwrap()[..100]
    );
    assert_eq!(plan.stream(usize::MAX, &mut rng(0), drop, |_| Break(())), Err(Error::Cancelled));
}

#[test]
fn a_refusal_names_the_level_that_would_fit() {
    let cost = on_graph(&generate::grid(7, 9).unwrap(), Weights::One, false, 0);
    let error = Sampler::new(&cost, &random_angles(0, 6))
        .options(Options::default().memory(1 << 30))
        .plan()
        .unwrap_err();
    assert!(error.to_string().starts_with("level 2 would fit"), "{error}");
    let cancelled = Sampler::new(&cost, &random_angles(0, 2)).plan_with(|_| Break(()));
    assert_eq!(cancelled.err(), Some(Error::Cancelled));
}

#[test]
fn the_value_at_risk_is_trained_and_the_optimum_has_its_probability() {
    for fields in [false, true] {
        let cost = on_graph(&generate::grid(2, 4).unwrap(), Weights::Gaussian, fields, 2)
            .with_direction(Direction::Minimize);
        let outcomes = |angles: &Angles| {
            let spins =
                |x: usize| (0..8).map(|spin| 1 - 2 * (x >> spin & 1) as i8).collect::<Vec<_>>();
            let state = state(&cost, &Ansatz::default(), angles);
            let mut all: Vec<_> =
                (0..256).map(|x| (cost.value(&spins(x)).unwrap(), state[x].norm_sqr())).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            all
        };
        let cvar = |angles: &Angles| {
            outcomes(angles)
                .iter()
                .fold((0.0, 0.3_f64), |(sum, left), one| {
                    (sum + one.0 * one.1.min(left) / 0.3, (left - one.1).max(0.0))
                })
                .0
        };
        let search = Optimizer::new(&cost).level(1);
        let (plain, trained) =
            (search.run(&mut rng(0)).unwrap(), search.cvar(0.3).run(&mut rng(0)).unwrap());
        assert_near(trained.cvar.unwrap(), cvar(&trained.angles), 1e-9);
        assert_near(trained.energy, energy(&cost, &trained.angles), 1e-9);
        assert!(cvar(&trained.angles) < cvar(&plain.angles) - 1e-4);
        let found = Sampler::new(&cost, &plain.angles)
            .plan()
            .unwrap()
            .optimum_probability(|_| Continue(()))
            .unwrap();
        assert_near(found, outcomes(&plain.angles)[0].1 * if fields { 1.0 } else { 2.0 }, 1e-12);
    }
}
