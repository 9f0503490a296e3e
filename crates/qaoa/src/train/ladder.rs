//! Where the descents start: level 1 from a scan, and each deeper level from the one before.

use std::cell::Cell;
use std::f64::consts::PI;
use std::ops::ControlFlow;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::descent::{Candidate, Patience, descend};
use super::scan;
use crate::cost::Scales;
use crate::cost::picks::Pick;
use crate::means::{MeansPlan, Request, Workers};
use crate::methods::Model;
use crate::observer::{Observer, ask};
use crate::{Angles, Error, Options, Progress};

/// A full period of unit weights is γ = π/2 with fields or without.
pub(super) const REACH: f64 = 1.6;

/// The grid on which level 1 is scanned for want of a closed form: about three points on each peak.
const GRID_GAMMAS: usize = 16;
const GRID_BETAS: usize = 10;

/// Starts beyond the obvious ones. Each is a whole descent, and seldom wins on a large problem.
const RANDOM_STARTS: usize = 3;

/// Every start gets a short descent, and only the winner a long one.
pub(super) const HEAT: Patience = Patience { gradients: 40, tolerance: 1e-4 };
pub(super) const FINAL: Patience = Patience { gradients: 400, tolerance: 1e-8 };

/// A descent that comes this near to an optimum ends there. The energy's fastest wave in a β is 1.6 long.
const SAME_BASIN: f64 = 0.1;

/// Trains angles for the weighted picks of one cost function.
pub(crate) struct Ladder<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) workers: &'a Workers,
    pub(super) picks: &'a [Pick],
    pub(super) options: Options,
    pub(super) scales: Scales,
    /// When the last descent of a level ends.
    pub(super) patience: Patience,
    /// Whether to look far from the smooth angles too, where that is cheap.
    pub(super) is_wide: bool,
    /// The operations that all descents together may take, and those that they have.
    allowance: Cell<f64>,
    spent: Cell<f64>,
}

impl<'a> Ladder<'a> {
    pub(crate) fn new(
        (model, workers): (&'a Model<'a>, &'a Workers),
        picks: &'a [Pick],
        options: Options,
        allowance: f64,
    ) -> Self {
        let (scales, allowance, spent) = (Scales::new(&model.cost), allowance.into(), 0.0.into());
        Self {
            model,
            workers,
            picks,
            options,
            scales,
            patience: FINAL,
            is_wide: false,
            allowance,
            spent,
        }
    }

    pub(crate) fn spent(&self) -> f64 {
        self.spent.get()
    }

    pub(super) fn plan(&self, level: usize, observer: Observer) -> Result<MeansPlan, Error> {
        let request =
            Request { uses: HEAT.gradients, ..Request::new(level, self.options.gradient(true)) };
        MeansPlan::plan(self.model, self.workers, self.picks.to_vec(), request, observer)
    }

    /// How many more gradients of a plan the allowance holds.
    fn affordable(&self, plan: &MeansPlan) -> usize {
        ((self.allowance.get() - self.spent()) / plan.work.operations.max(1.0)) as usize
    }

    /// `None` if the allowance is used up.
    pub(crate) fn descend(
        &self,
        plan: &MeansPlan,
        start: &Angles,
        patience: Patience,
        observer: Observer,
    ) -> Result<Option<Candidate>, Error> {
        self.descend_beside(plan, start, patience, None, observer)
    }

    /// The same. It is also `None` if it comes close to a known optimum without having beaten it, since it
    /// would only find that again.
    fn descend_beside(
        &self,
        plan: &MeansPlan,
        start: &Angles,
        patience: Patience,
        known: Option<&Candidate>,
        observer: Observer,
    ) -> Result<Option<Candidate>, Error> {
        let patience =
            Patience { gradients: patience.gradients.min(self.affordable(plan)), ..patience };
        let (mut known, mut has_joined) = (known, false);
        let mut objective = |angles: &Angles| {
            ask(observer, Progress::new(0, 1))?;
            has_joined =
                known.is_some_and(|known| self.distance(&known.angles, angles) < SAME_BASIN);
            if has_joined {
                return Err(Error::Cancelled);
            }
            self.spent.set(self.spent() + plan.work.operations);
            let gradient = plan.gradient(self.model, self.workers, angles, observer)?;
            known
                .take_if(|known| self.model.cost.direction().sign() * gradient.energy > known.gain);
            Ok(gradient)
        };
        let descent = || descend(&self.model.cost, &self.scales, start, patience, &mut objective);
        let end = (patience.gradients > 0).then(descent).transpose();
        if has_joined { Ok(None) } else { end }
    }

    /// In radians of the fastest gate, or of a typical spin if that is faster.
    fn distance(&self, a: &Angles, b: &Angles) -> f64 {
        let squares =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let rate = self.scales.typical_norm.max(self.scales.largest);
        (rate * rate * squares(&a.gamma, &b.gamma) + squares(&a.beta, &b.beta)).sqrt()
    }

    /// The best angles at the level of `top`. A level draws the same numbers wherever the climb ends,
    /// so a deeper climb passes through the result of a shallower one. The levels below the top get
    /// half of the allowance, and those that it does not reach are skipped.
    pub(crate) fn climb(
        &self,
        top: &MeansPlan,
        rng: &mut Xoshiro256PlusPlus,
        observer: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) -> Result<Option<Candidate>, Error> {
        let (whole, mut level) = (self.allowance.get(), 1);
        self.allowance.set((whole + self.spent()) / 2.0);
        // The best angles that grew smoothly from level 1, and the best of all.
        let (mut smooth, mut best): (Option<Candidate>, Option<Candidate>) = (None, None);
        loop {
            let observer: Observer = &mut |_| observer(level - 1);
            let own = (level < top.level()).then(|| self.plan(level, observer)).transpose()?;
            if own.as_ref().is_none_or(|own| self.affordable(own) < HEAT.gradients) {
                self.allowance.set(whole);
            }
            let plan = own.as_ref().filter(|_| self.allowance.get() < whole || whole.is_infinite());
            let plan = plan.unwrap_or(top);
            let starts = match &smooth {
                None if plan.level() == 1 => self.first_starts(plan, observer)?,
                None => vec![self.ramp(plan.level())],
                Some(before) => self.deeper_starts(&before.angles, plan.level(), rng),
            };
            smooth =
                self.race(plan, &starts, smooth.map(|point| point.idling(plan.level())), observer)?;
            best = match (self.is_wide, &smooth) {
                (true, Some(smooth)) => Some(self.widen(plan, smooth, best, rng, observer)?),
                _ => smooth.clone(),
            };
            if plan.level() == top.level() {
                return Ok(best);
            }
            level += 1;
        }
    }

    /// The end of a long descent from the best of the starts, or from a point that beats them all.
    pub(super) fn race(
        &self,
        plan: &MeansPlan,
        starts: &[Angles],
        known: Option<Candidate>,
        observer: Observer,
    ) -> Result<Option<Candidate>, Error> {
        let (mut winner, margin) = (None::<Candidate>, 1e-9 * self.model.cost.total_weight());
        let heat = Patience { gradients: HEAT.gradients.min(self.patience.gradients), ..HEAT };
        for start in starts {
            let optimum = winner.as_ref().filter(|winner| winner.converged);
            let point = self.descend_beside(plan, start, heat, optimum, observer)?;
            let beats = |point: &Candidate| {
                winner.as_ref().is_none_or(|winner| point.gain > winner.gain + margin)
            };
            winner = point.filter(beats).or(winner);
        }
        let Some(winner) = known.into_iter().chain(winner).reduce(Candidate::better) else {
            return Ok(None);
        };
        Ok(Some(match self.descend(plan, &winner.angles, self.patience, observer)? {
            Some(end) => Candidate { converged: end.converged, ..winner.better(end) },
            None => winner,
        }))
    }

    fn first_starts(&self, plan: &MeansPlan, observer: Observer) -> Result<Vec<Angles>, Error> {
        let (model, scales) = (self.model, &self.scales);
        let (first, last) = (0.1 / scales.typical_norm, REACH / scales.rms);
        if let Some(couplings) = model.couplings.as_ref().filter(|_| model.ansatz.is_plain()) {
            return Ok(vec![scan::first_layer((&model.cost, couplings), scales, last, None)]);
        }
        if self.affordable(plan) < 2 * GRID_GAMMAS * GRID_BETAS {
            return Ok(vec![self.ramp(1)]);
        }
        self.spent.set(self.spent() + (GRID_GAMMAS * GRID_BETAS) as f64 * plan.work.operations);
        // Geometric steps, from well inside the first peak to the end of the range.
        let mut points = Vec::new();
        for g in 0..GRID_GAMMAS {
            let gamma = first * (last / first).powf(g as f64 / (GRID_GAMMAS - 1) as f64);
            for b in 0..GRID_BETAS {
                let beta = PI * ((b as f64 + 0.5) / GRID_BETAS as f64 - 0.5);
                let angles = Angles::shared(vec![gamma], vec![beta]);
                let energy =
                    plan.means(model, self.workers, &angles, 0, observer)?.total(&plan.picks).0;
                points.push((angles, model.cost.direction().sign() * energy));
            }
        }
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(points.into_iter().take(1 + RANDOM_STARTS).map(|point| point.0).collect())
    }

    /// The angles before, stretched over more layers; a linear ramp; and random variations.
    fn deeper_starts(
        &self,
        before: &Angles,
        level: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Vec<Angles> {
        let stretched = resampled(before, level);
        let varied: Vec<_> =
            (0..RANDOM_STARTS).map(|_| self.varied(&stretched, 0.35, rng)).collect();
        [stretched, self.ramp(level)].into_iter().chain(varied).collect()
    }

    /// Each angle moved at random, by up to so much in the units in which good ones are about 1.
    pub(super) fn varied(
        &self,
        angles: &Angles,
        size: f64,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Angles {
        let mut vary = |list: &[f64], unit: f64| {
            list.iter().map(|x| x + unit * rng.random_range(-size..size)).collect()
        };
        let gamma = vary(&angles.gamma, 1.0 / self.scales.typical_norm);
        angles.with_values(gamma, vary(&angles.beta, 1.0))
    }

    /// The angles of an anneal.
    pub(crate) fn ramp(&self, level: usize) -> Angles {
        let time = |layer: usize| (layer as f64 + 0.5) / level as f64;
        let sign = self.model.cost.direction().sign();
        Angles::shared(
            (0..level).map(|layer| time(layer) / self.scales.typical_norm).collect(),
            (0..level).map(|layer| sign * 0.7 * (1.0 - time(layer))).collect(),
        )
    }
}

impl Candidate {
    /// The first of two equal ones.
    pub(super) fn better(self, other: Self) -> Self {
        if other.gain > self.gain { other } else { self }
    }

    /// With idle layers up to a level, which keep the energy.
    pub(super) fn idling(mut self, level: usize) -> Self {
        self.angles.gamma.resize(level, 0.0);
        self.angles.beta.resize(level, 0.0);
        self
    }
}

/// Linear interpolation to another number of layers, which keeps the first and the last.
pub(crate) fn resampled(angles: &Angles, level: usize) -> Angles {
    let (last, steps) = (angles.level() - 1, (level - 1).max(1));
    let resample = |list: &[f64]| {
        let mix = |layer: usize| {
            let (below, part) =
                (layer * last / steps, (layer * last % steps) as f64 / steps as f64);
            list[below] + part * (list[(below + 1).min(last)] - list[below])
        };
        (0..level).map(mix).collect()
    };
    Angles::shared(resample(&angles.gamma), resample(&angles.beta))
}
