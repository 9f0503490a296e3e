//! Energies, gradients beside them, tallies, the exact optimum, and whole recursions.

use criterion::{Criterion, criterion_group, criterion_main};
use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{
    Angles, Ansatz, Ising, Landscape, Options, Rqaoa, Sampler, Simulator, Solver, Tally, WarmStart,
    Weights, default_memory,
};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

fn rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

fn problem(graph: Result<Graph, forrelation_graph::Error>, weights: Weights) -> Ising {
    Ising::random(&graph.unwrap(), weights, None, &mut rng()).unwrap()
}

fn energies(criterion: &mut Criterion) {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (name, level, cost) in [
        ("15x15 grid", 1, problem(generate::grid(15, 15), Weights::PlusMinusOne)),
        ("15x15 grid", 2, problem(generate::grid(15, 15), Weights::PlusMinusOne)),
        ("triangular 14x14", 2, problem(generate::triangular(14, 14), Weights::Gaussian)),
        ("8-regular of 100", 2, problem(generate::regular(100, 8, &mut rng()), Weights::Gaussian)),
        ("wheel of 150", 2, problem(generate::wheel(150), Weights::Gaussian)),
        ("3-regular of 200", 3, problem(generate::regular(200, 3, &mut rng()), Weights::Gaussian)),
        ("6x6 grid", 3, problem(generate::grid(6, 6), Weights::Gaussian)),
        ("complete 18", 6, problem(generate::complete(18), Weights::Gaussian)),
    ] {
        let angles = Angles::new(vec![0.3; level], vec![0.2; level]).unwrap();
        let plan = || Simulator::new(&cost, level).unwrap();
        let simulator = one_thread.install(plan);
        let mut group = criterion.benchmark_group(format!("qaoa/{name}, level {level}"));
        group.sample_size(10);
        group.bench_function("plan and energy", |b| {
            b.iter(|| one_thread.install(|| plan().energy(&angles)))
        });
        group.bench_function("energy", |b| {
            b.iter(|| one_thread.install(|| simulator.energy(&angles)))
        });
        group.bench_function("gradient", |b| {
            b.iter(|| one_thread.install(|| simulator.gradient(&angles)))
        });
        group.finish();
    }
}

fn whole_runs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("rqaoa");
    group.sample_size(10);
    for (side, level) in [(6, 1), (6, 2), (15, 2), (50, 2)] {
        let cost = problem(generate::grid(side, side), Weights::PlusMinusOne);
        group.bench_function(format!("{side}x{side} grid, level {level}"), |b| {
            b.iter(|| Rqaoa::new(&cost).level(level).run(&mut rng()))
        });
    }
    let cost = problem(generate::complete(60), Weights::Gaussian);
    group.bench_function("complete 60, 8 runs", |b| {
        b.iter(|| Rqaoa::new(&cost).runs(8).run(&mut rng()))
    });
    let cost = problem(generate::grid(15, 15), Weights::PlusMinusOne);
    let recursion = Rqaoa::new(&cost).start(&mut rng()).unwrap();
    group.bench_function("15x15 grid, one step by the caller", |b| {
        b.iter(|| {
            let mut next = recursion.clone();
            next.offers().and_then(|mut offers| next.apply(offers.remove(0)))
        })
    });
    let cost = problem(generate::grid(20, 20), Weights::PlusMinusOne);
    group.bench_function("20x20 grid, exact optimum", |b| b.iter(|| Solver::new(&cost).run()));
    group.finish();
}

/// The small jobs around a simulation.
fn companions(criterion: &mut Criterion) {
    let cost = problem(generate::cycle(100), Weights::Gaussian);
    let angles = Angles::new([0.3], [0.2]).unwrap();
    let shots = Sampler::new(&cost, &angles).plan().unwrap().run(10_000, &mut rng()).unwrap();
    let tally = |mut tally: Tally| {
        shots.iter().for_each(|shot| tally.add(&shot.assignment, shot.value, 1));
        (tally.mean(), tally.standard_error(), tally.cvar(0.1), tally.counts().len())
    };
    criterion.bench_function("tally/10,000 shots of 100 spins", |b| {
        b.iter(|| tally(Tally::new(cost.direction())))
    });
    criterion.bench_function("tally/the same with counts", |b| {
        b.iter(|| tally(Tally::new(cost.direction()).with_counts()))
    });
    criterion.bench_function("warm start/from a solution of 100 spins", |b| {
        b.iter(|| WarmStart::from_assignment(&shots[0].assignment).map(|warm| warm.ansatz()))
    });

    let grid = problem(generate::grid(15, 15), Weights::PlusMinusOne);
    let landscape = Landscape::new(&grid, 2, Ansatz::default(), Options::default()).unwrap();
    let angles = Angles::new([0.3, 0.5], [0.4, 0.2]).unwrap();
    let betas: Vec<f64> = (0..100).map(|step| 0.015 * f64::from(step)).collect();
    criterion.bench_function("landscape/100 betas on a 15x15 grid, level 2", |b| {
        b.iter(|| landscape.run(&angles, &betas, &mut rng()))
    });
    criterion.bench_function("machine/default memory", |b| b.iter(|| default_memory(1)));
}

criterion_group!(benches, energies, companions, whole_runs);
criterion_main!(benches);
