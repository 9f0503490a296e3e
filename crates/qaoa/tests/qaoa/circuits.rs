//! Warm starts, other mixers, an angle for each gate, other observables and all pairs.

use forrelation_qaoa::*;
use proptest::prelude::*;
use rand::RngExt;

use crate::oracle::*;

fn other_observable(seed: u64, spins: usize, longest: usize) -> Ising {
    let (rng, mut builder) = (&mut rng(seed ^ 9), Ising::builder(spins));
    for _ in 0..6 {
        let on: Vec<usize> =
            (0..rng.random_range(1..=longest)).map(|_| rng.random_range(0..spins)).collect();
        builder.term(&on, if rng.random() { 1.0 } else { -1.0 });
    }
    builder.constant(0.5).build().unwrap()
}

fn moved(angles: &Angles, place: usize, step: f64) -> Angles {
    let mut all = [angles.gamma(), angles.beta()].concat();
    all[place] += step;
    let lists = all.split_at(angles.gamma().len());
    let (gamma, beta): (Vec<_>, Vec<_>) =
        angles.layers().map(|[g, b]| (&lists.0[g], &lists.1[b])).unzip();
    Angles::from_layers(&gamma, &beta).unwrap()
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn every_combination_matches_the_circuit(seed: u64, level in 1..4_usize, longest in 2..4_usize, is_other: bool) {
        let cost = random_problem(seed, longest);
        let (ansatz, angles) = (random_ansatz(seed, cost.spins()), any_angles(seed, &cost, level));
        let observed = if is_other { other_observable(seed, cost.spins(), longest) } else { cost.clone() };
        let energy = |angles: &Angles| {
            let state = state(&cost, &ansatz, angles);
            observed.terms().fold(observed.constant(), |sum, term| sum + term.weight * mean(&state, term.on))
        };
        let (state, count) = (state(&cost, &ansatz, &angles), angles.gamma().len() + angles.beta().len());
        let places = [1, 2, 3, 4].map(|k| rng(seed ^ k).random_range(0..count));
        let slopes = places.map(|place| (energy(&moved(&angles, place, 1e-5)) - energy(&moved(&angles, place, -1e-5))) / 2e-5);
        let is_narrow = level < 3 || cost.terms().len() < 9;
        for method in [Method::Auto, Method::Statevector].into_iter().chain(is_narrow.then_some(Method::Contraction)) {
            let builder = Simulator::builder(&cost, level).options(Options::default().method(method)).ansatz(ansatz.clone());
            let simulator = if is_other { builder.observe(observed.clone()) } else { builder }.plan().unwrap();
            for (term, found) in observed.terms().zip(simulator.means(&angles).unwrap()) {
                assert_near(found, mean(&state, term.on), 1e-10);
            }
            let gradient = simulator.gradient(&angles).unwrap();
            assert_near(gradient.energy, energy(&angles), 1e-10);
            assert_near(simulator.energy(&angles).unwrap(), gradient.energy, 1e-10);
            let all = [gradient.gamma, gradient.beta].concat();
            places.into_iter().zip(slopes).for_each(|(place, slope)| assert_near(all[place], slope, 1e-6));
        }
    }
}

proptest! {
    #![proptest_config(cases(48))]

    #[test]
    fn all_pairs_match_the_circuit(seed: u64, level in 1..3_usize, fields: bool, is_ring: bool) {
        let graph = if is_ring { generate::cycle(12) } else { generate::regular(10, 3, &mut rng(seed)) }.unwrap();
        let cost = on_graph(&graph, Weights::PlusMinusOne, fields, seed);
        let (spins, ansatz, angles) = (cost.spins(), random_ansatz(seed, cost.spins()), any_angles(seed, &cost, level));
        let state = state(&cost, &ansatz, &angles);
        let options = Options::default().method(if level == 1 { Method::Auto } else { Method::Contraction });
        let found = Simulator::builder(&cost, level).options(options).ansatz(ansatz).plan().unwrap().correlations(&angles).unwrap();
        prop_assert!(!is_ring || found.near.len() == 12 * 2 * level);
        (0..spins).for_each(|u| assert_near(found.means[u], mean(&state, &[u]), 1e-10));
        for (entry, correlation) in found.matrix(1 << 20).unwrap().into_iter().enumerate() {
            assert_near(correlation, mean(&state, &[entry / spins, entry % spins]), 1e-10);
        }
        prop_assert!(found.matrix(100).is_err());
    }
}

#[test]
fn the_cones_of_a_hub_take_any_circuit() {
    let cost = on_graph(&generate::wheel(90).unwrap(), Weights::Gaussian, true, 1);
    let ansatz =
        Ansatz::warm_start(&(0..90).map(|spin| f64::from(spin) / 90.0).collect::<Vec<_>>())
            .unwrap();
    let angles = Angles::new([0.1, 0.2], [0.5, 0.3]).unwrap();
    let builder = Simulator::builder(&cost, 2).ansatz(ansatz);
    let simulator = builder.clone().plan().unwrap();
    // A longer term in the observable sends every cone to the sum over histories.
    let longer = Ising::builder(90)
        .term(cost.terms().nth(5).unwrap().on, 1.0)
        .term(&[3, 4, 5], 1.0)
        .build()
        .unwrap();
    assert_near(
        simulator.means(&angles).unwrap()[5],
        builder.observe(longer).plan().unwrap().means(&angles).unwrap()[0],
        1e-10,
    );
    let slope = [1e-6, -1e-6].map(|step| simulator.energy(&moved(&angles, 1, step)).unwrap());
    assert_near(simulator.gradient(&angles).unwrap().gamma[1], (slope[0] - slope[1]) / 2e-6, 1e-5);
}

#[test]
fn what_does_not_apply_is_refused_by_name() {
    let cost = fixture("triangle10");
    let (warm, many) = (
        Ansatz::warm_start(&[0.3; 10]).unwrap(),
        Angles::from_layers(&[[0.1]; 2], &[[0.2; 10]; 2]).unwrap(),
    );
    for method in [Method::Schrodinger, Method::Heisenberg, Method::Forrelation, Method::Paper] {
        let builder = Simulator::builder(&cost, 2).options(Options::default().method(method));
        let errors = [
            builder.clone().ansatz(warm.clone()).plan().err(),
            builder.plan().unwrap().run(&many, &mut rng(0)).err(),
        ];
        assert!(errors.iter().all(|error| {
            error
                .as_ref()
                .unwrap()
                .to_string()
                .starts_with(&format!("method {method}: it takes only"))
        }));
    }
    let short = Simulator::builder(&cost, 1).ansatz(Ansatz::warm_start(&[0.5; 3]).unwrap()).plan();
    assert!(short.unwrap_err().to_string().contains("3 spins, but the problem has 10"));
    let wrong = Simulator::new(&cost, 1)
        .unwrap()
        .energy(&Angles::from_layers(&[[0.1; 4]], &[[0.2]]).unwrap());
    assert!(wrong.unwrap_err().to_string().contains("4 angles, but the problem has 18 terms"));
}

#[test]
fn an_owned_simulator_takes_new_weights_on_another_thread() {
    let grid = generate::grid(3, 4).unwrap();
    for (level, method) in [
        (1, Method::Auto),
        (2, Method::Contraction),
        (3, Method::Contraction),
        (2, Method::Statevector),
    ] {
        let (angles, other) =
            (random_angles(1, level), on_graph(&grid, Weights::Gaussian, false, 1));
        let mut simulator =
            by(&on_graph(&grid, Weights::One, false, 0), level, method).into_owned();
        simulator.energy(&angles).unwrap();
        assert!(simulator.reweight(fixture("triangle10")).is_err());
        simulator.reweight(other.clone()).unwrap();
        let expected = energy(&other, &angles);
        let found = std::thread::spawn(move || {
            [simulator.energy(&angles), simulator.gradient(&angles).map(|found| found.energy)]
        });
        found
            .join()
            .unwrap()
            .into_iter()
            .for_each(|found| assert_near(found.unwrap(), expected, 1e-10));
    }
}

#[test]
fn a_gradient_works_whatever_was_chosen_for_the_energy() {
    // Dense cliques far apart, whose cones the paper's A′ takes.
    let mut builder = Ising::builder(55);
    for (u, v) in (0..55).flat_map(|v| (v - v % 11..v).map(move |u| (u, v))) {
        builder.coupling(u, v, 0.1 + ((u % 11) * (v % 11) % 7) as f64);
    }
    let (cost, angles) = (builder.build().unwrap(), random_angles(0, 2));
    let simulator = Simulator::new(&cost, 2).unwrap();
    assert!(simulator.methods().contains_key(&Method::Schrodinger));
    assert_near(
        simulator.gradient(&angles).unwrap().energy,
        simulator.energy(&angles).unwrap(),
        1e-9,
    );
}

#[test]
fn warm_starts_and_many_angles_train_beyond_the_plain_circuit() {
    let cost = Ising::maxcut(&generate::regular(12, 3, &mut rng(3)).unwrap()).unwrap();
    let best = Solver::new(&cost).run().unwrap().assignment;
    let warm = Ansatz::warm_start(
        &best.iter().map(|&spin| 0.5 - 0.3 * f64::from(spin)).collect::<Vec<_>>(),
    )
    .unwrap();
    for level in 1..=2 {
        let search = Optimizer::new(&cost).level(level);
        let plain = search.clone().run(&mut rng(0)).unwrap().energy;
        for (search, ansatz) in [
            (search.clone().ansatz(warm.clone()), &warm),
            (search.multi_angle(true), &Ansatz::default()),
        ] {
            let trained = search.run(&mut rng(0)).unwrap();
            let state = state(&cost, ansatz, &trained.angles);
            assert_near(
                trained.energy,
                cost.terms()
                    .fold(cost.constant(), |sum, term| sum + term.weight * mean(&state, term.on)),
                1e-9,
            );
            assert!(trained.energy > plain + 0.2, "{level}: {} {plain}", trained.energy);
        }
    }
}
