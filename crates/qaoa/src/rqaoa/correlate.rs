//! The quantum half of a step: choose angles at one level, and compute every mean there.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_4;
use std::sync::OnceLock;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::Schedule;
use crate::cost::{Couplings, Scales, picks};
use crate::means::{Estimates, MeansPlan, Request, Workers};
use crate::methods::Model;
use crate::observer::Observer;
use crate::train::descent::Patience;
use crate::train::ladder::{Ladder, resampled};
use crate::train::scan::{self, Scanned};
use crate::{Angles, Error, Method, Options, Progress, Term};

/// Angles are chosen on a sample of this many terms: when one spin goes a step, only beyond the size
/// of any planar problem that does so by default; in batches, much sooner.
const SINGLE_SAMPLE: usize = 1200;
const BATCH_SAMPLE: usize = 256;

/// A scan is cheap up to this many operations a term.
const CHEAP_SCAN: f64 = 2e6;

/// In a batch, γ₁ times the largest weight stays below this. Beyond it cos 2γw is negative, and turns
/// the means beside that term around, which the energy may tolerate but an elimination does not.
const UNWRAPPED: f64 = FRAC_PI_4;
/// One step changes the problem little, so the angles before need only a short descent.
const WARM: Patience = Patience { gradients: 12, tolerance: 1e-3 };

/// With so many terms a spin, the level-1 scan outweighs the means. A step then only follows the peak
/// of the step before, and every so many steps one looks at all γ again.
const DENSE: usize = 5;
const FULL_SCAN_EVERY: usize = 32;

/// The problem at one step.
pub(super) struct Stage<'a> {
    pub(super) model: Model<'a>,
    workers: &'a Workers,
    scales: Scales,
    /// The angles of the step before, in this step's units.
    pub(super) start: Option<Angles>,
    seed: u64,
    /// How many steps came before.
    number: usize,
    /// For a step of one spin, and for a batch.
    first_layers: [OnceLock<Angles>; 2],
}

/// The plans of a step that trains its angles.
pub(super) struct Training {
    options: Options,
    /// For the gradients, on a sample of the terms.
    sample: MeansPlan,
    all: MeansPlan,
    /// The operations that the gradients may take.
    allowance: f64,
}

pub(super) struct Correlations {
    pub(super) angles: Angles,
    pub(super) means: Estimates<f64>,
    pub(super) energy: f64,
    pub(super) error: f64,
    pub(super) methods: BTreeMap<Method, usize>,
    pub(super) operations: f64,
}

impl<'a> Stage<'a> {
    pub(super) fn new(
        model: Model<'a>,
        workers: &'a Workers,
        scales: Scales,
        start: Option<Angles>,
        (seed, number): (u64, usize),
    ) -> Self {
        // Each step has its own seed, so that a resumed run draws the same samples.
        let seed = seed ^ (number as u64).wrapping_mul(0xD134_2543_DE82_EF95);
        Self { model, workers, scales, start, seed, number, first_layers: Default::default() }
    }

    /// Whatever is costly is planned before it runs, so a refusal costs little.
    pub(super) fn correlate(
        &self,
        request: Request,
        schedule: Schedule,
        is_batch: bool,
        observer: Observer,
    ) -> Result<Correlations, Error> {
        let (model, workers) = (&self.model, self.workers);
        let follows_paper = schedule == Schedule::Paper && request.level <= 2;
        let Some(couplings) = model.couplings.as_ref().filter(|_| follows_paper) else {
            return self.train(self.plan_training(request, is_batch, observer)?, observer);
        };
        let first_layer = || self.first_layer(couplings, is_batch);
        if request.level == 1 {
            return self.finish(
                self.plan_all(request, 0.0, None, observer)?,
                first_layer(),
                0.0,
                observer,
            );
        }
        let scan = Request { scan: Some(scan::most_tried(request.options.method)), ..request };
        let scan = rayon::in_place_scope(|scope| {
            scope.spawn(|_| drop(first_layer()));
            MeansPlan::plan(model, workers, self.sample(is_batch), scan, observer)
        });
        let (scan, first) = (scan?, first_layer());
        let spent = scan.work.operations;
        let is_whole = scan.picks.len() == model.cost.terms().len();
        // A cheap scan risks little, so it runs first, and the other cones run as they are planned.
        let is_cheap =
            request.options.method == Method::Auto && spent <= CHEAP_SCAN * scan.picks.len() as f64;
        let all = (!is_whole && !is_cheap)
            .then(|| self.plan_all(request, spent, None, observer))
            .transpose()?;
        let Scanned { angles, means, operations } =
            scan::second_layer(model, workers, &scan, (&first, &self.scales), self.seed, observer)?;
        if is_whole {
            return Ok(Correlations { operations, ..Correlations::new(scan, angles, means, 0.0) });
        }
        scan.discard();
        let all = all.map_or_else(|| self.plan_all(request, spent, Some(&angles), observer), Ok)?;
        self.finish(all, angles, operations, observer)
    }

    /// The level-1 angles, which a step that falls back needs a second time.
    fn first_layer(&self, couplings: &Couplings, is_batch: bool) -> Angles {
        let unwrapped = UNWRAPPED * self.scales.rms / self.scales.largest;
        let reach = if is_batch { unwrapped.min(1.0) } else { 1.0 };
        let cost = &*self.model.cost;
        let follows = cost.terms().len() >= DENSE * cost.spins()
            && !self.number.is_multiple_of(FULL_SCAN_EVERY);
        let guess = self.start.as_ref().filter(|_| follows).map(|start| start.gamma[0]);
        let scan =
            || scan::first_layer((cost, couplings), &self.scales, reach / self.scales.rms, guess);
        self.first_layers[usize::from(is_batch)].get_or_init(scan).clone()
    }

    /// The terms on which angles are chosen.
    fn sample(&self, is_batch: bool) -> Vec<picks::Pick> {
        let degree = |&spin: &usize| self.model.incidence.terms_at(spin).len();
        let price = |term: Term| term.on.iter().map(degree).sum::<usize>() as f64;
        picks::sample(&self.model.cost, if is_batch { BATCH_SAMPLE } else { SINGLE_SAMPLE }, price)
    }

    pub(super) fn plan_training(
        &self,
        request: Request,
        is_batch: bool,
        observer: Observer,
    ) -> Result<Training, Error> {
        let (options, gradients) = (request.options, WARM.gradients as f64);
        let each = Request {
            uses: WARM.gradients,
            allowance: request.allowance / gradients,
            options: options.gradient(true),
            ..request
        };
        let sample =
            MeansPlan::plan(&self.model, self.workers, self.sample(is_batch), each, observer)?;
        let all = self.plan_all(request, gradients * sample.work.operations, None, observer)?;
        Ok(Training { options, allowance: request.allowance - all.work.operations, sample, all })
    }

    pub(super) fn train(
        &self,
        training: Training,
        observer: Observer,
    ) -> Result<Correlations, Error> {
        let Training { options, sample, all, allowance } = training;
        let ladder = Ladder::new((&self.model, self.workers), &sample.picks, options, allowance);
        let mut point = None;
        // Angles of a level far below are a poor start.
        if let Some(start) =
            self.start.as_ref().filter(|start| start.level() >= sample.level().min(3))
        {
            point = ladder.descend(&sample, &resampled(start, sample.level()), WARM, observer)?;
        }
        // The old angles may have slid to a flat spot, where all means are zero.
        let floor = 1e-3 * self.model.cost.total_weight();
        if point.as_ref().is_none_or(|point| point.gain <= floor) {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(self.seed);
            point = ladder.climb(&sample, rng, &mut |_| observer(Progress::new(0, 1)))?.or(point);
        }
        let angles = point.map_or_else(|| ladder.ramp(sample.level()), |point| point.angles);
        self.finish(all, angles, ladder.spent(), observer)
    }

    fn plan_all(
        &self,
        request: Request,
        spent: f64,
        only_at: Option<&Angles>,
        observer: Observer,
    ) -> Result<MeansPlan, Error> {
        let request = Request { allowance: request.allowance - spent, ..request };
        let (model, picks) = (&self.model, picks::all(&self.model.cost));
        match only_at {
            Some(angles) => {
                MeansPlan::plan_at(model, self.workers, picks, (request, angles), observer)
            }
            None => MeansPlan::plan(model, self.workers, picks, request, observer),
        }
    }

    fn finish(
        &self,
        all: MeansPlan,
        angles: Angles,
        spent: f64,
        observer: Observer,
    ) -> Result<Correlations, Error> {
        let means = all.means(&self.model, self.workers, &angles, !self.seed, observer)?;
        Ok(Correlations::new(all, angles, means, spent))
    }
}

impl Correlations {
    fn new(all: MeansPlan, angles: Angles, means: Estimates<f64>, spent: f64) -> Self {
        let (energy, error) = means.total(&all.picks);
        let (operations, methods) = (spent + all.work.operations, all.methods.clone());
        all.discard();
        Self { angles, means, energy, error, operations, methods }
    }
}
