//! The contraction kernel beside the processor's multiply-add peak, and the planner.
//!
//! Throughput counts real multiply-adds, four for each complex one, so the ratio of a `kernel` row to
//! the `peak` row is the kernel's share of that peak.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Network, Planner, Scratch};

const CHAINS: usize = 12;
const ROUNDS: usize = 4096;

/// Enough independent chains to hide the latency, and no memory traffic.
#[inline(always)]
fn multiply_add<S: Simd>(simd: S, factor: f64) -> f64 {
    let mut chains: [f64x8<S>; CHAINS] = std::array::from_fn(|k| f64x8::splat(simd, k as f64));
    let factor = f64x8::splat(simd, factor);
    for _ in 0..ROUNDS {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, factor);
        }
    }
    chains.iter().flat_map(|chain| chain.to_array()).sum()
}

/// The level-2 cone of an edge in a triangulation: two centres inside a ring.
fn cone(ring: usize, mirrored: bool) -> Network {
    let mut network = Network::new();
    for _ in 0..ring + 2 {
        let spin = network.variable(4);
        network.factor(&[spin]);
    }
    network.factor(&[ring, ring + 1]);
    for spin in 0..ring {
        network.factor(&[spin, (spin + 1) % ring]);
        if spin <= ring / 2 {
            network.factor(&[spin, ring]);
        }
        if spin >= ring / 2 || spin == 0 {
            network.factor(&[spin, ring + 1]);
        }
    }
    // Steps that depend on no varying table would run only once.
    network.vary(usize::MAX, 1);
    if mirrored {
        network.mirror();
    }
    network
}

fn kernel(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kernel");
    group.throughput(Throughput::Elements((CHAINS * ROUNDS * LANES) as u64));
    group.bench_function("peak", |b| {
        b.iter(|| dispatch!(Level::new(), simd => multiply_add(simd, black_box(0.5))))
    });
    for (name, mirrored) in [("cone", true), ("cone with fields", false)] {
        let (plan, mut scratch) =
            (Planner::new().plan(&cone(8, mirrored)).unwrap(), Scratch::new());
        let mut run = plan.start(&mut scratch);
        run.tables().for_each(|table| table.entries.fill(Lanes::splat(Complex64::new(0.5, 0.0))));
        group.throughput(Throughput::Elements(4 * plan.work().operations as u64));
        group.bench_function(name, |b| b.iter(|| run.sum()));
    }
    group.finish();
}

fn planning(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("planning");
    for ring in [8, 2000] {
        let network = cone(ring, true);
        group.bench_function(format!("ring of {ring}"), |b| {
            b.iter(|| Planner::new().plan(&network))
        });
    }
    group.finish();
}

criterion_group!(benches, kernel, planning);
criterion_main!(benches);
