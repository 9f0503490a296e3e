//! Visits each varying table with the derivative of the sum by it, and lets it change on the way.
//!
//! The products form a tree. A walk carries the derivative down into one operand, multiplies anew on
//! its way back, and then goes down into the other. So all visits together cost three or four sums.

mod walk;

use std::array;

use super::kernel::Part;
use super::plan::{Limit, Program, Purpose};
use super::step::KEPT;
use super::{LANES, Lanes, Network, Planner, Run, Scratch, Table, Tick};
use crate::sum::Scaled;
use crate::sum::scaled::{binary_exponent, power_of_two};
use crate::{Error, Work};
use walk::{Move, Moves, Walk};

/// The observer hears of the operations after so many moves.
const MOVES_TOLD: usize = 16;

/// A compiled walk over the factors that [`Network::vary`] named.
#[derive(Debug)]
pub struct Sweep {
    program: Program,
    walk: Walk,
    operations: f64,
    varying: usize,
}

/// A sweep bound to working memory.
#[derive(Debug)]
pub struct SweepRun<'a> {
    sweep: &'a Sweep,
    run: Run<'a>,
    slopes: &'a mut [Lanes],
    exponents: Vec<[i64; LANES]>,
    fixed_steps_done: bool,
}

impl Sweep {
    /// Plans the walk.
    ///
    /// # Errors
    /// If the network is malformed, is mirrored, varies nothing, or needs more than `memory` bytes, or
    /// if `tick` cancels.
    pub fn new(network: &Network, memory: u64, tick: Tick) -> Result<Self, Error> {
        if network.mirrored || network.varying == 0 || network.sizes.iter().any(|&size| size < 2) {
            return Err(Error::invalid("network", "a sweep needs varying factors, and no mirror"));
        }
        let limit = Limit { memory, entry_bytes: size_of::<Lanes>() as f64 };
        let (program, schedule) = Planner::program(network, limit, Purpose::Sweep, tick)?;
        let walk = Walk::new(&schedule);
        let entries = walk.extents.iter().sum::<usize>() as f64;
        if entries * limit.entry_bytes > memory as f64 {
            return Err(limit.refuse(program.width, entries));
        }
        let operations = walk.visit.0.iter().map(|next| next.operations(&program)).sum();
        Ok(Self { program, walk, operations, varying: network.varying })
    }

    /// The cost of one walk in all lanes.
    pub fn work(&self) -> Work {
        Work::new(
            self.operations,
            (self.walk.extents.iter().sum::<usize>() * size_of::<Lanes>()) as f64,
        )
    }

    /// Starts a run, growing `scratch` to the bytes of [`work`](Self::work).
    pub fn start<'a>(&'a self, scratch: &'a mut Scratch) -> SweepRun<'a> {
        let (level, [kept, slopes]) = (scratch.level, self.walk.extents);
        let (arena, slopes) = scratch.reserve(kept + slopes).split_at_mut(kept);
        let (run, exponents) =
            (Run::new(&self.program, arena, level, KEPT), vec![[0; LANES]; self.walk.slots]);
        SweepRun { sweep: self, run, slopes, exponents, fixed_steps_done: false }
    }
}

impl Move {
    fn operations(&self, program: &Program) -> f64 {
        match *self {
            Self::Up { step, .. } | Self::Down { step, .. } => {
                program.steps[step as usize].operations()
            }
            Self::Visit { .. } => 0.0,
        }
    }
}

/// Is given a factor, the derivative of the sum by its table up to a positive number in each lane, and
/// the table to change. Both slices run on beyond the table's end.
type Visit<'a> = &'a mut dyn FnMut(usize, &[Lanes], &mut [Lanes]);

impl SweepRun<'_> {
    /// The table of every factor, in order.
    pub fn tables(&mut self) -> impl Iterator<Item = Table<'_>> {
        self.fixed_steps_done = false;
        self.run.tables()
    }

    /// The tables that vary. The others keep their values.
    pub fn varying_tables(&mut self) -> impl Iterator<Item = Table<'_>> {
        self.run.tables().take(self.sweep.varying)
    }

    /// The sum in each lane, or `None` if `tick` cancels.
    pub fn sum(&mut self, tick: Tick) -> Option<[Scaled; LANES]> {
        self.make(&self.sweep.walk.sum, &mut |_, _, _| (), tick)
    }

    /// Visits every varying table once, and gives the sum after all changes.
    pub fn visit(&mut self, visit: Visit, tick: Tick) -> Option<[Scaled; LANES]> {
        self.make(&self.sweep.walk.visit, visit, tick)
    }

    fn make(
        &mut self,
        (moves, result): &Moves,
        visit: Visit,
        tick: Tick,
    ) -> Option<[Scaled; LANES]> {
        let (Sweep { program, walk, .. }, level) = (self.sweep, self.run.level);
        let fixed = if std::mem::take(&mut self.fixed_steps_done) { &[][..] } else { &walk.fixed };
        self.slopes[0] = Lanes::ONE;
        for moves in fixed.chunks(MOVES_TOLD).chain(moves.chunks(MOVES_TOLD)) {
            for &next in moves {
                match next {
                    Move::Up { step, slot, places } => {
                        let step = &program.steps[step as usize];
                        step.forward(level, places, &Part::WHOLE, self.run.arena);
                        if let Some(slot) = slot {
                            self.exponents[slot as usize] =
                                rescale(&mut self.run.arena[places[2]..][..step.pattern.entries]);
                        }
                    }
                    Move::Down { step, side, entries, rescales, places } => {
                        let step = &program.steps[step as usize];
                        let tables = (&*self.run.arena, &mut *self.slopes);
                        step.backward(level, side.into(), places, &Part::WHOLE, tables);
                        if rescales {
                            rescale(&mut self.slopes[places[0]..][..entries as usize]);
                        }
                    }
                    Move::Visit { factor, places: [table, slopes] } => {
                        visit(
                            factor as usize,
                            &self.slopes[slopes..],
                            &mut self.run.arena[table..],
                        );
                    }
                }
            }
            tick(moves.iter().map(|next| next.operations(program)).sum()).continue_value()?;
        }
        self.fixed_steps_done = true;
        let sum = self.run.arena[*result].to_array();
        Some(array::from_fn(|lane| {
            Scaled::new(sum[lane], self.exponents.iter().map(|lanes| lanes[lane]).sum())
        }))
    }
}

/// Divides each lane by a power of two, so that its largest entry is near 1, and returns the exponents.
fn rescale(table: &mut [Lanes]) -> [i64; LANES] {
    let mut largest = [0.0; LANES];
    for entry in table.iter() {
        for (lane, largest) in largest.iter_mut().enumerate() {
            let size = entry.re[lane].abs() + entry.im[lane].abs();
            *largest = if size > *largest { size } else { *largest };
        }
    }
    let exponents = largest
        .map(|size| if size.is_normal() { binary_exponent(size).clamp(-1000, 1000) } else { 0 });
    let factors = exponents.map(|exponent| power_of_two(-exponent));
    for entry in table {
        *entry = Lanes {
            re: array::from_fn(|lane| entry.re[lane] * factors[lane]),
            im: array::from_fn(|lane| entry.im[lane] * factors[lane]),
        };
    }
    exponents
}
