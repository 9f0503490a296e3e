//! Other circuits and observables beside the plain energy, as library calls on one thread.

use forrelation_formats::{Input, Reader};
use forrelation_qaoa::{Angles, Ansatz, Ising, Options, Simulator};

use super::Target::AtMost;
use super::timing::{call, in_turns};
use super::{Bench, Comparison, Row};
use crate::Result;

pub(super) const COMPARISONS: &[Comparison] =
    &[("circuits/warm", warm_start), ("circuits/pairs", all_pairs)];

fn read(file: &str) -> Result<Ising> {
    Ok(Reader::new().cost(Input::path(file))?.value.ising)
}

fn warm_start(bench: &Bench) -> Result<Vec<Row>> {
    let cost = read(&bench.peers.input("cases/delaunay200.txt"))?;
    let chances: Vec<f64> = (0..cost.spins()).map(|spin| 0.1 + 0.1 * (spin % 9) as f64).collect();
    let warm = Simulator::builder(&cost, 2).ansatz(Ansatz::warm_start(&chances)?);
    let (plain, many, warm) = (
        Simulator::new(&cost, 2)?,
        warm.clone().options(Options::default().multi_angle(true)).plan()?,
        warm.plan()?,
    );
    let layers = |count: usize, first: f64| {
        [first, 0.4]
            .map(|angle| (0..count).map(|gate| angle + 1e-4 * gate as f64).collect::<Vec<_>>())
    };
    let (shared, each) = (
        Angles::new([0.4, 0.7], [0.5, 0.3])?,
        Angles::from_layers(&layers(cost.terms().len(), 0.2), &layers(cost.spins(), 0.5))?,
    );
    let times = in_turns(vec![
        call(|| plain.energy(&shared)),
        call(|| warm.energy(&shared)),
        call(|| many.energy(&each)),
        call(|| many.gradient(&each)),
    ])?;
    Ok(vec![
        Row::ratio(
            "delaunay200, level 2: a warm-started energy over a plain one",
            times[1],
            times[0],
            AtMost(2.5),
        ),
        Row::ratio(
            "with an angle for each gate: its gradient over its energy",
            times[3],
            times[2],
            AtMost(5.0),
        ),
    ])
}

/// The pairs are planned in each call, so the energy is too.
fn all_pairs(bench: &Bench) -> Result<Vec<Row>> {
    let regular = |spins| read(&bench.tool.generate(&["regular", spins, "--weights", "gauss"])?);
    let (small, large, angles) =
        (regular("2000")?, regular("8000")?, Angles::new([0.4, 0.7], [0.5, 0.3])?);
    let times = in_turns(vec![
        call(|| Simulator::new(&small, 2)?.energy(&angles)),
        call(|| Simulator::new(&small, 2)?.correlations(&angles)?.matrix(1 << 30)),
        call(|| Simulator::new(&small, 2)?.correlations(&angles)),
        call(|| Simulator::new(&large, 2)?.correlations(&angles)),
    ])?;
    Ok(vec![
        Row::ratio(
            "3-regular graph of 2,000, level 2: all pairs over one energy",
            times[1],
            times[0],
            AtMost(100.0),
        ),
        Row::ratio(
            "the near pairs of 8,000 spins over those of 2,000",
            times[3],
            times[2],
            AtMost(6.0),
        ),
    ])
}
