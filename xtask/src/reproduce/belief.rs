//! The estimated error of belief propagation against its true error, on problems with an exact energy.

use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{Angles, Ising, Method, Optimizer, Options, Simulator, Weights};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Flags;
use super::chart::{Axis, Chart, Series, Style};
use crate::Result;
use crate::tool::Tool;

/// The constants of the estimate were set on the first half, and the figure shows the second.
const CASES: u64 = 512;

/// A smaller error is rounding.
const ROUNDING: f64 = 1e-9;

/// Rows of a brick wall, with a spin on each edge.
fn heavy_hex(rows: usize, columns: usize) -> Result<Graph> {
    let grid = generate::grid(rows, columns)?;
    let bricks = grid
        .edges()
        .filter(|&(u, v)| u.abs_diff(v) == 1 || (u / columns + u % columns).is_multiple_of(2));
    let edges: Vec<_> = bricks
        .zip(rows * columns..)
        .flat_map(|((u, v), middle)| [(u, middle), (middle, v)])
        .collect();
    Ok(Graph::new(rows * columns + edges.len() / 2, edges)?)
}

/// Small problems go deep, since a state vector holds them. Large ones go as deep as their light cones.
fn problem(seed: u64, rng: &mut Xoshiro256PlusPlus) -> Result<(Graph, usize)> {
    let (family, is_small) = (seed % 8, (seed / 8).is_multiple_of(2));
    let spins =
        if is_small { 2 * rng.random_range(8..=10) } else { 2 * rng.random_range(15..=100) };
    let deep = rng.random_range(2..=8);
    Ok(match (family, is_small) {
        (0, true) => (heavy_hex(2, 5)?, deep + 4),
        (0, false) => (heavy_hex(rng.random_range(3..=6), 9)?, rng.random_range(4..=5)),
        (1 | 2, false) => (generate::regular(spins, 3, rng)?, rng.random_range(2..=3)),
        (1 | 2, true) => (generate::regular(spins, 3, rng)?, deep),
        (3..=5, _) => {
            (generate::regular(spins, family as usize + 1, rng)?, if is_small { deep } else { 2 })
        }
        (6, true) => (generate::grid(4, spins / 4)?, deep),
        (6, false) => (generate::grid(spins.isqrt(), spins.isqrt())?, rng.random_range(2..=3)),
        _ => {
            let edges: Vec<_> = (1..spins)
                .map(|spin: usize| (rng.random_range(spin.saturating_sub(3)..spin), spin))
                .collect();
            (Graph::new(spins, edges)?, if is_small { deep + 6 } else { 4 })
        }
    })
}

/// The true error and its estimate. Half of the angles are trained at level 2 and stretched.
fn errors(seed: u64) -> Result<(f64, f64)> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let (graph, level) = problem(seed, rng)?;
    let weights = [Weights::PlusMinusOne, Weights::Gaussian, Weights::One][rng.random_range(0..3)];
    let cost = Ising::random(&graph, weights, rng.random_bool(0.5).then_some(weights), rng)?;
    let angles = if (seed / 16).is_multiple_of(2) {
        let start = Angles::new([0.2, 0.4], [0.5, 0.3])?;
        let trained = Optimizer::new(&cost).start(start).iterations(8).run(rng)?.angles;
        let stretched = |ends: &[f64]| {
            (0..level)
                .map(|layer| ends[0] + (ends[1] - ends[0]) * layer as f64 / (level - 1) as f64)
                .collect::<Vec<_>>()
        };
        Angles::new(stretched(trained.gamma()), stretched(trained.beta()))?
    } else {
        let mut random = || (0..level).map(|_| rng.random_range(-0.7..0.7)).collect::<Vec<_>>();
        Angles::new(random(), random())?
    };
    let found = Simulator::with_options(&cost, level, Options::default().method(Method::Belief))?
        .run(&angles, rng)?;
    let error = (found.energy - Simulator::new(&cost, level)?.energy(&angles)?).abs();
    Ok((error, found.error))
}

pub(super) fn estimated_against_true(_: &Tool, _: &Flags) -> Result<Chart> {
    let (mut dots, mut title) =
        (Series::new("cases that are not exact", Style::Dots), String::new());
    for seeds in [0..CASES / 2, CASES / 2..CASES] {
        let all = seeds.clone().map(errors).collect::<Result<Vec<_>>>()?;
        let covered = all.iter().filter(|(real, estimate)| *real <= estimate + ROUNDING).count();
        let inexact = all.iter().filter(|errors| errors.0 > ROUNDING);
        dots.points = inexact.map(|&(real, estimate)| (real, estimate.max(ROUNDING))).collect();
        let mut ratios: Vec<f64> =
            dots.points.iter().map(|(real, estimate)| estimate / real).collect();
        ratios.sort_by(f64::total_cmp);
        title = format!(
            "The estimate covers {covered} of {} errors, {:.1} times over in the median",
            all.len(),
            ratios[ratios.len() / 2]
        );
        println!("seeds {seeds:?}: {title}");
    }
    let mut equal = Series::new("estimate = error", Style::Line);
    let ends = dots
        .points
        .iter()
        .fold([f64::INFINITY, 0.0], |[low, high], point| [point.0.min(low), point.0.max(high)]);
    equal.points = ends.map(|end| (end, end)).to_vec();
    Ok(Chart {
        title,
        x: Axis::Logarithmic("true error of the energy".into()),
        y: Axis::Logarithmic("estimated error".into()),
        series: vec![dots, equal],
    })
}
