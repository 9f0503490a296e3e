//! The sum of one term, by the contraction engine.

use fearless_simd::Simd;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Network, Plan, Planner, Run, Vector};

use super::{Memory, Sum};
use crate::methods::gates::Floats;
use crate::methods::level2::pass::{Pass, total};
use crate::methods::level2::shape::Shape;
use crate::observer::{Tick, go_on};
use crate::{Error, Work};

/// Its factors are the nodes and then the links.
#[derive(Debug)]
pub(crate) struct Engine(Plan);

impl Engine {
    /// Plans a cone that will be summed about so many times.
    pub(crate) fn plan(
        shape: &Shape,
        is_mirrored: bool,
        repeats: usize,
        planner: &mut Planner,
        tick: Tick,
    ) -> Result<Self, forrelation_tensor::Error> {
        let mut network = Network::new();
        for place in 0..shape.nodes.len() {
            network.variable(if place < shape.inner { 4 } else { 2 });
            network.factor(&[place]);
        }
        for link in &shape.wiring.links {
            network.factor(&link.ends.map(|place| place as usize));
        }
        network.vary(0, repeats);
        if is_mirrored {
            network.mirror();
        }
        planner.plan_with(&network, &mut |operations| go_on(tick(operations))).map(Self)
    }
}

impl Sum for Engine {
    fn work(&self, lanes: usize, with_slopes: bool) -> Option<Work> {
        let pass = if with_slopes { self.0.reversible_work() } else { self.0.work() };
        Some(Work::new(pass.operations * lanes.div_ceil(LANES) as f64, pass.bytes))
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    #[inline(always)]
    fn run<S: Simd, V: Floats<S>>(
        &self,
        pass: &mut Pass<S, V>,
        memory: &mut Memory,
        tick: Tick,
    ) -> Result<(), Error> {
        let (simd, spins, tick) =
            (pass.simd, pass.observed(), &mut |operations| go_on(tick(operations)));
        if pass.task.gradient.is_none() {
            let mut run = self.0.start(memory.scratch(self.0.work().bytes)?);
            fill(pass, &mut run);
            pass.record(
                0,
                spins,
                Vector::load_from(simd, &run.sum_with(tick).ok_or(Error::Cancelled)?, 0),
            );
            return Ok(());
        }
        let mut run = self.0.start_reversible(memory.scratch(self.0.reversible_work().bytes)?);
        fill(pass, &mut run);
        let (sums, tables) =
            run.differentiate(padded(pass.seed(0, spins)), tick).ok_or(Error::Cancelled)?;
        pass.record(0, spins, Vector::load_from(simd, &sums, 0));
        for (factor, table) in tables.enumerate() {
            if let Some(link) = factor.checked_sub(pass.task.shape.nodes.len()) {
                for (i, j, entry) in entries(table.entries.len(), table.strides) {
                    let slope = total::<S, V>(Vector::load_from(simd, &table.entries[entry], 0));
                    pass.task.links.slopes[link].add(0, i, j, slope);
                }
                continue;
            }
            let mut slopes = [Vector::splat(simd, Complex64::ZERO); 4];
            for (slope, lanes) in slopes.iter_mut().zip(table.entries) {
                *slope = Vector::load_from(simd, lanes, 0);
            }
            pass.add_slopes(pass.site(factor), slopes);
        }
        Ok(())
    }
}

#[inline(always)]
fn fill<S: Simd, V: Floats<S>>(pass: &Pass<S, V>, run: &mut Run) {
    for (factor, table) in run.tables().enumerate() {
        if let Some(link) = factor.checked_sub(pass.task.shape.nodes.len()) {
            for (i, j, entry) in entries(table.entries.len(), table.strides) {
                table.entries[entry] = Lanes::splat(pass.task.links.tables[link].at(0, i, j));
            }
            continue;
        }
        for (lanes, value) in table.entries.iter_mut().zip(pass.table(pass.site(factor))) {
            *lanes = padded(value);
        }
    }
}

/// The values of a link's two ends, of which the first is inner, and their place in the engine's table.
fn entries(count: usize, strides: &[usize]) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
    let (row, column) = (strides[0], strides[1]);
    (0..count).map(move |k| (k % 4, k / 4, k % 4 * row + k / 4 * column))
}

/// With zeros in the lanes that are left.
#[inline(always)]
fn padded<S: Simd, V: Floats<S>>(value: Vector<S, V>) -> Lanes {
    let mut lanes = Lanes::ZERO;
    value.store_from(&mut lanes, 0);
    lanes
}
