//! Graph-based forrelation on triangular lattices, on one thread. An element is one qubit of one
//! sample, so equal throughputs mean linear time.

use std::cell::LazyCell;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use forrelation::graph::{Estimator, Method, Problem, Sampler};
use forrelation::{Accuracy, Complex64};
use forrelation_graph::generate;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// At this ε an estimate takes `SAMPLES` samples.
const EPSILON: f64 = 0.33;
const SAMPLES: usize = 128;

/// Random phases that g undoes, around turns so small that Φ is near e^(−½) at every size.
fn lattice(side: usize) -> Problem {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut builder = Problem::builder(side * side);
    for (u, v) in generate::triangular(side, side).unwrap().edges() {
        let gate = [(); 4].map(|()| Complex64::cis(rng.random_range(-3.2..3.2)));
        builder.f(&[u, v], &gate).g(&[u, v], &gate.map(|entry| entry.conj()));
    }
    let (sin, cos) = (1.0 / side as f64).sin_cos();
    for qubit in 0..side * side {
        builder.operator(qubit, [[cos, -sin], [sin, cos]]);
    }
    builder.build().unwrap()
}

fn estimator(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut group = criterion.benchmark_group("forrelation");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let linear = [32, 100, 316, 1000].map(|side| (Sampler::Linear, side));
    for (sampler, side) in linear.into_iter().chain([32, 100].map(|side| (Sampler::Marginal, side)))
    {
        // A filter that leaves out the large lattices also saves building them.
        let plan = LazyCell::new(|| {
            let (problem, accuracy) = (lattice(side), Accuracy::new(EPSILON).unwrap());
            let estimator = Estimator::new(&problem).method(Method::Forrelation).sampler(sampler);
            estimator.accuracy(accuracy).plan().unwrap()
        });
        group.throughput(Throughput::Elements((SAMPLES * side * side) as u64));
        group.bench_function(format!("{sampler:?}/{}", side * side).to_lowercase(), |bencher| {
            let plan = &*plan;
            bencher.iter(|| {
                let estimate = pool.install(|| plan.run(&mut rng)).unwrap();
                assert_eq!(estimate.samples, SAMPLES as u64);
                assert!((estimate.value - (-0.5_f64).exp()).norm() < estimate.error);
            });
        });
    }
    group.finish();
}

criterion_group!(benches, estimator);
criterion_main!(benches);
