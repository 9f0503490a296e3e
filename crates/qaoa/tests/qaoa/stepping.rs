//! The recursion as a value that a caller steps through, its variations, and its default effort.

use std::ops::ControlFlow;

use forrelation_graph::generate;
use forrelation_qaoa::*;
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::oracle::{self, *};

fn run(rqaoa: Rqaoa) -> Outcome {
    rqaoa.run(&mut rng(0)).unwrap()
}

fn start(rqaoa: Rqaoa<'_>) -> Recursion<'_> {
    rqaoa.start(&mut rng(0)).unwrap()
}

fn glass(spins: usize, fields: bool) -> Ising {
    on_graph(&generate::complete(spins).unwrap(), Weights::Gaussian, fields, 5)
}

fn obeys(assignment: &[i8], one: &Elimination) -> bool {
    assignment[one.spin] == one.onto.iter().fold(one.sign, |value, &spin| value * assignment[spin])
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_first_offers_make_the_run_of_single_steps(seed: u64, level in 1..3_usize, longest in 2..4_usize, rule in 0..3_usize) {
        let cost = random_problem(seed, longest);
        let rule = [Rule::Strongest, Rule::Fields, Rule::Ones][rule];
        let rqaoa = Rqaoa::new(&cost).level(level).cutoff(1).rule(rule);
        let mut recursion = start(rqaoa.clone());
        while !recursion.is_done() {
            let offers = recursion.offers().unwrap();
            prop_assert!(offers[1..].is_sorted_by(|a, b| a.mean.abs() >= b.mean.abs() - 1e-7));
            recursion.apply(offers[0].clone()).unwrap();
        }
        prop_assert_eq!(recursion.finish().unwrap(), run(rqaoa.eliminate(Eliminate::Count(1))));
    }

    #[test]
    fn any_eliminations_leave_the_problem_that_brute_force_finds(seed: u64, longest in 2..4_usize) {
        let (cost, rng) = (random_problem(seed, longest), &mut rng(seed));
        let (mut recursion, mut made) = (start(Rqaoa::new(&cost).cutoff(20)), Vec::new());
        for _ in 0..rng.random_range(0..=cost.spins()) {
            let mut spins = recursion.spins();
            spins.shuffle(rng);
            spins.truncate(rng.random_range(1..4));
            made.push(Elimination::new(spins[0], &spins[1..], *[1, -1].choose(rng).unwrap()));
            recursion.apply(made[made.len() - 1].clone()).unwrap();
        }
        let (reduced, left, mut best) = (recursion.problem().unwrap(), recursion.spins(), f64::NEG_INFINITY);
        let sign = if cost.direction() == Direction::Maximize { 1.0 } else { -1.0 };
        for bits in 0..1 << cost.spins() {
            let z: Vec<i8> = (0..cost.spins()).map(|spin| 1 - 2 * (bits >> spin & 1) as i8).collect();
            if made.iter().all(|one| obeys(&z, one)) {
                let rest: Vec<i8> = left.iter().map(|&spin| z[spin]).collect();
                assert_near(reduced.value(&rest).unwrap(), cost.value(&z).unwrap(), 1e-12);
                best = best.max(sign * cost.value(&z).unwrap());
            }
        }
        let resumed = run(Rqaoa::new(&cost).cutoff(20).resume(recursion.steps().to_vec()));
        let outcome = recursion.finish().unwrap();
        assert_near(sign * outcome.value, best, 1e-12);
        prop_assert!(made.iter().all(|one| obeys(&outcome.assignment, one)) && outcome == resumed);
    }

    #[test]
    fn offers_at_the_callers_angles_are_those_of_the_warm_started_circuit(seed: u64, level in 1..4_usize, longest in 2..4_usize) {
        let cost = random_problem(seed, longest);
        let chances: Vec<f64> = (0..cost.spins()).map(|spin| 0.1 + 0.08 * spin as f64).collect();
        let mut recursion = start(Rqaoa::new(&cost).ansatz(Ansatz::warm_start(&chances).unwrap()));
        if let Some(first) = recursion.offers().unwrap().into_iter().next() {
            recursion.apply(first).unwrap();
        }
        let (reduced, left, angles) = (recursion.problem().unwrap(), recursion.spins(), random_angles(seed, level));
        let ansatz = Ansatz::warm_start(&left.iter().map(|&spin| chances[spin]).collect::<Vec<_>>()).unwrap();
        let state = state(&reduced, &ansatz, &angles);
        let offers = recursion.offers_with(Some(&angles), |_| ControlFlow::Continue(())).unwrap();
        prop_assert_eq!(offers.len(), reduced.terms().len());
        for offer in offers {
            let on: Vec<usize> = offer.onto.iter().chain([&offer.spin]).map(|spin| left.binary_search(spin).unwrap()).collect();
            assert_near(offer.mean, mean(&state, &on), 1e-9);
        }
    }
}

#[test]
fn a_wrong_elimination_changes_nothing_and_a_copy_goes_its_own_way() {
    let cost = fixture("planar14_fields");
    let mut recursion = start(Rqaoa::new(&cost));
    let expected = recursion.clone().finish().unwrap();
    let mut other = recursion.clone();
    other.apply(Elimination::new(3, [], -expected.assignment[3])).unwrap();
    for (wrong, cause) in [
        (Elimination::new(3, [], 1), "spin 3 is not in"),
        (Elimination::new(0, [99], 1), "spin 99 is not in"),
        (Elimination::new(1, [1], 1), "both eliminated and kept"),
        (Elimination::new(1, [2], 0), "sign 0"),
    ] {
        assert!(other.apply(wrong).unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert_eq!((other.spins().len(), other.steps()[0].level), (13, 0));
    assert_eq!(other.finish().unwrap().assignment[3], -expected.assignment[3]);
    recursion.offers().unwrap();
    assert_eq!(recursion.finish().unwrap(), expected);
}

#[test]
fn each_run_can_be_repeated_alone_and_the_best_is_given() {
    for cost in [glass(30, false), glass(30, true).with_direction(Direction::Minimize)] {
        let sign = if cost.direction() == Direction::Maximize { 1.0 } else { -1.0 };
        let [best, other] =
            [1, 3].map(|threads| on_threads(threads, || run(Rqaoa::new(&cost).runs(8))));
        assert_eq!(best, other);
        assert_eq!(best.runs[0], run(Rqaoa::new(&cost)).runs[0]);
        assert_eq!(best.runs[..3], run(Rqaoa::new(&cost).runs(3)).runs);
        for own in &best.runs {
            let Variation { rule, gamma_scale, shuffle, .. } = own.variation;
            let alone = run(Rqaoa::new(&cost).rule(rule).gamma_scale(gamma_scale).shuffle(shuffle));
            assert_eq!(alone.runs[0], *own);
            assert!(sign * own.value <= sign * best.value);
        }
        assert!(best.runs.iter().any(|own| own.assignment == best.assignment));
        assert!(best.runs.iter().any(|own| own.value != best.value));

        let polished = run(Rqaoa::new(&cost).runs(8).polish(0.1));
        assert_eq!(polished.unpolished, Some(best.value));
        for (after, before) in polished.runs.iter().zip(&best.runs) {
            assert!(
                after.unpolished == Some(before.value) && sign * after.value >= sign * before.value
            );
        }
    }
}

#[test]
fn cancelled_runs_resume_to_the_same_outcome() {
    let (cost, mut steps) = (glass(30, true), Vec::new());
    let rqaoa = Rqaoa::new(&cost).runs(5);
    let stopped = on_threads(2, || {
        rqaoa.run_with(&mut rng(0), |event| {
            if let Event::Step(step) = event {
                steps.push(step.clone());
            }
            if steps.len() >= 33 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    });
    assert!(stopped == Err(Error::Cancelled) && steps.iter().any(|step| step.run > 0));
    assert_eq!(run(rqaoa.clone().resume(steps)), run(rqaoa));
}

#[test]
fn a_scale_multiplies_every_gamma_and_the_means_are_taken_there() {
    let cost = fixture("planar14_fields");
    for (level, schedule) in [(1, Schedule::Paper), (2, Schedule::Paper), (2, Schedule::Optimize)] {
        let first = |scale| {
            run(Rqaoa::new(&cost).level(level).schedule(schedule).cutoff(13).gamma_scale(scale))
                .steps
                .remove(0)
        };
        let (whole, quarter) = (first(1.0), first(0.25));
        assert!(whole.gamma.iter().map(|gamma| gamma / 4.0).eq(quarter.gamma.iter().copied()));
        assert_near(
            quarter.energy,
            energy(&cost, &Angles::new(quarter.gamma, quarter.beta).unwrap()),
            1e-9,
        );
    }
}

#[test]
fn the_rule_of_fields_ties_no_coupling() {
    let torus = on_graph(&generate::torus(20, 20).unwrap(), Weights::One, false, 0);
    for cost in [&glass(30, false), &glass(30, true), &torus] {
        let outcome = run(Rqaoa::new(cost).level(1).rule(Rule::Fields));
        assert!(
            outcome.steps.iter().flat_map(|step| &step.eliminated).all(|one| one.onto.is_empty())
        );
        assert!(cost != &torus || outcome.value == 800.0);
    }
}

#[test]
fn the_rule_of_ones_finds_a_large_independent_set() {
    for (spins, eliminate) in [(40, Eliminate::Auto), (44, Eliminate::Fraction(0.2))] {
        let (graph, mut builder) =
            (generate::regular(spins, 5, &mut rng(3)).unwrap(), Ising::builder(spins));
        graph.edges().for_each(|(u, v)| _ = builder.qubo(u, v, 2.0));
        (0..spins).for_each(|spin| _ = builder.qubo(spin, spin, -1.0));
        let cost = builder.direction(Direction::Minimize).build().unwrap();
        let found = run(Rqaoa::new(&cost).level(1).cutoff(0).eliminate(eliminate).rule(Rule::Ones));
        assert!(graph.edges().all(|(u, v)| found.assignment[u] == 1 || found.assignment[v] == 1));
        assert!(found.value <= 0.8 * Solver::new(&cost).run().unwrap().value);
    }
}

#[test]
fn a_warm_start_from_the_optimum_keeps_it_where_a_cold_one_misses() {
    let (cost, best) = (6..40)
        .map(|seed| on_graph(&generate::complete(16).unwrap(), Weights::Gaussian, true, seed))
        .map(|cost| (Solver::new(&cost).run().unwrap(), cost))
        .find_map(|(best, cost)| {
            (run(Rqaoa::new(&cost).level(1).cutoff(1)).value < best.value).then_some((cost, best))
        })
        .unwrap();
    let warm = WarmStart::from_assignment(&best.assignment).unwrap().ansatz();
    assert_eq!(run(Rqaoa::new(&cost).level(1).cutoff(1).ansatz(warm)).value, best.value);
}

#[test]
fn an_automatic_cutoff_ends_early_and_resumes_alike() {
    let cost = glass(36, true);
    let rqaoa = Rqaoa::new(&cost).auto_cutoff(true);
    let (early, late) = (run(rqaoa.clone()), run(Rqaoa::new(&cost)));
    assert!((1..20).contains(&early.steps.len()) && early.value >= late.value);
    for taken in [1, early.steps.len()] {
        assert_eq!(run(rqaoa.clone().resume(early.steps[..taken].to_vec())), early);
    }
    let narrow = fixture("planar14_fields");
    let solved = run(Rqaoa::new(&narrow).auto_cutoff(true));
    assert!(solved.steps.is_empty());
    assert_near(solved.value, optimum(&narrow), 1e-12);
}

#[test]
fn gamma_does_not_wrap_around_a_heavy_weight() {
    let mut builder = Ising::builder(64);
    for (k, (u, v)) in generate::grid(8, 8).unwrap().edges().enumerate() {
        builder.coupling(u, v, if k == 50 { 60.0 } else { 1.0 - 2.0 * f64::from(k % 3 == 0) });
    }
    let first = run(Rqaoa::new(&builder.build().unwrap()).cutoff(63)).steps.remove(0);
    assert!(
        60.0 * first.gamma[0] < 1.5 && 60.0 * first.gamma[1] < std::f64::consts::PI,
        "{first:?}"
    );
}

/// Cells of eight spins, each a complete bipartite graph, with one side coupled down and the other across.
fn chimera(side: usize) -> Graph {
    let spin = |row: usize, column: usize, k: usize| 8 * (row * side + column) + k;
    let mut edges = Vec::new();
    for (row, column, k) in (0..side * side * 4).map(|n| (n / 4 / side, n / 4 % side, n % 4)) {
        edges.extend((4..8).map(|other| (spin(row, column, k), spin(row, column, other))));
        edges.extend((row + 1 < side).then(|| (spin(row, column, k), spin(row + 1, column, k))));
        edges.extend(
            (column + 1 < side).then(|| (spin(row, column, k + 4), spin(row, column + 1, k + 4))),
        );
    }
    Graph::new(8 * side * side, edges).unwrap()
}

#[test]
fn level_2_is_not_begun_where_it_would_soon_be_dropped() {
    let spin = |row: usize, column: usize| row % 8 * 8 + column % 8;
    let around = |n: usize| {
        [(0, 1), (1, 0), (1, 1)].map(|(down, across)| (n, spin(n / 8 + down, n % 8 + across)))
    };
    let triangular_torus = Graph::new(64, (0..64).flat_map(around)).unwrap();
    let graphs = [
        (chimera(4), 1),
        (chimera(7), 1),
        (generate::torus(9, 9).unwrap(), 2),
        (triangular_torus, 2),
    ];
    for ((graph, level), seed) in graphs.into_iter().flat_map(|case| [(case.clone(), 0), (case, 1)])
    {
        let cost = on_graph(&graph, [Weights::Gaussian, Weights::PlusMinusOne][seed], seed == 0, 1);
        let levels: Vec<usize> =
            run(Rqaoa::new(&cost)).steps.iter().map(|step| step.level).collect();
        assert!(levels.iter().all(|&found| found == level), "{} spins: {levels:?}", cost.spins());
    }
}

#[test]
fn long_terms_beyond_the_budget_take_approximate_means_and_say_so() {
    // A tree of terms, whose means are exact without loops, beside a tangle that is far too costly.
    let (rng, mut tree) = (&mut rng(4), Ising::builder(11));
    for on in
        [&[0, 1, 2][..], &[2, 3, 4, 5], &[5, 6], &[1, 7, 8, 9, 10], &[0], &[1], &[2], &[5], &[6]]
    {
        tree.term(on, rng.random_range(0.5..1.5));
    }
    let (tree, mut builder) = (tree.build().unwrap(), Ising::builder(71));
    tree.terms().for_each(|term| _ = builder.term(term.on, term.weight));
    for _ in 0..400 {
        let on: Vec<usize> =
            rand::seq::index::sample(rng, 60, 5).iter().map(|spin| 11 + spin).collect();
        builder.term(&on, rng.random_range(-0.3..0.3));
    }
    let cost = builder.build().unwrap();
    let mut recursion = start(Rqaoa::new(&cost));
    let offers = recursion.offers().unwrap();
    recursion.apply(offers[0].clone()).unwrap();
    let step = recursion.steps()[0].clone();
    assert!(!step.is_exact() && step.error > 0.0 && step.level == 1 && step.energy > 1.0);

    let means = oracle::means(&tree, &Angles::new(step.gamma, step.beta).unwrap());
    for (term, mean) in tree.terms().zip(means) {
        let is_own = |one: &&Elimination| {
            one.onto.len() + 1 == term.on.len()
                && one.onto.iter().chain([&one.spin]).all(|spin| term.on.contains(spin))
        };
        assert_near(offers.iter().find(is_own).unwrap().mean, mean, 1e-12);
    }
    assert!(recursion.finish().unwrap().value > 0.3 * cost.total_weight());
}
