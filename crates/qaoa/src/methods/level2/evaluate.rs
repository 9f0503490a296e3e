//! The means, the moments or the gradient of a cone's terms, by any sum.

use fearless_simd::{Simd, dispatch, f64x4, f64x8};
use forrelation_tensor::engine::{LANES, Lanes, Scratch};

use super::pass::{Pass, Task, probes};
use super::shape::Shape;
use super::sum::{Memory, Sum, width};
use crate::Error;
use crate::cost::picks::Pick;
use crate::methods::gates::{Floats, Links, Pair};
use crate::methods::light_cone::NONE;
use crate::methods::{Point, Slopes};
use crate::observer::Tick;

/// What is wanted of a cone's terms.
pub(super) enum Wanted<'a> {
    Means,
    /// Their moments at these values of γ₂.
    Scan(&'a [f64]),
    /// Their means, and the derivatives of the weighted sum of those.
    Slopes(&'a mut Slopes),
}

/// It is reused from cone to cone.
#[derive(Debug, Default)]
pub(super) struct Evaluator {
    links: Links,
    pair: Pair,
    blocks: Vec<Lanes>,
    parts: Vec<[f64; 3]>,
}

impl Evaluator {
    /// About the memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.blocks) + size_of_val(&*self.links.tables)
    }

    /// For each pick and each γ₂, the parts with no σ, with one and with two. They are its moments in a scan,
    /// and otherwise add up to its mean.
    pub(super) fn run(
        &mut self,
        (shape, sum): (&Shape, &impl Sum),
        (point, picks): (&Point, &[Pick]),
        wanted: Wanted,
        scratch: &mut Scratch,
        tick: Tick,
    ) -> Result<&[[f64; 3]], Error> {
        let (scan, gradient) = match wanted {
            Wanted::Means => (None, None),
            Wanted::Scan(gammas) => (Some(gammas), None),
            Wanted::Slopes(gradient) => (None, Some(gradient)),
        };
        let (Self { links, pair, blocks, parts }, gates) = (self, point.gates()?);
        parts.clear();
        parts.resize(picks.len() * scan.map_or(1, <[f64]>::len), [0.0; 3]);
        links.set(gates, &shape.wiring, shape.inner, gradient.is_some());
        let spins = point.query.on(&picks[0]).len();
        let is_mirrored = shape.is_mirrored(&point.query.model.ansatz);
        let mut task =
            Task { gates, shape, picks, spins, scan, is_mirrored, links, parts, gradient };
        let memory = &mut Memory { scratch, blocks, share: point.query.workers.share() };
        dispatch!(gates.level, simd => run_passes(simd, sum, &mut task, memory, tick))?;
        for (index, pick) in picks.iter().enumerate() {
            add_unflipped(&mut task, index, point.query.pair(pick), pair);
        }
        if let Some(gradient) = task.gradient {
            task.links.finish(gates, &shape.wiring, gradient);
        }
        Ok(parts)
    }
}

/// The width of a vector changes no lane's result.
#[inline(always)]
fn run_passes<S: Simd>(
    simd: S,
    sum: &impl Sum,
    task: &mut Task,
    memory: &mut Memory,
    tick: Tick,
) -> Result<(), Error> {
    let (mut first, lanes) = (0, probes(task.spins) * task.gammas());
    while first < lanes {
        match width(lanes - first) {
            LANES => run_pass::<S, f64x8<S>>(simd, sum, task, first, memory, tick)?,
            _ => run_pass::<S, f64x4<S>>(simd, sum, task, first, memory, tick)?,
        }
        first += width(lanes - first);
    }
    Ok(())
}

#[inline(always)]
fn run_pass<S: Simd, V: Floats<S>>(
    simd: S,
    sum: &impl Sum,
    task: &mut Task,
    first: usize,
    memory: &mut Memory,
    tick: Tick,
) -> Result<(), Error> {
    sum.run(&mut Pass::<S, V>::new(simd, task, first), memory, tick)
}

/// The probe without a σ commutes with the second cost layer, so it is a level-1 mean.
fn add_unflipped(task: &mut Task, pick: usize, spins: [u32; 2], pair: &mut Pair) {
    let z =
        |spin| if spin == NONE { [1.0, 0.0] } else { task.readout(spin).map(|readout| readout.z) };
    let ([a, b], weight, gammas) = (spins.map(z), task.picks[pick].weight, task.gammas());
    let mean = pair.mean(
        task.gates,
        spins,
        task.gradient.as_deref_mut().map(|gradient| (gradient, weight * a[0] * b[0])),
    );
    task.parts[pick * gammas..][..gammas]
        .iter_mut()
        .for_each(|parts| parts[0] = a[0] * b[0] * mean);
    if let Some(gradient) = &mut task.gradient {
        for (&spin, slope) in spins[..task.spins].iter().zip([a[1] * b[0], a[0] * b[1]]) {
            task.gates.add_beta(gradient, 1, spin, weight * slope * mean);
        }
    }
}
