//! Many sums that each differ from one sum in a few tables.
//!
//! One forward and one backward pass give every table and the sum's derivative by it. With a few factors
//! changed, only the products from them up to the first table that depends on all are done again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Deref, DerefMut};

use fearless_simd::dispatch;

use super::kernel::Part;
use super::plan::FACTORS;
use super::step::KEPT;
use super::{LANES, Lanes, Plan, Run, Scratch, Tick, Vector};
use crate::Work;

/// A table that varies: the step that reads it, where it starts, and its entries.
type Node = (usize, usize, usize);

/// A plan that can amend the factors that [`Network::vary`](super::Network::vary) named.
#[derive(Clone, Debug)]
pub struct Amendable {
    plan: Plan,
    factors: Vec<Node>,
    /// The result of each step.
    results: Vec<Node>,
}

/// Such a plan bound to working memory.
#[derive(Debug)]
pub struct AmendableRun<'a> {
    plan: &'a Amendable,
    run: Run<'a>,
    slopes: &'a mut [Lanes],
    /// Of the last amendment: its factors, their entries before it, and its steps.
    factors: Vec<usize>,
    saved: Vec<Lanes>,
    steps: Vec<usize>,
}

impl Plan {
    /// `None` if its tables are so large that it runs in slices.
    pub fn amendable(&self) -> Option<Amendable> {
        let program = self.0.loops.is_none().then_some(&*self.0)?;
        let steps = program.steps.iter().enumerate();
        let mut readers: Vec<_> =
            steps.flat_map(|(k, step)| [0, 1].map(|side| (step.places[KEPT][side], k))).collect();
        readers.sort_unstable();
        let node = |start: usize, entries: usize| {
            let found = readers.binary_search_by_key(&start, |reader| reader.0);
            (found.map_or(usize::MAX, |index| readers[index].1), start, entries)
        };
        let factors =
            program.inputs[..program.varying_inputs].iter().scan(FACTORS, |start, input| {
                *start += input.entries as usize;
                Some(node(*start - input.entries as usize, input.entries as usize))
            });
        let results =
            program.steps.iter().map(|step| node(step.places[KEPT][2], step.pattern.entries));
        Some(Amendable {
            plan: self.clone(),
            factors: factors.collect(),
            results: results.collect(),
        })
    }
}

impl Amendable {
    /// The cost of [`prepare`](AmendableRun::prepare).
    pub fn work(&self) -> Work {
        let bytes = 2 * self.plan.0.extent[KEPT] * size_of::<Lanes>();
        Work::new(self.plan.reversible_work().operations, bytes as f64)
    }

    /// About the memory that the plan itself takes.
    pub fn size(&self) -> usize {
        self.plan.size() + size_of::<Node>() * (self.factors.len() + self.results.len())
    }

    /// The multiply-adds of a sum that amends these factors.
    pub fn operations(&self, factors: impl Iterator<Item = usize>) -> f64 {
        let mut steps = Vec::new();
        let (.., entries) = self.climb(factors, &mut steps);
        self.cost(&steps) + (entries * LANES) as f64
    }

    /// Starts a run, growing `scratch` to the bytes of [`work`](Self::work).
    pub fn start<'a>(&'a self, scratch: &'a mut Scratch) -> AmendableRun<'a> {
        let (level, extent) = (scratch.level, self.plan.0.extent[KEPT]);
        let (arena, slopes) = scratch.reserve(2 * extent).split_at_mut(extent);
        let run = Run::new(&self.plan.0, arena, level, KEPT);
        AmendableRun {
            plan: self,
            run,
            slopes,
            factors: Vec::new(),
            saved: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Each step is done twice, the second time to undo the first.
    fn cost(&self, steps: &[usize]) -> f64 {
        2.0 * steps.iter().map(|&step| self.plan.0.steps[step].operations()).sum::<f64>()
    }

    /// The first table that depends on all these factors. The steps up to it go in `steps`.
    fn climb(&self, factors: impl Iterator<Item = usize>, steps: &mut Vec<usize>) -> Node {
        let mut changed: BinaryHeap<_> =
            factors.map(|factor| Reverse(self.factors[factor])).collect();
        steps.clear();
        while let Some(Reverse(node)) = changed.pop() {
            let Some(Reverse(next)) = changed.peek() else { return node };
            if next.0 == node.0 {
                changed.pop();
            }
            steps.push(node.0);
            changed.push(Reverse(self.results[node.0]));
        }
        (usize::MAX, self.plan.0.result[KEPT], 1)
    }
}

impl AmendableRun<'_> {
    /// Takes the sum of the tables as they are, and its derivatives. Gives `None` if `tick` cancels.
    pub fn prepare(&mut self, tick: Tick) -> Option<Lanes> {
        let (sum, program) = (self.run.sum_with(tick)?, &*self.plan.plan.0);
        self.slopes[program.result[KEPT]] = Lanes::ONE;
        for (steps, operations) in program.stretches(program.fixed).rev() {
            for step in steps.iter().rev() {
                for side in (0..2).filter(|&side| step.varying[side]) {
                    let (places, tables) =
                        (step.slope_places(side, KEPT), (&*self.run.arena, &mut *self.slopes));
                    step.backward(self.run.level, side, places, &Part::WHOLE, tables);
                }
            }
            tick(2.0 * operations).continue_value()?;
        }
        Some(sum)
    }

    /// The prepared sum with other tables for some distinct factors. The run is left as it was.
    pub fn sum_with_tables(
        &mut self,
        tables: impl Iterator<Item = (usize, impl AsRef<[Lanes]>)>,
    ) -> Lanes {
        self.factors.clear();
        self.saved.clear();
        for (factor, table) in tables {
            let (_, start, entries) = self.plan.factors[factor];
            self.factors.push(factor);
            self.saved.extend_from_slice(&self.run.arena[start..][..entries]);
            self.run.arena[start..][..entries].copy_from_slice(table.as_ref());
        }
        let (_, start, entries) = self.plan.climb(self.factors.iter().copied(), &mut self.steps);
        self.redo();
        let mut sum = Lanes::ZERO;
        dispatch!(self.run.level, simd => {
            let mut total = Vector::load(simd, &sum);
            for (value, slope) in self.run.arena[start..][..entries].iter().zip(&self.slopes[start..]) {
                total = total.add_product(Vector::load(simd, value), Vector::load(simd, slope));
            }
            total.store(&mut sum);
        });
        let mut saved = self.saved.as_slice();
        for &(_, start, entries) in self.factors.iter().map(|&factor| &self.plan.factors[factor]) {
            self.run.arena[start..][..entries].copy_from_slice(&saved[..entries]);
            saved = &saved[entries..];
        }
        self.redo();
        sum
    }

    /// About the multiply-adds of the last amended sum.
    pub fn last_operations(&self) -> f64 {
        self.plan.cost(&self.steps)
    }

    fn redo(&mut self) {
        for step in self.steps.iter().map(|&step| &self.plan.plan.0.steps[step]) {
            step.forward(self.run.level, step.places[KEPT], &Part::WHOLE, self.run.arena);
        }
    }
}

impl<'a> Deref for AmendableRun<'a> {
    type Target = Run<'a>;

    fn deref(&self) -> &Run<'a> {
        &self.run
    }
}

impl DerefMut for AmendableRun<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.run
    }
}
