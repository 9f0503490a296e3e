//! Planning a sampling problem.

use std::ops::ControlFlow;
use std::sync::Arc;

use forrelation_graph::TreeDecomposition;

use super::Problem;
use super::network::{Layout, Network};
use super::wires::{View, Wires};
use crate::observer::{Tick, paced, unobserved};
use crate::sum::Scaled;
use crate::sum::schedule::{Schedule, Settings};
use crate::sum::table::{Stop, or_wide};
use crate::sum::weight::Weight;
use crate::{Complex64, Error, Progress, Work};

/// Where every shot visits whole tables, the search for an order assumes this many shots.
const SHOTS_ASSUMED: f64 = 1000.0;

/// The options for planning a sampling [`Problem`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Planner<'a> {
    problem: &'a Problem,
    settings: Settings<'a>,
}

impl<'a> Planner<'a> {
    /// Removes the easy qudits and searches for a decomposition of the rest.
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, settings: Settings::default() }
    }

    /// The most memory for tables and shots (default: 4 GiB).
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = bytes;
        self
    }

    /// Follows this decomposition of the graph that joins the qudits of each gate. It may leave out
    /// qudits that are easy, or that the evidence fixes.
    pub fn decomposition(mut self, decomposition: &'a TreeDecomposition) -> Self {
        self.settings.decomposition = Some(decomposition);
        self
    }

    /// The plan. No message is allocated yet.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the given decomposition is not one of this problem,
    /// [`Error::TooLarge`], with the width, if the tables do not fit in memory, and
    /// [`Error::NoValidOutput`] if some qudit has no outcome at all.
    pub fn plan(&self) -> Result<Plan, Error> {
        self.plan_for(View::Traced)
    }

    /// The exact distribution of each qudit's outcome, by one pass up the tree and one down.
    ///
    /// A qudit that is easy only because its neighbours' operators are unitary keeps its wire here,
    /// so the width may be larger than that of [`plan`](Self::plan).
    ///
    /// # Errors
    /// As [`plan`](Self::plan) and [`Plan::compile`].
    pub fn marginals(&self) -> Result<Vec<Vec<f64>>, Error> {
        self.marginals_with(unobserved)
    }

    /// The same with an observer, which is told of operations done.
    ///
    /// # Errors
    /// As [`marginals`](Self::marginals), or [`Error::Cancelled`].
    pub fn marginals_with(
        &self,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let plan = self.plan_for(View::Full)?;
        // The way down visits each table twice: for its qudit, and for a child.
        let tick = &mut paced(&mut observer, 3.0 * plan.counts.upward);
        let plain = match plan.layout.wires.is_classical() {
            true => plan.marginals::<f64>(tick),
            false => plan.marginals::<Complex64>(tick),
        };
        or_wide(plain, || plan.marginals::<Scaled>(tick))
    }

    fn plan_for(&self, messages: View) -> Result<Plan, Error> {
        let (dimensions, memory) = (self.problem.dimensions(), self.settings.memory);
        let values: f64 = dimensions.iter().map(|&dimension| dimension as f64).sum();
        let largest = dimensions.iter().max().map_or(0.0, |&dimension| dimension as f64);
        let needed = values * size_of::<f64>() as f64 + largest * size_of::<Scaled>() as f64;
        if needed > memory as f64 {
            return Err(Error::too_large(format!("a sampler of {values} values"), needed, memory));
        }
        let wires = Wires::new(self.problem, messages)?;
        let classical = wires.is_classical();
        let (full, traced) = (wires.sizes(View::Full), wires.sizes(View::Traced));
        let entry = if classical { size_of::<f64>() } else { size_of::<Complex64>() };
        let effort = if classical || messages == View::Full { 1.0 } else { SHOTS_ASSUMED };
        let settings = Settings { effort, ..self.settings };
        let schedule = Schedule::new(&full, wires.scopes(), settings, ("a sampler", entry))?;

        let tree = &schedule.tree;
        let total = |each: &dyn Fn(usize) -> f64| (0..tree.nodes()).map(each).sum::<f64>();
        let messages = total(&|node| schedule.message(node, &traced));
        let gates: f64 = self.problem.gates.factors().map(|gate| gate.table.len() as f64).sum();
        let mut plan = Counts {
            upward: total(&|node| schedule.operations(node, &traced)),
            stored: messages + gates + values,
            shot: total(&|node| (tree.bag(node).count() + schedule.factors(node).len()) as f64)
                + values,
            scratch: largest + dimensions.len() as f64,
        };
        if !classical {
            let kets = |node| tree.bag(node).map(|qudit| dimensions[qudit] as f64).product::<f64>();
            let projectors = dimensions.iter().zip(&full).map(|(&d, &wire)| d as f64 * wire as f64);
            let widest = (0..tree.nodes()).map(kets).fold(largest * largest, f64::max);
            plan.stored += 2.0 * total(&kets) + projectors.sum::<f64>();
            plan.shot = total(&|node| {
                let passes = 1.0 + tree.children(node).len() as f64;
                schedule.operations(node, &full) + passes * schedule.operations(node, &traced)
            });
            plan.scratch +=
                messages + tree.peak(|node| schedule.message(node, &full)) + 3.0 * widest;
        }
        let plan =
            Plan { layout: Arc::new(Layout { wires, schedule }), counts: plan, entry, memory };
        plan.check_memory(entry)?;
        Ok(plan)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Counts {
    /// The operations of the upward pass.
    upward: f64,
    /// The entries that it leaves for all shots.
    pub(super) stored: f64,
    /// The operations of one shot.
    pub(super) shot: f64,
    /// The entries that one shot needs while it is drawn.
    pub(super) scratch: f64,
}

/// A sampling problem with a decomposition and a known cost.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) layout: Arc<Layout>,
    pub(super) counts: Counts,
    entry: usize,
    pub(super) memory: u64,
}

impl Plan {
    /// The cost of [`compile`](Self::compile).
    pub fn work(&self) -> Work {
        Work::new(self.counts.upward, self.counts.stored * self.entry as f64)
    }

    /// The further cost of each shot.
    pub fn work_per_shot(&self) -> Work {
        Work::new(self.counts.shot, self.counts.scratch * self.entry as f64)
    }

    /// The width of the decomposition, without the qudits that were removed.
    pub fn width(&self) -> usize {
        self.layout.schedule.tree.width()
    }

    pub(super) fn network<W: Weight>(&self, tick: Tick) -> Result<Network<W>, Stop> {
        self.check_memory(size_of::<W>())?;
        Network::new(&self.layout, tick)
    }

    fn marginals<W: Weight>(&self, tick: Tick) -> Result<Vec<Vec<f64>>, Stop> {
        self.network::<W>(tick)?.marginals(&self.layout, tick)
    }

    fn check_memory(&self, entry: usize) -> Result<(), Error> {
        let needed = (self.counts.stored + self.counts.scratch) * entry as f64;
        if needed > self.memory as f64 {
            let job = format!("a sampler of width {}", self.width());
            return Err(Error::too_large(job, needed, self.memory));
        }
        Ok(())
    }
}
