//! Training by belief propagation: from the levels that are exact, in growing steps and at a small bond.

use rand::rngs::Xoshiro256PlusPlus;

use super::descent::{Candidate, Patience, descend};
use super::ladder::{Ladder, resampled};
use crate::means::{MeansPlan, Request};
use crate::observer::{Observer, ask};
use crate::{Angles, Error, Method, Options, Progress};

/// A level is trained exactly if a gradient takes at most so many operations for each term.
const EXACT: f64 = 3e5;

/// Each level on the way has this many times the layers of the one before. Good angles are smooth, so
/// they carry over.
const GROWTH: f64 = 1.5;

/// The bond on the way, and at the end unless one is asked for.
const BONDS: [usize; 2] = [8, 16];

/// A gradient is four energies a layer, so the descents are short: on the way, at the level, and at the
/// larger bond. The tolerance is about what truncation leaves of a slope.
const GRADIENTS: [usize; 3] = [12, 30, 8];
const TOLERANCE: f64 = 1e-4;

impl Ladder<'_> {
    /// The angles at a level. `report` is told of the best ones whenever they change.
    pub(super) fn climb_by_belief(
        &self,
        (level, options): (usize, Options),
        start: Option<Angles>,
        rng: &mut Xoshiro256PlusPlus,
        observer: Observer,
        report: &mut dyn FnMut(&Candidate),
    ) -> Result<Candidate, Error> {
        let plan = |level, options, observer: Observer| {
            MeansPlan::plan(
                self.model,
                self.workers,
                self.picks.to_vec(),
                Request::new(level, options),
                observer,
            )
        };
        // What cannot be judged at the end is refused at the start.
        plan(level, options, observer)?;
        let exact = start
            .is_none()
            .then(|| self.climb_exactly(level, rng, observer))
            .transpose()?
            .flatten();
        exact.iter().for_each(&mut *report);
        if let Some(point) = exact.clone().filter(|point| point.angles.level() == level) {
            return Ok(point);
        }
        let mut angles = start.or(exact.map(|point| point.angles)).unwrap_or_else(|| self.ramp(1));
        let mut stages = Vec::new();
        let deeper = |&from: &usize| {
            (from < level).then(|| ((from as f64 * GROWTH).ceil() as usize).min(level))
        };
        stages.extend(
            std::iter::successors(Some(angles.level()), deeper)
                .skip(1)
                .filter(|&stage| stage < level)
                .map(|stage| (stage, 0)),
        );
        stages.extend([(level, 1), (level, 2)]);
        let (mut best, total) = (
            None,
            stages.iter().map(|&(layers, kind)| layers * GRADIENTS[kind]).sum::<usize>() as u64,
        );
        let mut done = 0;
        for (layers, kind) in stages {
            let bond = if kind == 2 {
                options.bond.unwrap_or(BONDS[1])
            } else {
                BONDS[0].min(options.bond.unwrap_or(BONDS[0]))
            };
            let quiet: Observer = &mut |_| observer(Progress::new(done, total));
            // Whole histories stay where they are the cheaper, or the only, form.
            let rough = Options {
                loops: Some(options.loops.filter(|_| kind == 2).unwrap_or(0)),
                ..options
            };
            let plans = [plan(layers, rough.bond(bond), quiet), plan(layers, rough, quiet)];
            let cost = |plan: &Result<MeansPlan, Error>| {
                plan.as_ref().map_or(f64::INFINITY, |plan| plan.work.operations)
            };
            let [truncated, own] = plans;
            let plan = if cost(&truncated) <= cost(&own) { truncated } else { own }?;
            let mut highest = f64::MIN;
            let mut objective = |angles: &Angles| {
                ask(observer, Progress::new(done, total))?;
                let gradient = plan.gradient(self.model, self.workers, angles, &mut |_| {
                    observer(Progress::new(done, total))
                })?;
                let gain = self.model.cost.direction().sign() * gradient.energy;
                if gain > highest {
                    highest = gain;
                    report(&Candidate { angles: angles.clone(), gain, converged: false });
                }
                done += layers as u64;
                Ok(gradient)
            };
            let patience = Patience {
                gradients: GRADIENTS[kind].min(self.patience.gradients),
                tolerance: self.patience.tolerance.max(TOLERANCE),
            };
            let start = if angles.level() == layers { angles } else { resampled(&angles, layers) };
            angles = best
                .insert(descend(&self.model.cost, &self.scales, &start, patience, &mut objective)?)
                .angles
                .clone();
        }
        best.ok_or_else(|| Error::invalid("angles", "the search could not start"))
    }

    /// The best angles at the deepest level up to `level` that is cheap to train exactly.
    fn climb_exactly(
        &self,
        level: usize,
        rng: &mut Xoshiro256PlusPlus,
        observer: Observer,
    ) -> Result<Option<Candidate>, Error> {
        let (mut top, options) = (None, self.options.method(Method::Auto).gradient(true));
        for layers in 1..=level {
            let request = Request {
                allowance: EXACT * self.picks.len() as f64,
                ..Request::new(layers, options)
            };
            match MeansPlan::plan(self.model, self.workers, self.picks.to_vec(), request, observer)
            {
                Err(Error::OverBudget { .. } | Error::TooLarge { .. }) => break,
                plan => top = Some(plan?),
            }
        }
        top.map_or(Ok(None), |top| self.climb(&top, rng, &mut |_| observer(Progress::new(0, 1))))
    }
}
