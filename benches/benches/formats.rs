//! Reading edge lists of growing size, the other spellings of one list, and writing.

use std::fmt::Write;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use forrelation_formats::{Input, Reader, write_ising_json, write_ising_text};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// A header, then random edges in random order among half as many spins, each spelled by `row`.
fn edge_list(edges: usize, row: impl Fn(usize, usize, f64) -> String) -> String {
    let (spins, mut rng) = (edges / 2, Xoshiro256PlusPlus::seed_from_u64(1));
    let mut text = format!("{spins} {edges}\n");
    for _ in 0..edges {
        let (u, v) = (rng.random_range(1..=spins), rng.random_range(1..=spins));
        writeln!(text, "{}", row(u, v, rng.random_range(-1.0..1.0))).unwrap();
    }
    text
}

fn plain(edges: usize) -> String {
    edge_list(edges, |u, v, weight| format!("{u} {v} {weight:.6}"))
}

fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read edges");
    for edges in [100_000, 1_000_000, 10_000_000] {
        let mut text = None;
        group.sample_size(10).throughput(Throughput::Elements(edges as u64));
        group.bench_function(BenchmarkId::from_parameter(edges), |b| {
            let text = text.get_or_insert_with(|| plain(edges));
            b.iter(|| Reader::new().cost(Input::bytes(text)).unwrap());
        });
    }
    group.finish();
}

fn spellings(criterion: &mut Criterion) {
    const EDGES: usize = 100_000;
    let cost = Reader::new().cost(Input::bytes(&plain(EDGES))).unwrap().value.ising;
    let mut json = Vec::new();
    write_ising_json(&cost, &mut json).unwrap();
    let names = edge_list(EDGES, |u, v, weight| format!("n{u},n{v},{weight:.6}"));
    let texts = [
        ("numpy.savetxt", edge_list(EDGES, |u, v, w| format!("{u:.18e} {v:.18e} {w:.18e}"))),
        ("NetworkX", edge_list(EDGES, |u, v, w| format!("{u} {v} {{'weight': {w}}}"))),
        ("decimal commas", plain(EDGES).replace(' ', ";").replace('.', ",").replace('\n', "\r\n")),
        ("names", format!("# {names}")),
        ("Ising JSON", String::from_utf8(json).unwrap()),
    ];
    let mut group = criterion.benchmark_group("formats");
    group.sample_size(10).throughput(Throughput::Elements(EDGES as u64));
    for (name, text) in &texts {
        group.bench_function(format!("read {name}"), |b| {
            b.iter(|| Reader::new().cost(Input::bytes(text)).unwrap())
        });
    }
    group.bench_function("write Ising text", |b| {
        b.iter(|| write_ising_text(&cost, Vec::new()).unwrap())
    });
    group.finish();
}

criterion_group!(benches, growth, spellings);
criterion_main!(benches);
