//! The largest value of a sum of local functions of bits, by max-plus elimination.

use std::marker::PhantomData;
use std::ops::{Add, ControlFlow};

use bitvec::vec::BitVec;
use bytemuck::Zeroable;

use super::kernel::tables;
use super::plan::{FACTORS, Limit, Program, Purpose};
use super::schedule::Schedule;
use super::step::{REUSED, Step};
use super::{Network, Planner, go_on};
use crate::allocate::{reserved, zeros};
use crate::observer::{Tick, paced};
use crate::{Error, Progress, Work};

/// A number that a [`Maximizer`] can add and compare.
pub trait Score: Copy + Zeroable + PartialOrd + Add<Output = Self> {}

impl<T: Copy + Zeroable + PartialOrd + Add<Output = T>> Score for T {}

/// Finds the bits that maximise `Σ_f table_f(x on the scope of f)`.
///
/// Messages are dropped once used; one bit of each entry, the better choice, is kept for the way
/// back.
#[derive(Debug)]
pub struct Maximizer<T> {
    program: Program,
    schedule: Schedule,
    /// The bits that are kept for the way back.
    choices: usize,
    work: Work,
    scores: PhantomData<T>,
}

impl<T: Score> Maximizer<T> {
    /// Plans the search.
    ///
    /// # Errors
    /// If the network is malformed, is mirrored, has varying factors or a variable that is not a
    /// bit, or needs more than `memory` bytes.
    pub fn new(network: &Network, memory: u64) -> Result<Self, Error> {
        if network.mirrored || network.varying > 0 || network.sizes.iter().any(|&size| size != 2) {
            return Err(Error::invalid(
                "network",
                "a maximum is taken over a plain network of bits",
            ));
        }
        let limit = Limit { memory, entry_bytes: size_of::<T>() as f64 };
        let (program, schedule) = Planner::program(network, limit, Purpose::Maximum, &mut go_on)?;
        let sums = schedule.products.iter().filter(|product| product.terms > 1.0);
        let choices: f64 = sums.map(|product| schedule.shapes[product.out as usize].entries).sum();
        let entries = program.extent[REUSED] as f64 + choices / 8.0 / limit.entry_bytes;
        if entries > limit.entries() {
            return Err(limit.refuse(program.width, entries));
        }
        let work = Work::new(program.multiplications, entries * limit.entry_bytes);
        Ok(Self { program, schedule, choices: choices as usize, work, scores: PhantomData })
    }

    /// The cost of a run.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The best bits, given the value of each factor at the bits of its scope. Where a bit makes no
    /// difference it is `false`.
    ///
    /// # Errors
    /// If the system has less memory than the limit, or the observer cancels.
    pub fn run(
        &self,
        table: impl FnMut(usize, &[bool]) -> T,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<bool>, Error> {
        let mut arena = self.fill(table)?;
        let words = reserved(self.choices / usize::BITS as usize + 1)?;
        let (mut choices, mut starts) = (Choices { words, last: 0, count: 0 }, Vec::new());
        let tick = &mut paced(&mut observer, self.work.operations);
        for step in &self.program.steps {
            starts.push(choices.count);
            take_step(step, &mut arena, &mut choices, tick)?;
        }

        let choices = choices.finish();
        let mut by_rank = vec![false; self.schedule.rank.len()];
        for (product, start) in self.schedule.products.iter().zip(starts).rev() {
            if product.terms > 1.0 {
                let rank = self.schedule.ranks(product)[0];
                let scope = self.schedule.scope(product.out).iter().rev();
                let entry = scope.fold(0, |at, &v| 2 * at + usize::from(by_rank[v as usize]));
                by_rank[rank as usize] = choices[start + entry];
            }
        }
        Ok(self.schedule.rank.iter().map(|&rank| by_rank[rank as usize]).collect())
    }

    fn fill(&self, mut table: impl FnMut(usize, &[bool]) -> T) -> Result<Vec<T>, Error> {
        let mut arena = zeros(self.program.extent[REUSED])?;
        let (mut next, mut strides) = (FACTORS, self.program.strides.as_slice());
        let mut bits = Vec::new();
        for (factor, input) in self.program.inputs.iter().enumerate() {
            let own;
            (own, strides) = strides.split_at(input.variables as usize);
            for entry in 0..input.entries as usize {
                bits.clear();
                bits.extend(own.iter().map(|stride| entry & stride != 0));
                arena[next + entry] = table(factor, &bits);
            }
            next += input.entries as usize;
        }
        Ok(arena)
    }
}

/// Bits gathered a word at a time, which is several times faster than pushing each.
struct Choices {
    words: Vec<usize>,
    last: usize,
    count: usize,
}

impl Choices {
    /// Appends `count` bits, which must not straddle a word.
    fn append(&mut self, bits: usize, count: usize) {
        self.last |= bits << (self.count % usize::BITS as usize);
        self.count += count;
        if self.count.is_multiple_of(usize::BITS as usize) {
            self.words.push(std::mem::take(&mut self.last));
        }
    }

    fn finish(mut self) -> BitVec {
        self.words.push(self.last);
        BitVec::from_vec(self.words)
    }
}

fn take_step<T: Score>(
    step: &Step,
    arena: &mut [T],
    choices: &mut Choices,
    tick: Tick,
) -> Result<(), Error> {
    let pattern = &*step.pattern;
    let (out, a, b) = tables(arena, step.places[REUSED], pattern.entries);
    for block in &pattern.blocks {
        let (mut items, mut out) = (&*pattern.tiles.list, out[block.out as usize..].iter_mut());
        tick((items.len() * (1 + pattern.terms.len())) as f64)?;
        let (a, b) = (&a[block.a as usize..], &b[block.b as usize..]);
        let Some(&[next_a, next_b]) = pattern.terms.first() else {
            for (item, out) in items.iter().zip(out) {
                *out = a[item.a as usize] + b[item.b as usize];
            }
            continue;
        };
        let (a1, b1) = (&a[next_a as usize..], &b[next_b as usize..]);
        let (a0, b0) = (&a[..a1.len()], &b[..b1.len()]);
        while !items.is_empty() {
            let room = usize::BITS as usize - choices.count % usize::BITS as usize;
            let (word, mut bits);
            ((word, items), bits) = (items.split_at(room.min(items.len())), 0);
            for (bit, (item, out)) in word.iter().zip(&mut out).enumerate() {
                let (i, j) = (item.a as usize, item.b as usize);
                let (zero, one) = (a0[i] + b0[j], a1[i] + b1[j]);
                *out = if one > zero { one } else { zero };
                bits |= usize::from(one > zero) << bit;
            }
            choices.append(bits, word.len());
        }
    }
    Ok(())
}
