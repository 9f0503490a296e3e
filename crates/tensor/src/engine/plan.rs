//! A compiled contraction: products with their index maps and their places in one arena.

use std::sync::Arc;

use super::arena::Arena;
use super::blocked::{Layout, Loop};
use super::pattern::{Patterns, Style};
use super::schedule::{Product, Schedule};
use super::step::{KEPT, Place, REUSED, Step};
use super::{LANES, Lanes, Network};
use crate::{Error, Work};

/// A plan with a table of more entries than this runs a slice at a time. Smaller ones stay in the cache.
const BLOCKED_FROM: f64 = 16384.0;

/// A compiled sum. It is immutable, cheap to clone and can be shared among threads.
#[derive(Clone, Debug)]
pub struct Plan(pub(super) Arc<Program>);

impl Plan {
    /// The cost of one sum in all lanes.
    pub fn work(&self) -> Work {
        Work::new(self.0.multiplications * LANES as f64, bytes(self.0.extent[REUSED]))
    }

    /// The cost of one sum and its derivatives, in all lanes.
    pub fn reversible_work(&self) -> Work {
        Work::new(3.0 * self.work().operations, bytes(self.0.extent.iter().sum()))
    }

    /// About the memory that the plan itself takes. A shared index map counts for the first plan to use it.
    pub fn size(&self) -> usize {
        let Program { steps, loops, inputs, strides, own_maps, .. } = &*self.0;
        let members = loops.iter().flatten().map(Loop::size);
        size_of::<Program>()
            + size_of_val(steps.as_slice())
            + size_of_val(inputs.as_slice())
            + size_of_val(strides.as_slice())
            + members.sum::<usize>()
            + own_maps
    }

    /// The most variables in any message.
    pub fn width(&self) -> usize {
        self.0.width
    }
}

fn bytes(entries: usize) -> f64 {
    (entries * size_of::<Lanes>()) as f64
}

/// Where the table of the first factor starts.
pub(super) const FACTORS: usize = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub(super) entries: u32,
    pub(super) variables: u32,
}

/// The arena starts with the number 1, which stands in for a missing operand, and then has the factors. Both
/// layouts keep these.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) inputs: Vec<Input>,
    pub(super) strides: Vec<usize>,
    pub(super) steps: Vec<Step>,
    /// They stand in place of the steps if tables are large.
    pub(super) loops: Option<Vec<Loop>>,
    pub(super) result: Place,
    pub(super) extent: Place,
    pub(super) mirrored: bool,
    pub(super) multiplications: f64,
    pub(super) width: usize,
    /// The bytes of the index maps that no earlier plan had.
    own_maps: usize,
}

impl Program {
    /// The steps in stretches, each with about its operations, between which a run can
    /// be cancelled. No step of an unsliced plan has more than half a million.
    pub(super) fn stretches(&self) -> impl DoubleEndedIterator<Item = (&[Step], f64)> {
        let each = self.multiplications * LANES as f64 / self.steps.len() as f64;
        self.steps.chunks(256).map(move |steps| (steps, each * steps.len() as f64))
    }
}

/// Who runs a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Sum,
    /// It needs every table whole.
    Sweep,
    /// It also needs one variable summed at a time, and the entries of a result in order.
    Maximum,
}

/// What a caller can afford.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub(super) memory: u64,
    pub(super) entry_bytes: f64,
}

impl Limit {
    /// The largest table that could fit. Index maps hold 32-bit positions.
    pub(super) fn entries(self) -> f64 {
        (self.memory as f64 / self.entry_bytes).min(f64::from(u32::MAX))
    }

    /// A search stops at the first table that is too large, so both figures may be too low.
    pub(super) fn refuse(self, width: usize, entries: f64) -> Error {
        let job = format!("an exact sum of width {width} or more");
        let needed = (entries * self.entry_bytes).min(f64::MAX);
        let addressable = (f64::from(u32::MAX) * self.entry_bytes) as u64;
        Error::too_large(job, needed, self.memory.min(addressable))
    }
}

/// Compiles schedules, and keeps what one compilation can lend to the next.
#[derive(Debug, Default)]
pub(super) struct Compiler {
    patterns: Patterns,
    places: Vec<Place>,
    arena: Arena,
}

impl Compiler {
    /// Forgets the index maps of earlier plans, if they take more than so many bytes.
    pub(super) fn shrink_to(&mut self, bytes: usize) {
        if self.patterns.bytes > bytes {
            self.patterns = Patterns::default();
        }
    }

    pub(super) fn compile(
        &mut self,
        network: &Network,
        schedule: &Schedule,
        limit: Limit,
        purpose: Purpose,
    ) -> Result<Program, Error> {
        let largest = schedule.largest();
        if largest > limit.entries() {
            return Err(limit.refuse(schedule.width, largest));
        }
        let style = match purpose {
            Purpose::Maximum => Style::InOrder,
            _ if network.mirrored => Style::Mirrored,
            _ => Style::Plain,
        };
        let known_maps = self.patterns.bytes;
        let (first_result, kept) = self.place_in_turn(schedule);
        self.arena.reset(first_result);
        let (steps, loops, kept) = if purpose == Purpose::Sum && largest > BLOCKED_FROM {
            let Self { patterns, places, arena } = self;
            let mut layout =
                Layout { schedule, patterns, style, places, arena, kept: first_result };
            let loops = layout.loops();
            (Vec::new(), Some(loops), layout.kept)
        } else {
            (self.steps(schedule, style), None, kept)
        };
        if self.arena.end as f64 > limit.entries() {
            return Err(limit.refuse(schedule.width, self.arena.end as f64));
        }
        let mut inputs = Vec::with_capacity(network.factors());
        let mut strides = Vec::with_capacity(2 * network.factors());
        for (scope, table) in network.scopes().zip(1..) {
            inputs.push(Input {
                entries: schedule.entries(table) as u32,
                variables: scope.len() as u32,
            });
            strides.extend(scope.iter().map(|&variable| schedule.stride(table, variable)));
        }
        Ok(Program {
            inputs,
            strides,
            steps,
            loops,
            result: self.places[schedule.result as usize],
            extent: [self.arena.end, kept],
            mirrored: network.mirrored,
            multiplications: schedule.multiplications(network.mirrored),
            width: schedule.width,
            own_maps: self.patterns.bytes - known_maps,
        })
    }

    /// Lays all tables end to end. Returns where the results of products start and end.
    fn place_in_turn(&mut self, schedule: &Schedule) -> (usize, usize) {
        let mut end = 0;
        self.places.clear();
        for shape in &schedule.shapes {
            self.places.push([end, end]);
            end += shape.entries as usize;
        }
        (schedule.products.first().map_or(end, |first| self.places[first.out as usize][KEPT]), end)
    }

    /// A step for each product.
    fn steps(&mut self, schedule: &Schedule, style: Style) -> Vec<Step> {
        let step = |product: &Product| {
            self.places[product.out as usize][REUSED] =
                self.arena.take(schedule.entries(product.out));
            for operand in schedule.consumed(product) {
                self.arena
                    .release(self.places[operand as usize][REUSED], schedule.entries(operand));
            }
            Step::new(product, self.patterns.get(schedule.axes(product), style), &self.places)
        };
        schedule.products.iter().map(step).collect()
    }
}
