//! Where the descents start: level 1 from a scan, and each deeper level from the one before.

use std::f64::consts::PI;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::descent::{Patience, Point, descend};
use crate::cost::Scales;
use crate::cost::picks::Pick;
use crate::means::Workers;
use crate::means::{MeansPlan, Request};
use crate::methods::Model;
use crate::observer::Observer;
use crate::train::scan;
use crate::{Angles, Error, Options};

/// A full period of unit weights is γ = π/2 with fields or without.
const REACH: f64 = 1.6;

/// The grid on which terms of three spins or more are scanned, for want of a closed form.
const GRID_GAMMAS: usize = 16;
const GRID_BETAS: usize = 10;

const RANDOM_STARTS: usize = 3;

/// Every start gets a short descent, and only the winner a long one.
const HEAT: Patience = Patience { gradients: 40, tolerance: 1e-4 };
pub(crate) const FINAL: Patience = Patience { gradients: 400, tolerance: 1e-8 };

/// Trains angles for the weighted picks of one cost function.
pub(crate) struct Ladder<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) workers: &'a Workers,
    pub(crate) picks: &'a [Pick],
    pub(crate) options: Options,
    pub(crate) scales: Scales,
}

impl Ladder<'_> {
    pub(crate) fn request(&self, level: usize) -> Request {
        Request { uses: HEAT.gradients, ..Request::new(level, self.options.gradient(true)) }
    }

    pub(crate) fn plan(&self, request: Request, observer: Observer) -> Result<MeansPlan, Error> {
        MeansPlan::plan(self.model, self.workers, self.picks.to_vec(), request, observer)
    }

    pub(crate) fn descend(
        &self,
        plan: &MeansPlan,
        start: &Angles,
        patience: Patience,
        observer: Observer,
    ) -> Result<Point, Error> {
        descend(&self.model.cost, &self.scales, start, patience, &mut |angles| {
            if observer(crate::Progress::new(0, 1)).is_break() {
                return Err(Error::Cancelled);
            }
            plan.gradient(self.model, self.workers, angles, observer)
        })
    }

    /// The best angles at the level of `top`. A level draws the same numbers wherever the climb ends,
    /// so a deeper climb passes through the result of a shallower one.
    pub(crate) fn climb(
        &self,
        top: &MeansPlan,
        rng: &mut Xoshiro256PlusPlus,
        observer: &mut dyn FnMut(usize) -> std::ops::ControlFlow<()>,
    ) -> Result<Point, Error> {
        let mut best = Point { angles: Angles::shared(Vec::new(), Vec::new()), gain: 0.0 };
        for level in 1..=top.level() {
            let observer: Observer = &mut |_| observer(level - 1);
            let own = (level < top.level())
                .then(|| self.plan(self.request(level), observer))
                .transpose()?;
            let plan = own.as_ref().unwrap_or(top);
            let starts = match level {
                1 => self.first_starts(plan, observer)?,
                _ => self.deeper_starts(&best.angles, rng),
            };
            // An idle last layer keeps the energy of the level before.
            best.angles.gamma.push(0.0);
            best.angles.beta.push(0.0);
            let mut winner: Option<Point> = None;
            let margin = 1e-9 * self.model.cost.total_weight();
            for start in &starts {
                let point = self.descend(plan, start, HEAT, observer)?;
                if winner.as_ref().is_none_or(|winner| point.gain > winner.gain + margin) {
                    winner = Some(point);
                }
            }
            let start = winner
                .filter(|winner| winner.gain > best.gain)
                .map_or(best.angles.clone(), |winner| winner.angles);
            let point = self.descend(plan, &start, FINAL, observer)?;
            if point.gain > best.gain {
                best = point;
            }
        }
        Ok(best)
    }

    fn first_starts(&self, plan: &MeansPlan, observer: Observer) -> Result<Vec<Angles>, Error> {
        let (model, scales) = (self.model, &self.scales);
        if let Some(couplings) = &model.couplings {
            return Ok(vec![scan::first_layer(&model.cost, couplings, scales, REACH)]);
        }
        // Geometric steps, from well inside the first peak to the end of the range.
        let (first, last) = (0.1 / scales.typical_norm, REACH / scales.rms);
        let mut points = Vec::new();
        for g in 0..GRID_GAMMAS {
            let gamma = first * (last / first).powf(g as f64 / (GRID_GAMMAS - 1) as f64);
            for b in 0..GRID_BETAS {
                let beta = PI * ((b as f64 + 0.5) / GRID_BETAS as f64 - 0.5);
                let angles = Angles::shared(vec![gamma], vec![beta]);
                let energy =
                    plan.means(model, self.workers, &angles, 0, observer)?.total(&plan.picks).0;
                points.push(Point { angles, gain: model.cost.direction().sign() * energy });
            }
        }
        points.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        Ok(points.into_iter().take(1 + RANDOM_STARTS).map(|point| point.angles).collect())
    }

    /// The angles before, stretched over one more layer; a linear ramp; and random variations.
    fn deeper_starts(&self, before: &Angles, rng: &mut Xoshiro256PlusPlus) -> Vec<Angles> {
        let stretched = stretch(before);
        let level = stretched.level();
        let time = |layer: usize| (layer as f64 + 0.5) / level as f64;
        let sign = self.model.cost.direction().sign();
        let ramp = Angles::shared(
            (0..level).map(|layer| time(layer) / self.scales.typical_norm).collect(),
            (0..level).map(|layer| sign * 0.7 * (1.0 - time(layer))).collect(),
        );
        let mut starts = vec![stretched.clone(), ramp];
        for _ in 0..RANDOM_STARTS {
            let mut vary = |list: &[f64], unit: f64| {
                list.iter().map(|x| x + unit * rng.random_range(-0.35..0.35)).collect()
            };
            let gamma = vary(&stretched.gamma, 1.0 / self.scales.typical_norm);
            starts.push(Angles::shared(gamma, vary(&stretched.beta, 1.0)));
        }
        starts
    }
}

/// Linear interpolation of p layers to p + 1.
pub(crate) fn stretch(angles: &Angles) -> Angles {
    let p = angles.level();
    let stretch = |list: &[f64]| {
        let mix = |i: usize| {
            (i as f64 * list[i.max(1) - 1] + (p - i) as f64 * list[i.min(p - 1)]) / p as f64
        };
        (0..=p).map(mix).collect()
    };
    Angles::shared(stretch(&angles.gamma), stretch(&angles.beta))
}
