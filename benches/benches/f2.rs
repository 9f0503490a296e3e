//! Matrices over F₂, and polynomials on words of points beside one point at a time.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use forrelation_f2::{AffineSubspace, Matrix, Polynomial, Vector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

fn matrices(criterion: &mut Criterion) {
    let matrix = Matrix::random(2048, 2048, &mut Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    let mut group = criterion.benchmark_group("f2/matrix 2048");
    group.sample_size(20);
    group.bench_function("transpose", |b| b.iter(|| matrix.transpose()));
    group.bench_function("product", |b| b.iter(|| matrix.product(&matrix).unwrap()));
    group.bench_function("rank", |b| b.iter(|| matrix.rank()));
    group.bench_function("normal form", |b| b.iter(|| matrix.normal_form().unwrap()));
    group.finish();
}

fn polynomials(criterion: &mut Criterion) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    let cubic = |_| [(); 3].map(|()| rng.next_u64() as usize % 40);
    let polynomial = Polynomial::new((0..30).map(cubic)).unwrap();
    let subspace = AffineSubspace::random(40, 16, rng).unwrap();
    let points: Vec<u64> = subspace.points().collect();

    let mut group = criterion.benchmark_group("f2/polynomial");
    group.throughput(Throughput::Elements(points.len() as u64));
    group.bench_function("subspace", |b| b.iter(|| polynomial.evaluate_on(&subspace).unwrap()));
    group.bench_function("any points", |b| b.iter(|| polynomial.evaluate_many(&points)));
    group.bench_function("one at a time", |b| {
        b.iter(|| points.iter().map(|&point| polynomial.evaluate(point)).collect::<Vector>())
    });
    group.finish();
}

criterion_group!(benches, matrices, polynomials);
criterion_main!(benches);
