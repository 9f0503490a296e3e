//! Recursive QAOA.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use forrelation_graph::generate;
use forrelation_qaoa::*;
use proptest::prelude::*;
use rand::RngExt;

use crate::oracle::{self, *};

fn run(rqaoa: Rqaoa) -> Outcome {
    rqaoa.run(&mut rng(0)).unwrap()
}

fn exact(cost: &Ising) -> f64 {
    Solver::new(cost).run().unwrap().value
}

fn grid(side: usize, weights: Weights, fields: bool, seed: u64) -> Ising {
    on_graph(&generate::grid(side, side).unwrap(), weights, fields, seed)
}

fn couplings(spins: usize, list: &[(usize, usize, f64)]) -> Ising {
    let mut builder = Ising::builder(spins);
    list.iter().for_each(|&(u, v, weight)| _ = builder.coupling(u, v, weight));
    builder.direction(Direction::Minimize).build().unwrap()
}

#[test]
fn small_recursions_that_other_tools_got_wrong() {
    let minimum =
        |builder: &mut IsingBuilder| builder.direction(Direction::Minimize).build().unwrap();
    let cancelling = [(0, 1, 3.0), (0, 2, 1.0), (1, 2, 1.0), (3, 4, 1.0)];
    let rows = [
        (couplings(5, &cancelling), -4.0, None),
        (couplings(3, &cancelling[..3]), -3.0, None),
        (couplings(100, &[(0, 1, 1.0)]), -1.0, None),
        (
            minimum(Ising::builder(3).field(0, 1.0).field(1, -2.0).field(2, -3.0)),
            -6.0,
            Some(vec![-1, 1, 1]),
        ),
        (
            Ising::builder(3).cut(0, 1, 5.0).cut(1, 2, -2.0).cut(0, 2, 1.0).build().unwrap(),
            6.0,
            None,
        ),
        (
            minimum(
                Ising::builder(2).qubo(0, 0, 1.0).qubo(1, 1, 1.0).qubo(0, 1, -3.0).constant(2.0),
            ),
            1.0,
            Some(vec![-1, -1]),
        ),
        (Ising::builder(0).build().unwrap(), 0.0, Some(vec![])),
    ];
    for level in 1..=3 {
        for (cost, value, assignment) in &rows {
            let outcome = run(Rqaoa::new(cost).level(level).cutoff(1));
            assert_eq!((outcome.value, outcome.assignment.len()), (*value, cost.spins()));
            assert!(assignment.as_ref().is_none_or(|assignment| *assignment == outcome.assignment));
        }
        let residue = couplings(3, &[(0, 1, 5.0), (0, 2, 0.1 + 0.2), (1, 2, 0.3)]);
        let outcome = run(Rqaoa::new(&residue).level(level).cutoff(1));
        assert_near(outcome.value, -5.0, 1e-15);
        assert_eq!(outcome.steps.len(), 1, "the residue must not survive as a coupling");

        let triangle = couplings(3, &[(0, 1, 1.0), (0, 2, 1.0), (1, 2, 1.0)]);
        assert_eq!(
            run(Rqaoa::new(&triangle).level(level).cutoff(1).eliminate(Eliminate::Count(3))).value,
            -1.0
        );
    }
}

/// The problem that is left after some steps, with the eliminated spins kept but unused.
fn substitute(cost: &Ising, step: &Step) -> Ising {
    let mut builder = Ising::builder(cost.spins());
    for term in cost.terms() {
        let (mut on, mut weight) = (term.on.to_vec(), term.weight);
        for gone in step.eliminated.iter().filter(|gone| term.on.contains(&gone.spin)) {
            on.extend(gone.onto.iter().chain([&gone.spin]));
            weight *= f64::from(gone.sign);
        }
        builder.term(&on, weight);
    }
    builder.constant(cost.constant()).direction(cost.direction()).build().unwrap()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn every_step_is_what_the_circuit_gives(seed: u64, level in 1..4_usize, longest in 2..4_usize, batch in 1..3_usize, cones: bool) {
        let original = random_problem(seed, longest);
        let method = if cones && level < 3 && longest == 2 { Method::Contraction } else { Method::Auto };
        let outcome = run(Rqaoa::new(&original).level(level).cutoff(1).method(method).eliminate(Eliminate::Count(batch)));
        prop_assert_eq!(outcome.value, original.value(&outcome.assignment).unwrap());
        let (mut cost, mut spins) = (original.clone(), original.spins());
        for step in &outcome.steps {
            prop_assert_eq!((step.spins, step.level, step.error), (spins, level, 0.0));
            let angles = Angles::new(step.gamma.clone(), step.beta.clone()).unwrap();
            assert_near(step.energy, energy(&cost, &angles), 1e-9);
            let strongest = oracle::means(&cost, &angles).iter().fold(0.0, |most, mean| mean.abs().max(most));
            // A batch passes over heavy terms whose means point the wrong way.
            let shortfall = strongest - step.eliminated[0].mean.abs();
            prop_assert!(shortfall > -1e-7 && (shortfall < 1e-7 || batch > 1));
            for gone in &step.eliminated {
                let product = gone.onto.iter().fold(gone.sign, |value, &spin| value * outcome.assignment[spin]);
                prop_assert!(outcome.assignment[gone.spin] == product && gone.mean * f64::from(gone.sign) > -1e-7);
            }
            (cost, spins) = (substitute(&cost, step), spins - step.eliminated.len());
        }
    }
}

#[test]
fn the_first_step_follows_the_papers_schedule() {
    for cost in [fixture("triangle10"), fixture("planar14_fields")] {
        let first = |level| {
            run(Rqaoa::new(&cost).level(level).cutoff(cost.spins() - 1).method(Method::Contraction))
                .steps
                .remove(0)
        };
        let (one, two) = (first(1), first(2));
        assert_near(
            one.energy,
            Optimizer::new(&cost).level(1).run(&mut rng(0)).unwrap().energy,
            1e-8,
        );
        assert_eq!((one.gamma[0], one.beta[0]), (two.gamma[0], two.beta[0]));
        let rms = (cost.terms().map(|term| term.weight.powi(2)).sum::<f64>()
            / cost.terms().len() as f64)
            .sqrt();
        let simulator = by(&cost, 2, Method::Statevector);
        for (g, b) in (0..30).flat_map(|g| (0..24).map(move |b| (f64::from(g), f64::from(b)))) {
            let angles =
                Angles::new([two.gamma[0], g / 30.0 / rms], [two.beta[0], b * PI / 24.0]).unwrap();
            assert!(simulator.energy(&angles).unwrap() <= two.energy + 1e-9);
        }
        assert!(two.energy > one.energy);
    }
}

#[test]
fn all_exact_methods_take_the_same_steps() {
    let cost = grid(3, Weights::Gaussian, true, 1);
    let steps = |method| {
        let steps = run(Rqaoa::new(&cost).cutoff(3).method(method)).steps;
        steps
            .iter()
            .map(|step| {
                (step.eliminated[0].spin, step.eliminated[0].sign, (step.energy * 1e7).round())
            })
            .collect::<Vec<_>>()
    };
    for method in [Method::Statevector, Method::Schrodinger, Method::Heisenberg, Method::Paper] {
        assert_eq!(steps(method), steps(Method::Contraction), "{method}");
    }
}

#[test]
fn grids_come_close_to_their_optima() {
    for (weights, fields) in [(Weights::PlusMinusOne, false), (Weights::Gaussian, true)] {
        let costs: Vec<_> = (0..4).map(|seed| grid(8, weights, fields, seed)).collect();
        let ratio = |tune: fn(Rqaoa) -> Rqaoa| {
            costs.iter().map(|cost| run(tune(Rqaoa::new(cost))).value / exact(cost)).sum::<f64>()
                / 4.0
        };
        assert!(ratio(|rqaoa| rqaoa) >= 0.98);
        assert!(ratio(|rqaoa| rqaoa.level(1)) >= 0.96);
        assert!(ratio(|rqaoa| rqaoa.schedule(Schedule::Optimize)) >= 0.98);
        assert!(ratio(|rqaoa| rqaoa.eliminate(Eliminate::Fraction(0.1))) >= 0.98);
    }
}

#[test]
fn a_hub_loses_its_neighbours_in_batches_and_at_little_cost() {
    let cost = on_graph(&generate::wheel(400).unwrap(), Weights::Gaussian, false, 0);
    let outcome = run(Rqaoa::new(&cost));
    assert!(outcome.steps.len() < 80 && outcome.value >= 0.99 * exact(&cost));
}

#[test]
fn batches_break_no_coupling_of_a_problem_without_frustration() {
    // Contractions pile up heavy couplings here, whose phases wrap around at the others' angles.
    let cost = on_graph(&generate::torus(50, 60).unwrap(), Weights::One, false, 0);
    for level in [1, 2] {
        assert_eq!(run(Rqaoa::new(&cost).level(level)).value, 6000.0);
    }
}

#[test]
fn scaling_the_weights_changes_no_spin() {
    let cost = grid(6, Weights::PlusMinusOne, true, 3);
    let expected = run(Rqaoa::new(&cost));
    for scale in [1e-150, 0.3, 7e4, 1e150] {
        let mut builder = Ising::builder(cost.spins());
        cost.terms().for_each(|term| _ = builder.term(term.on, term.weight * scale));
        let outcome = run(Rqaoa::new(&builder.build().unwrap()));
        assert_eq!(outcome.assignment, expected.assignment);
        assert_near(outcome.steps[3].energy / scale, expected.steps[3].energy, 1e-8);
    }
}

#[test]
fn the_outcome_has_the_same_bits_on_any_number_of_threads() {
    let cost = grid(18, Weights::PlusMinusOne, false, 0);
    let [one, two, seven] = [1, 2, 7].map(|threads| on_threads(threads, || run(Rqaoa::new(&cost))));
    assert!(one == two && one == seven);
}

#[test]
fn a_cancelled_run_resumes_to_the_same_outcome() {
    let cost = grid(5, Weights::Gaussian, true, 2);
    for schedule in [Schedule::Paper, Schedule::Optimize] {
        let rqaoa = Rqaoa::new(&cost).schedule(schedule);
        let mut steps = Vec::new();
        let stopped = rqaoa.run_with(&mut rng(0), |event| {
            if let Event::Step(step) = event {
                steps.push(step.clone());
            }
            if steps.len() == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(stopped, Err(Error::Cancelled));
        assert_eq!(run(rqaoa.clone().resume(steps.clone())), run(rqaoa.clone()));

        steps[2].eliminated[0].spin = steps[1].eliminated[0].spin;
        let error = rqaoa.resume(steps).run(&mut rng(0)).unwrap_err();
        assert!(error.to_string().starts_with("step 3: spin"), "{error}");
    }
}

#[test]
fn a_step_beyond_the_budget_drops_to_the_highest_level_that_fits() {
    let cost = grid(6, Weights::Gaussian, false, 0);
    let rqaoa = Rqaoa::new(&cost).cutoff(35).level(3);
    let level = |budget| run(rqaoa.clone().budget(budget)).steps[0].level;
    assert_eq!((level(1e3), level(2e6)), (1, 2));
    assert!(matches!(
        rqaoa.clone().budget(2e6).strict(true).run(&mut rng(0)),
        Err(Error::OverBudget { level: 3, .. })
    ));
    let forced = rqaoa.method(Method::Statevector).run(&mut rng(0));
    assert!(matches!(forced, Err(Error::TooLarge { .. })));
}

#[test]
fn wrong_settings_are_errors() {
    let cost = fixture("triangle10");
    let rqaoa = || Rqaoa::new(&cost);
    for wrong in [
        rqaoa().level(0),
        rqaoa().budget(f64::NAN),
        rqaoa().eliminate(Eliminate::Count(0)),
        rqaoa().eliminate(Eliminate::Fraction(1.5)),
        rqaoa().level(3).method(Method::Heisenberg),
    ] {
        assert!(matches!(wrong.run(&mut rng(0)), Err(Error::Invalid { .. })));
    }
}

#[test]
fn jobs_and_plans_can_be_shared_among_threads() {
    let cost = grid(4, Weights::Gaussian, true, 1);
    let (rqaoa, solver) = (Rqaoa::new(&cost), Solver::new(&cost).plan().unwrap());
    let simulator = Simulator::new(&cost, 2).unwrap();
    let angles = Angles::new([0.2, 0.4], [0.5, 0.3]).unwrap();
    let all = || (rqaoa.run(&mut rng(0)), solver.run(), simulator.energy(&angles));
    let found = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(all)).map(|job| job.join().unwrap())
    });
    assert_eq!(found, [all(), all()]);
}

/// One-hot groups with costs, and conflicts between their members.
fn penalty_problem(seed: u64) -> Ising {
    let (rng, mut builder, mut spins) = (&mut rng(seed), Ising::builder(400), 0);
    while spins < 390 {
        let group = spins..spins + rng.random_range(2..6);
        for u in group.clone() {
            builder.qubo(u, u, -10.0 + rng.random::<f64>());
            (group.start..u).for_each(|v| _ = builder.qubo(u, v, 20.0));
        }
        spins = group.end;
    }
    for _ in 0..rng.random_range(0..150) {
        builder.qubo(rng.random_range(0..200), rng.random_range(200..spins), 10.0);
    }
    builder.direction(Direction::Minimize).build().unwrap()
}

proptest! {
    #![proptest_config(cases(8))]

    #[test]
    fn batches_are_about_as_good_as_single_steps_on_penalties(seed: u64) {
        let cost = penalty_problem(seed);
        let single = run(Rqaoa::new(&cost).level(1).eliminate(Eliminate::Count(1)));
        for batches in [Rqaoa::new(&cost), Rqaoa::new(&cost).level(1).eliminate(Eliminate::Fraction(0.1))] {
            let outcome = run(batches);
            prop_assert!(outcome.value / single.value > 0.98 && 4 * outcome.steps.len() < single.steps.len());
        }
    }
}

#[test]
fn batches_grow_one_checkerboard_and_mind_longer_terms() {
    let mut independent = Ising::builder(400);
    generate::grid(20, 20).unwrap().edges().for_each(|(u, v)| _ = independent.qubo(u, v, 2.0));
    (0..400).for_each(|spin| _ = independent.qubo(spin, spin, -1.0));
    assert!(
        run(Rqaoa::new(&independent.direction(Direction::Minimize).build().unwrap())).value
            <= -197.0
    );

    // Each triple likes all three of its spins up, and still more an odd number of them down.
    let mut triples = Ising::builder(60);
    for first in (0..60).step_by(3) {
        triples.term(&[first, first + 1, first + 2], -1.0);
        (first..first + 3).for_each(|spin| _ = triples.field(spin, 0.9));
    }
    let cost = triples.build().unwrap();
    assert_near(
        run(Rqaoa::new(&cost).cutoff(1).eliminate(Eliminate::Count(60))).value,
        exact(&cost),
        1e-9,
    );
}

#[test]
fn level_2_is_kept_where_it_is_cheap_and_left_for_good_elsewhere() {
    let levels = |rqaoa: Rqaoa| run(rqaoa).steps.iter().map(|step| step.level).collect::<Vec<_>>();
    let random = |spins, degree| {
        on_graph(
            &generate::regular(spins, degree, &mut rng(1)).unwrap(),
            Weights::PlusMinusOne,
            false,
            1,
        )
    };
    let (thin, dense) = (random(80, 3), random(40, 12));
    assert!(levels(Rqaoa::new(&thin)).iter().all(|&level| level == 2));
    assert!(levels(Rqaoa::new(&dense)).iter().all(|&level| level == 1));
    assert_eq!(levels(Rqaoa::new(&dense).budget(1e6)).last(), Some(&2));
}

#[test]
fn no_step_passes_its_budget_at_any_level() {
    let cost = grid(4, Weights::Gaussian, true, 0);
    for step in run(Rqaoa::new(&cost).level(500).budget(3e5).cutoff(6)).steps {
        let terms = step.methods.values().sum::<usize>() as f64;
        assert!(step.operations <= 3e5 * terms && step.level > 1, "{step:?}");
    }
}

#[test]
fn steps_go_on_past_a_cutoff_that_turns_out_too_wide() {
    let cost =
        on_graph(&generate::regular(150, 8, &mut rng(2)).unwrap(), Weights::Gaussian, false, 2);
    let outcome = run(Rqaoa::new(&cost).level(1).cutoff(45).memory(1 << 20));
    assert!(outcome.steps.last().unwrap().spins < 45);
}

#[test]
fn a_callers_rule_is_obeyed_or_refused() {
    let cost = grid(3, Weights::Gaussian, false, 0);
    let by = |change: fn(&mut Elimination)| {
        let rule = |offers: &[Elimination]| {
            let mut first = offers[0].clone();
            change(&mut first);
            first
        };
        Rqaoa::new(&cost).cutoff(8).run_by(rule, &mut rng(0), |_| ControlFlow::Continue(()))
    };
    let product = |outcome: Outcome| outcome.assignment[0] * outcome.assignment[1];
    assert_eq!(
        [by(|one| one.sign = 1), by(|one| one.sign = -1)].map(|found| product(found.unwrap())),
        [1, -1]
    );
    assert!(by(|one| one.spin = 99).unwrap_err().to_string().contains("spin 99"));
}
