//! Planning and running a sum.

use std::ops::ControlFlow;

use forrelation_graph::TreeDecomposition;

use super::schedule::{Schedule, Settings};
use super::table::{Axes, Axis, Stop, Table, or_wide};
use super::weight::Weight;
use super::{Scaled, Sum};
use crate::observer::{Observer, Tick, ask, paced};
use crate::{Complex64, Error, Progress, Work};

impl Sum {
    /// The sum over all values of the variables, with the default options of [`Planner`].
    ///
    /// # Errors
    /// [`Error::TooLarge`] if no order is found that fits in the default memory.
    pub fn value(&self) -> Result<Scaled, Error> {
        Planner::new(self).plan()?.run()
    }
}

/// The options for planning a [`Sum`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Planner<'a> {
    sum: &'a Sum,
    settings: Settings<'a>,
}

impl<'a> Planner<'a> {
    /// Searches for an elimination order. On a tree it finds one of width 1.
    pub fn new(sum: &'a Sum) -> Self {
        Self { sum, settings: Settings::default() }
    }

    /// The most memory that messages may take (default: 4 GiB).
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = bytes;
        self
    }

    /// Follows this decomposition of the graph that joins the variables of each factor.
    pub fn decomposition(mut self, decomposition: &'a TreeDecomposition) -> Self {
        self.settings.decomposition = Some(decomposition);
        self
    }

    /// The plan. No message is allocated yet.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the given decomposition is not one of this sum, and
    /// [`Error::TooLarge`], with the width, if the messages do not fit in memory.
    pub fn plan(&self) -> Result<Plan, Error> {
        let (sum, sizes) = (self.sum.clone(), self.sum.sizes());
        let real = sum.factors().all(|factor| factor.table.iter().all(|entry| entry.im == 0.0));
        let entry = if real { size_of::<f64>() } else { size_of::<Complex64>() };
        let scopes = self.sum.factors().map(|factor| factor.on);
        let schedule = Schedule::new(sizes, scopes, self.settings, ("a sum", entry))?;
        let nodes = 0..schedule.tree.nodes();
        let operations = nodes.map(|node| schedule.operations(node, sizes)).sum();
        let entries = schedule.tree.peak(|node| schedule.message(node, sizes));
        let work = Work::new(operations, entries * entry as f64);
        let plan = Plan { sum, schedule, real, entries, work, memory: self.settings.memory };
        plan.check_memory(entry)?;
        Ok(plan)
    }
}

/// A sum with an elimination order and a known cost.
#[derive(Clone, Debug)]
pub struct Plan {
    sum: Sum,
    schedule: Schedule,
    real: bool,
    /// The most entries of messages that are alive together.
    entries: f64,
    work: Work,
    memory: u64,
}

impl Plan {
    /// The cost of a run.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The most variables in one message.
    pub fn width(&self) -> usize {
        self.schedule.tree.width()
    }

    /// The sum over all values of the variables.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if the entries of a message lie so far apart that each needs its own
    /// exponent, and those do not fit in memory, or if the system has less memory than the limit.
    pub fn run(&self) -> Result<Scaled, Error> {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// The same with an observer, which is told of operations done.
    ///
    /// # Errors
    /// As [`run`](Self::run), or [`Error::Cancelled`].
    pub fn run_with(
        &self,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Scaled, Error> {
        self.observed(&mut observer)
    }

    fn observed(&self, observer: Observer) -> Result<Scaled, Error> {
        let total = self.work.operations;
        let value = {
            let tick = &mut paced(observer, total);
            let plain =
                if self.real { self.pass::<f64>(tick) } else { self.pass::<Complex64>(tick) };
            or_wide(plain, || self.pass::<Scaled>(tick))?
        };
        ask(observer, Progress::new(total as u64, total as u64))?;
        Ok(value)
    }

    fn check_memory(&self, entry: usize) -> Result<(), Error> {
        let needed = self.entries * entry as f64;
        if needed > self.memory as f64 {
            let job = format!("a sum of width {}", self.width());
            return Err(Error::too_large(job, needed, self.memory));
        }
        Ok(())
    }

    fn pass<W: Weight>(&self, tick: Tick) -> Result<Scaled, Stop> {
        self.check_memory(size_of::<W>())?;
        let (tree, sizes) = (&self.schedule.tree, self.sum.sizes());
        let axis = |variable: usize| Axis::ket(variable, sizes[variable]);
        let mut unread: Vec<Table<W>> = Vec::new();
        for node in 0..tree.nodes() {
            let first = unread.len() - tree.children(node).len();
            for &index in self.schedule.factors(node) {
                let factor = self.sum.factor(index);
                let axes = factor.on.iter().map(|&variable| axis(variable)).collect();
                unread.push(Table::new(axes, factor.table.iter().map(|&entry| entry.into()))?);
            }
            let kept: Axes = tree.scope(node).iter().map(|&v| axis(v as usize)).collect();
            let summed = tree.variable(node).map(axis);
            let inputs: Vec<_> = unread[first..].iter().collect();
            let message = match summed {
                Some(free) if inputs.is_empty() => {
                    Table::new(kept, [(free.size() as f64).into()].into_iter())
                }
                _ => Table::contract(kept, summed.as_slice(), &inputs, tick),
            };
            unread.truncate(first);
            unread.push(message?);
        }
        Ok(unread[0].value(0))
    }
}
