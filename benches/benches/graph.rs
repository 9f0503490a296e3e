//! Planarity beside `rustworkx-core`, planar cuts, the elimination-order search, and partitions.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use forrelation_graph::{
    Graph, OrderSearch, PartitionSearch, Split, TreeDecomposition, generate, planar_max_cut,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rustworkx_core::petgraph::graph::UnGraph;

fn rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

/// A random triangulation of 10⁵ vertices, numbered at random.
fn triangulation() -> Graph {
    let graph = generate::planar(100_000, &mut rng()).unwrap();
    let mut vertices: Vec<usize> = (0..graph.vertices()).collect();
    vertices.shuffle(&mut rng());
    graph.induced(&vertices).unwrap()
}

/// The level-2 light cone of an edge in a dense random graph, and the vertices next to the edge.
fn dense_cone() -> (Graph, Vec<usize>) {
    let graph = generate::regular(800, 48, &mut rng()).unwrap();
    let other = graph.neighbors(0)[0];
    let near: Vec<usize> =
        (0..800).filter(|&v| graph.has_edge(0, v) || graph.has_edge(other, v)).collect();
    let edges = graph.edges().filter(|(u, v)| near.contains(u) || near.contains(v));
    (Graph::new(800, edges).unwrap(), near)
}

fn planarity(criterion: &mut Criterion) {
    let graph = triangulation();
    let peer = UnGraph::<(), ()>::from_edges(graph.edges().map(|(u, v)| (u as u32, v as u32)));
    let mut group = criterion.benchmark_group("planarity");
    group.sample_size(10).throughput(Throughput::Elements(graph.vertices() as u64));
    group.bench_function("verdict", |b| b.iter(|| graph.is_planar()));
    group.bench_function("embedding", |b| b.iter(|| graph.embedding().unwrap()));
    group.bench_function("rustworkx verdict", |b| {
        b.iter(|| rustworkx_core::planar::is_planar(&peer))
    });
    group.finish();
}

/// Turns a uniform number between −1 and 1 into a weight.
type Weight = fn(f64) -> f64;

fn cuts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("planar cut");
    group.sample_size(10);
    let (grid, triangular) =
        (generate::grid(316, 316).unwrap(), generate::triangular(100, 100).unwrap());
    let cases: [(_, _, Weight); 5] = [
        ("grid 316x316, uniform", &grid, |x| x),
        ("grid 316x316, signs", &grid, f64::signum),
        ("grid 316x316, 1e-9 to 1e15", &grid, |x| 10_f64.powf(24.0 * x.abs() - 9.0).copysign(x)),
        ("triangulation of 100000, uniform", &triangulation(), |x| x),
        ("triangular 100x100, all frustrated and nearly tied", &triangular, |x| 1.0 + 0.005 * x),
    ];
    for (name, graph, weight) in cases {
        let mut rng = rng();
        let edges: Vec<_> =
            graph.edges().map(|(u, v)| (u, v, weight(rng.random_range(-1.0..1.0)))).collect();
        group.bench_function(name, |b| {
            b.iter(|| planar_max_cut(graph.vertices(), edges.iter().copied()).unwrap())
        });
    }
    group.finish();
}

fn orders(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("order");
    group.sample_size(10);
    let graphs = [
        ("wheel of 100000", generate::wheel(100_000).unwrap()),
        ("grid 20x20", generate::grid(20, 20).unwrap()),
        ("torus 10x10", generate::torus(10, 10).unwrap()),
        ("dense cone, refused", dense_cone().0),
    ];
    for (name, graph) in &graphs {
        group.bench_function(*name, |b| b.iter(|| OrderSearch::new(graph).max_table(1e8).run()));
    }
    let strip = generate::triangular(2, 50_000).unwrap();
    group.bench_function("outerplanar 100000", |b| {
        b.iter(|| TreeDecomposition::outerplanar(&strip).unwrap())
    });
    group.finish();
}

fn partitions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("partition");
    group.sample_size(10);
    let graph = triangulation();
    for (name, method) in [("peeling", Split::Peeling), ("breadth first", Split::BreadthFirst)] {
        group.bench_function(name, |b| {
            b.iter(|| PartitionSearch::new(&graph).split(method).run().unwrap())
        });
    }
    let (cone, near) = dense_cone();
    let search = PartitionSearch::new(&cone).among(&near).effort(1000.0);
    group.bench_function("local search on a dense cone", |b| b.iter(|| search.run().unwrap()));
    group.finish();
}

criterion_group!(benches, planarity, cuts, orders, partitions);
criterion_main!(benches);
