//! Each sum against the state vector, on cones that it would not be chosen for.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::cost::picks;
use crate::means::Workers;
use crate::methods::Model;
use crate::methods::gates::Gates;
use crate::methods::statevector::plain_means;
use crate::{Angles, Ansatz, Gradient, Graph, Ising, Options, Simulator, Weights};

const SPINS: usize = 11;

/// A hub at spin 0, among a few other couplings.
fn problem(seed: u64) -> (Ising, Ansatz, Angles) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let pairs = (0..SPINS).flat_map(|u| (u + 1..SPINS).map(move |v| (u, v)));
    let edges: Vec<_> =
        pairs.filter(|&(u, v)| u == 0 && v < 6 || u > 0 && rng.random_bool(0.3)).collect();
    let fields = (seed % 2 == 1).then_some(Weights::Gaussian);
    let cost =
        Ising::random(&Graph::new(SPINS, edges).unwrap(), Weights::Gaussian, fields, rng).unwrap();
    let mut numbers =
        |count: usize| Vec::from_iter((0..count).map(|_| rng.random_range(0.05..0.95)));
    let ansatz = if seed / 2 % 2 == 1 {
        Ansatz::warm_start(&numbers(SPINS)).unwrap()
    } else {
        Ansatz::default()
    };
    let [gammas, betas] = if seed / 4 % 2 == 1 { [cost.terms().len(), SPINS] } else { [1, 1] };
    let angles =
        Angles::from_layers(&[numbers(gammas), numbers(gammas)], &[numbers(betas), numbers(betas)]);
    (cost, ansatz, angles.unwrap())
}

/// The plans of some picks, by the hub's sum if there are many, and else by the other two.
fn plans(query: &Query, picks: &[Pick]) -> Vec<Box<dyn MethodPlan>> {
    let (mut cones, request) = (Cones::default(), query.request);
    if picks.len() > 1 {
        let hub = cones.plan_hub(query, picks).unwrap();
        return vec![Box::new(Plan::kept(request, &cones.shape, hub, 4))];
    }
    cones.plan_direct(query, query.on(&picks[0])).unwrap();
    let is_mirrored = cones.shape.is_mirrored(&query.model.ansatz);
    let engine =
        Engine::plan(&cones.shape, is_mirrored, 1, &mut Default::default(), &mut |_| Ok(()))
            .unwrap();
    vec![
        Box::new(Plan::kept(request, &cones.shape, cones.direct.unwrap(), 4)),
        Box::new(Plan::kept(request, &cones.shape, engine, 4)),
    ]
}

#[test]
fn every_sum_gives_the_gradient_of_the_state_vector_at_every_vector_width() {
    for seed in 0..16 {
        let (cost, ansatz, angles) = &problem(seed);
        let spokes = (1..SPINS).map(|spin| vec![0, spin]).collect();
        for terms in [spokes, vec![vec![0, 1]], vec![vec![3, 9]], vec![vec![7]]] {
            let mut builder = Ising::builder(SPINS);
            terms
                .iter()
                .for_each(|on| _ = builder.term(on, (on.iter().sum::<usize>() as f64).cos()));
            let observable = &builder.build().unwrap();
            let dense =
                Simulator::builder(cost, 2).options(Options::default().method(Method::Statevector));
            let dense = dense.ansatz(ansatz.clone()).observe(observable.clone()).plan().unwrap();
            let expected = dense.gradient(angles).unwrap();

            let (model, workers) =
                (&Model::with_ansatz(cost, ansatz).unwrap(), &Workers::new(1 << 30));
            let request = &Request::new(2, Options::default().gradient(true));
            let (query, picks) =
                (Query { model, observable, workers, request }, &picks::all(observable));
            for (plan, level) in plans(&query, picks).iter().flat_map(|plan| {
                forrelation_statevec::parts::levels().map(move |level| (plan, level))
            }) {
                let (mut gates, mut found) = (Gates::new(model, angles), Gradient::zero(angles));
                gates.level = level;
                let point = Point { query, angles, each_term: true, seed, gates: Some(&gates) };
                plan.gradient(&point, picks, &mut workers.lend(), &mut |_| Ok(()))
                    .unwrap()
                    .add_to(&mut found);
                let all = |gradient: &Gradient| {
                    [&[gradient.energy][..], &gradient.gamma, &gradient.beta].concat()
                };
                for (found, expected) in all(&found).into_iter().zip(all(&expected)) {
                    assert!(
                        (found - expected).abs() < 1e-12,
                        "{found} for {expected}: seed {seed}, {terms:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn every_sum_scans_as_the_state_vector_does_with_the_same_bits_in_any_lane() {
    let gammas = [0.1, 0.5, 0.2, 0.9, 0.4, 0.3, 0.8, 0.0, 1.3];
    for seed in [0, 1, 8, 9] {
        let (cost, _, angles) = &problem(seed);
        let (model, workers, request) =
            (&Model::new(cost), &Workers::new(1 << 30), &Request::new(2, Options::default()));
        let (query, all) = (Query { model, observable: cost, workers, request }, picks::all(cost));
        let point =
            Point { query, angles, each_term: true, seed, gates: Some(&Gates::new(model, angles)) };
        let spokes: Vec<Pick> =
            all.iter().copied().filter(|pick| matches!(query.on(pick), [0, _])).collect();
        let expected = gammas.map(|gamma| {
            plain_means(cost, &Angles::new([angles.gamma[0], gamma], angles.beta()).unwrap())
        });
        for picks in all.chunks(1).chain([&spokes[..]]) {
            for plan in plans(&query, picks) {
                let scan = |gammas| {
                    plan.scan(&point, gammas, picks, &mut workers.lend(), &mut |_| Ok(()))
                        .unwrap()
                        .values
                };
                let found = scan(&gammas);
                for (k, expected) in expected.iter().enumerate() {
                    for ((pick, alone), found) in
                        picks.iter().zip(scan(&gammas[k..=k])).zip(found.chunks(gammas.len()))
                    {
                        assert_eq!(found[k], alone);
                        assert!((alone.mean(angles.beta[1]) - expected[pick.term]).abs() < 1e-12);
                    }
                }
            }
        }
    }
}
