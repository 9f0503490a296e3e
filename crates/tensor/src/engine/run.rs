//! One use of a plan: fill the tables, take the sum, and perhaps its derivatives.

use std::collections::TryReserveError;
use std::ops::{ControlFlow, Deref, DerefMut};

use fearless_simd::Level;

use super::plan::{FACTORS, Program};
use super::step::{self, KEPT, REUSED};
use super::{Lanes, Plan, Tick, go_on};

/// Working memory for runs. It grows to the largest plan that it has served.
#[derive(Debug)]
pub struct Scratch {
    arena: Vec<Lanes>,
    pub(super) level: Level,
}

impl Scratch {
    /// Empty scratch memory, which uses the widest vector instructions of this processor.
    pub fn new() -> Self {
        Self { arena: Vec::new(), level: Level::new() }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of_val(self.arena.as_slice())
    }

    /// Makes room for a run of so many bytes, which then allocates nothing.
    ///
    /// # Errors
    /// If the system does not give the memory.
    pub fn grow(&mut self, bytes: f64) -> Result<&mut Self, TryReserveError> {
        let entries = (bytes / size_of::<Lanes>() as f64).ceil() as usize;
        if self.arena.len() < entries {
            self.arena = Vec::new();
            self.arena.try_reserve_exact(entries)?;
            self.arena.resize(entries, Lanes::ZERO);
        }
        Ok(self)
    }

    pub(super) fn reserve(&mut self, entries: usize) -> &mut [Lanes] {
        if self.arena.len() < entries {
            // Free first: nothing needs copying, and the two must not be held at once.
            self.arena = Vec::new();
            self.arena.resize(entries, Lanes::ZERO);
        }
        &mut self.arena[..entries]
    }
}

impl Default for Scratch {
    fn default() -> Self {
        Self::new()
    }
}

/// The table of one factor, to be filled. Until then it holds arbitrary numbers.
#[derive(Debug)]
#[non_exhaustive]
pub struct Table<'a> {
    /// The entry for values `x` of the factor's scope is at `Σ x[i]·strides[i]`.
    pub entries: &'a mut [Lanes],
    /// One stride for each variable of the scope.
    pub strides: &'a [usize],
}

/// The derivatives of a sum with respect to one factor's table, laid out as that [`Table`] is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Derivatives<'a> {
    /// A small change `d` of the table changes the weighted sum by `Σ entries[i]·d[i]`. In a
    /// mirrored network, whose sum is real, only the real part of the weight counts.
    pub entries: &'a [Lanes],
    /// One stride for each variable of the scope.
    pub strides: &'a [usize],
}

/// A plan bound to working memory.
#[derive(Debug)]
pub struct Run<'a> {
    program: &'a Program,
    pub(super) arena: &'a mut [Lanes],
    pub(super) level: Level,
    layout: usize,
}

/// A [`Run`] that keeps every message, so that it can also give derivatives.
#[derive(Debug)]
pub struct ReversibleRun<'a> {
    run: Run<'a>,
    slopes: &'a mut [Lanes],
}

impl Plan {
    /// Starts a run, growing `scratch` to the bytes of [`work`](Self::work).
    pub fn start<'a>(&'a self, scratch: &'a mut Scratch) -> Run<'a> {
        let level = scratch.level;
        Run::new(&self.0, scratch.reserve(self.0.extent[REUSED]), level, REUSED)
    }

    /// Starts a run that can give derivatives, growing `scratch` to the bytes of
    /// [`reversible_work`](Self::reversible_work). The planner's memory limit does not cover these.
    pub fn start_reversible<'a>(&'a self, scratch: &'a mut Scratch) -> ReversibleRun<'a> {
        let (level, extent) = (scratch.level, self.0.extent);
        let (arena, slopes) = scratch.reserve(extent.iter().sum()).split_at_mut(extent[KEPT]);
        ReversibleRun { run: Run::new(&self.0, arena, level, KEPT), slopes }
    }
}

impl<'a> Run<'a> {
    pub(super) fn new(
        program: &'a Program,
        arena: &'a mut [Lanes],
        level: Level,
        layout: usize,
    ) -> Self {
        arena[0] = Lanes::ONE;
        Self { program, arena, level, layout }
    }

    /// The table of every factor, in order.
    #[inline]
    pub fn tables(&mut self) -> impl Iterator<Item = Table<'_>> {
        let mut entries = &mut self.arena[FACTORS..];
        let mut strides = self.program.strides.as_slice();
        self.program.inputs.iter().map_while(move |input| {
            Some(Table {
                entries: entries.split_off_mut(..input.entries as usize)?,
                strides: strides.split_off(..input.variables as usize)?,
            })
        })
    }

    /// The sum in each lane.
    pub fn sum(&mut self) -> Lanes {
        self.sum_with(&mut go_on).unwrap_or(Lanes::ZERO)
    }

    /// The same, or `None` if `tick` cancels.
    pub fn sum_with(&mut self, tick: Tick) -> Option<Lanes> {
        let Self { program, level, layout, .. } = *self;
        let Program { loops, result, .. } = program;
        let flow = match loops {
            Some(loops) => {
                loops.iter().try_for_each(|nest| nest.forward(level, layout, self.arena, tick))
            }
            None => program.stretches().try_for_each(|(steps, operations)| {
                step::forward(level, steps, layout, self.arena);
                tick(operations)
            }),
        };
        flow.is_continue().then(|| self.arena[result[layout]])
    }
}

impl ReversibleRun<'_> {
    /// The sum in each lane, and the derivatives of `weight` times that sum for every factor, or
    /// `None` if `tick` cancels.
    pub fn differentiate<'s>(
        &'s mut self,
        weight: Lanes,
        tick: Tick,
    ) -> Option<(Lanes, impl Iterator<Item = Derivatives<'s>> + use<'s>)> {
        let sum = self.run.sum_with(tick)?;
        let program = self.run.program;
        let seed = if program.mirrored { Lanes { re: weight.re, ..Lanes::ZERO } } else { weight };
        self.slopes[program.result[REUSED]] = seed;
        self.backward(tick).continue_value()?;

        let (mut entries, mut strides) = (&self.slopes[FACTORS..], program.strides.as_slice());
        let derivatives = program.inputs.iter().map_while(move |input| {
            Some(Derivatives {
                entries: entries.split_off(..input.entries as usize)?,
                strides: strides.split_off(..input.variables as usize)?,
            })
        });
        Some((sum, derivatives))
    }

    /// The slopes of an operand are themselves a product, of the result's slopes and the other operand. They
    /// are needed for just as long as the operand was, so they take the layout that reuses places.
    fn backward(&mut self, tick: Tick) -> ControlFlow<()> {
        let (program, level, slopes) = (self.run.program, self.run.level, &mut *self.slopes);
        let (values, tick) = (&mut *self.run.arena, &mut |operations| tick(2.0 * operations));
        if let Some(loops) = &program.loops {
            return loops
                .iter()
                .rev()
                .try_for_each(|nest| nest.backward(level, values, slopes, tick));
        }
        program.stretches().rev().try_for_each(|(steps, operations)| {
            step::backward(level, steps, values, slopes);
            tick(operations)
        })
    }
}

impl<'a> Deref for ReversibleRun<'a> {
    type Target = Run<'a>;

    fn deref(&self) -> &Run<'a> {
        &self.run
    }
}

impl DerefMut for ReversibleRun<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.run
    }
}
