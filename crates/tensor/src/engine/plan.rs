//! A compiled contraction: products with their index maps and their places in one arena.

use std::sync::Arc;

use super::pattern::{Maps, Patterns};
use super::schedule::{Product, Schedule};
use super::{LANES, Lanes, Network};
use crate::{Error, Work};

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

    /// The most variables in any message.
    pub fn width(&self) -> usize {
        self.0.width
    }
}

fn bytes(entries: usize) -> f64 {
    (entries * size_of::<Lanes>()) as f64
}

/// The layout in which a table's place is reused once it has been consumed.
pub(super) const REUSED: usize = 0;
/// The layout in which every table is kept, for the backward pass.
pub(super) const KEPT: usize = 1;

/// Where a table starts in each of the two layouts.
pub(super) type Place = [usize; 2];

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) a: Place,
    pub(super) b: Place,
    pub(super) out: Place,
    /// Whether each operand depends on a varying factor.
    pub(super) varying: [bool; 2],
    pub(super) terms: usize,
    pub(super) maps: Maps,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub(super) entries: u32,
    pub(super) variables: u32,
}

/// The arena starts with the table of ones and the factors, which both layouts keep.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) ones: usize,
    pub(super) inputs: Vec<Input>,
    pub(super) strides: Vec<usize>,
    pub(super) varying_inputs: usize,
    /// The first `fixed_steps` steps depend on no varying factor.
    pub(super) steps: Vec<Step>,
    pub(super) fixed_steps: usize,
    pub(super) result: Place,
    pub(super) extent: Place,
    pub(super) mirrored: bool,
    pub(super) multiplications: f64,
    pub(super) width: usize,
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
    /// Stretches of the arena that are free again, as (start, entries).
    free: Vec<(usize, usize)>,
}

impl Compiler {
    pub(super) fn compile(
        &mut self,
        network: &Network,
        schedule: &Schedule,
        limit: Limit,
    ) -> Result<Program, Error> {
        let largest = schedule.shapes.iter().fold(0.0, |most, shape| shape.entries.max(most));
        if largest > limit.entries() {
            return Err(limit.refuse(schedule.width, largest));
        }
        let varies = |product: &&Product| schedule.shapes[product.out as usize].varying;
        let fixed = schedule.products.iter().filter(|product| !varies(product));
        let ordered = fixed.clone().chain(schedule.products.iter().filter(varies));
        let extent = self.place_tables(schedule, network.factors(), ordered.clone());
        if extent[REUSED] as f64 > limit.entries() {
            return Err(limit.refuse(schedule.width, extent[REUSED] as f64));
        }

        let entries = |table: u32| schedule.shapes[table as usize].entries as usize;
        let mut steps = Vec::with_capacity(schedule.products.len());
        let mut multiplications = 0.0;
        for product in ordered {
            let (axes, terms) = (schedule.axes(product), product.terms as usize);
            let maps = self.patterns.maps(axes, entries(product.out), network.mirrored);
            let computed: usize = maps.blocks().map(|block| block.items.len()).sum();
            multiplications += (computed * terms) as f64;
            let [a, b, out] = [product.a, product.b, product.out].map(|t| self.places[t as usize]);
            let varying = [product.a, product.b].map(|t| schedule.shapes[t as usize].varying);
            steps.push(Step { a, b, out, varying, terms, maps });
        }
        let mut inputs = Vec::with_capacity(network.factors());
        let mut strides = Vec::with_capacity(2 * network.factors());
        for (scope, table) in network.scopes().zip(1..) {
            inputs.push(Input { entries: entries(table) as u32, variables: scope.len() as u32 });
            strides.extend(scope.iter().map(|&variable| schedule.stride(table, variable)));
        }
        Ok(Program {
            ones: entries(0),
            inputs,
            strides,
            varying_inputs: network.varying.min(network.factors()),
            steps,
            fixed_steps: fixed.count(),
            result: self.places[schedule.result as usize],
            extent,
            mirrored: network.mirrored,
            multiplications,
            width: schedule.width,
        })
    }

    /// Gives each table a place, and returns the size of the arena.
    fn place_tables<'a>(
        &mut self,
        schedule: &Schedule,
        factors: usize,
        products: impl Iterator<Item = &'a Product>,
    ) -> Place {
        let shape = |table: u32| schedule.shapes[table as usize];
        let mut kept = 0;
        self.places.clear();
        for shape in &schedule.shapes {
            self.places.push([kept, kept]);
            kept += shape.entries as usize;
        }
        let mut end = self.places.get(factors + 1).map_or(kept, |place| place[KEPT]);
        self.free.clear();
        for product in products {
            let out = shape(product.out);
            self.places[product.out as usize][REUSED] = self.take(out.entries as usize, &mut end);
            for operand in [product.a, product.b] {
                // A fixed table that a varying step reads must outlive the run.
                if operand as usize > factors && shape(operand).varying == out.varying {
                    let start = self.places[operand as usize][REUSED];
                    self.free.push((start, shape(operand).entries as usize));
                }
            }
        }
        [end, kept]
    }

    /// Prefers the stretch freed last, which is still in the processor's cache.
    fn take(&mut self, entries: usize, end: &mut usize) -> usize {
        const RECENT: usize = 32;
        let recent = self.free.len().saturating_sub(RECENT);
        let fits = (recent..self.free.len()).rev().filter(|&index| self.free[index].1 >= entries);
        let Some(index) = fits.min_by_key(|&index| self.free[index].1) else {
            return std::mem::replace(end, *end + entries);
        };
        let (start, length) = self.free.remove(index);
        if length > entries {
            self.free.push((start + entries, length - entries));
        }
        start
    }
}
