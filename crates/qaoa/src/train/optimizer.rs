//! The search for the best angles.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::descent::{Candidate, Patience, descend};
use super::ladder::{FINAL, Ladder, resampled};
use crate::circuit::Circuit;
use crate::cost::picks;
use crate::means::{MeansPlan, Workers};
use crate::methods::Model;
use crate::methods::moments::Harmonics;
use crate::observer::{Observer, paced, unobserved};
use crate::shots::spectrum::Spectrum;
use crate::{
    Accuracy, Angles, Ansatz, Error, Ising, Method, Options, Progress, Simulator, Uncertainty,
};

/// The values of γ₂ tried when energies can only be sampled.
const SAMPLED_GAMMAS: usize = 6;

/// A start on a saddle is left in this many directions, by this much.
const NUDGES: usize = 4;
const NUDGE: f64 = 0.1;

/// Up to so many qubits, the conditional value at risk gets several starts.
const FEW_QUBITS: usize = 16;

/// Trained angles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trained {
    /// The best angles found.
    pub angles: Angles,
    /// The energy there, constant included.
    pub energy: f64,
    /// A bound on the energy's error, which is 0 unless it had to be sampled.
    pub error: f64,
    /// Whether the last descent met its tolerance, or the limit of rounding, before its limit of
    /// iterations. A scan of sampled energies never does.
    pub converged: bool,
    /// The parts of the error of [`Method::Belief`], which is then an estimate and not a bound.
    pub uncertainty: Option<Uncertainty>,
    /// The mean of the best share of the values, if that was trained.
    pub cvar: Option<f64>,
}

/// Trains QAOA angles in the cost function's direction.
///
/// Level 1 comes from a scan fine enough for the weights. Each deeper level descends, by L-BFGS-B on
/// exact gradients, from the level before stretched over one more layer, from a linear ramp and from
/// a few random starts. Where energies are cheap, hundreds more starts cover γ's whole period. With
/// the same generator, a deeper level is never worse. The result is a local optimum.
///
/// At level 2, light cones too wide for exact gradients get a coarse scan of sampled energies.
///
/// ```
/// use forrelation_qaoa::{Direction, Ising, Optimizer};
/// use forrelation_qaoa::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let cost = Ising::builder(2).coupling(0, 1, 7.0).direction(Direction::Minimize).build()?;
/// let trained = Optimizer::new(&cost).level(1).run(&mut Xoshiro256PlusPlus::seed_from_u64(0))?;
/// assert!((trained.energy + 7.0).abs() < 1e-9);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Optimizer<'a> {
    cost: &'a Ising,
    level: Option<usize>,
    start: Option<Angles>,
    options: Options,
    /// What was set by itself, which later options keep unless they set it too.
    memory: Option<u64>,
    accuracy: Option<Accuracy>,
    patience: Patience,
    ansatz: Ansatz,
    multi_angle: bool,
    cvar: Option<f64>,
}

impl<'a> Optimizer<'a> {
    /// A search with the default settings.
    pub fn new(cost: &'a Ising) -> Self {
        let (options, ansatz) = Default::default();
        Self {
            cost,
            level: None,
            start: None,
            options,
            memory: None,
            accuracy: None,
            patience: FINAL,
            ansatz,
            multi_angle: false,
            cvar: None,
        }
    }

    /// The number of layers (default: that of the start, or else 2).
    pub fn level(self, level: usize) -> Self {
        Self { level: Some(level), ..self }
    }

    /// Descends from these angles only. If they have too few layers, they are stretched and trained
    /// one layer at a time.
    pub fn start(self, angles: Angles) -> Self {
        Self { start: Some(angles), ..self }
    }

    /// The start state and the mixer (default: |+⟩ and ΣX).
    pub fn ansatz(self, ansatz: Ansatz) -> Self {
        Self { ansatz, ..self }
    }

    /// Whether to go on from the optimum with a γ for each term and a β for each spin (default: no).
    pub fn multi_angle(self, multi_angle: bool) -> Self {
        Self { multi_angle, ..self }
    }

    /// Goes on from the optimum of the energy to that of the mean of the best `share` of the values, the
    /// conditional value at risk. It is exact, and needs the state vector.
    pub fn cvar(self, share: f64) -> Self {
        Self { cvar: Some(share), ..self }
    }

    /// The method, the memory, the accuracy, the bond and the loops, all at once. [`Method::Belief`]
    /// climbs from the levels that are exact, and judges the last angles with these options. An
    /// earlier [`memory`](Self::memory) or [`accuracy`](Self::accuracy) holds where they have the default.
    pub fn options(self, options: Options) -> Self {
        let usual = Options::default();
        let memory = self.memory.filter(|_| options.memory == usual.memory);
        let accuracy = self.accuracy.filter(|_| {
            (options.accuracy, options.truncation) == (usual.accuracy, usual.truncation)
        });
        let options = memory.into_iter().fold(options, Options::memory);
        Self {
            options: accuracy.into_iter().fold(options, Options::accuracy),
            memory,
            accuracy,
            ..self
        }
    }

    /// The most working memory (default: 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { options: self.options.memory(bytes), memory: Some(bytes), ..self }
    }

    /// The error, per unit of weight, of energies that have to be sampled (default: 0.01).
    pub fn accuracy(self, accuracy: Accuracy) -> Self {
        Self { options: self.options.accuracy(accuracy), accuracy: Some(accuracy), ..self }
    }

    /// The largest slope, per unit of weight, at which a descent ends (default: 10⁻⁸). Slopes in γ are
    /// taken in units of one over the 2-norm of a spin's weights.
    pub fn tolerance(self, slope: f64) -> Self {
        Self { patience: Patience { tolerance: slope, ..self.patience }, ..self }
    }

    /// The most gradients in one descent (default: 400).
    pub fn iterations(self, gradients: usize) -> Self {
        Self { patience: Patience { gradients, ..self.patience }, ..self }
    }

    /// Runs the search.
    ///
    /// # Errors
    /// If a setting is out of range, the level is below that of the start, no method fits in memory, or
    /// the weights are so small that γ is beyond the range of `f64`.
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Trained, Error> {
        self.run_with(rng, unobserved)
    }

    /// As [`run`](Self::run), with an observer, which is told how many levels are done.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn run_with(
        &self,
        rng: &mut (impl Rng + ?Sized),
        observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Trained, Error> {
        self.run_reporting(rng, observer, |_, _| ())
    }

    /// As [`run_with`](Self::run_with). With [`Method::Belief`], `report` is told of the best angles so
    /// far and their rough energy.
    ///
    /// # Errors
    /// The same.
    pub fn run_reporting(
        &self,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
        mut report: impl FnMut(&Angles, f64),
    ) -> Result<Trained, Error> {
        let level = self.level.or(self.start.as_ref().map(Angles::level)).unwrap_or(2);
        if let Some(start) = &self.start {
            start.check_at(
                self.cost,
                if start.are_shared() { start.level().min(level) } else { level },
            )?;
        }
        let Patience { gradients, tolerance } = self.patience;
        if gradients == 0 || !(0.0..f64::INFINITY).contains(&tolerance) {
            let cause =
                "it needs one iteration at least, and a finite tolerance that is not negative";
            return Err(Error::invalid("descent", cause));
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(rng.next_u64());

        // Slopes in γ go as the square of the weights, so the search runs on weights near 1.
        let (cost, unit) = self.cost.normalized();
        let (model, workers, picks) = (
            Model::with_ansatz(&cost, &self.ansatz)?,
            Workers::new(self.options.memory),
            picks::all(&cost),
        );
        let options =
            self.options.multi_angle(self.start.as_ref().is_some_and(|start| !start.are_shared()));
        let mut ladder = Ladder::new((&model, &workers), &picks, options, f64::INFINITY);
        (ladder.patience, ladder.is_wide) = (self.patience, true);
        let energy = |gain: f64| self.cost.constant() + self.cost.direction().sign() * gain * unit;
        if self.options.method == Method::Belief {
            if self.multi_angle || options.multi_angle || self.cvar.is_some() {
                return Err(Error::invalid(
                    "method belief",
                    "it trains only the energy, with one gamma and one beta a layer",
                ));
            }
            (ladder.options, ladder.is_wide) = (options.method(Method::Auto), false);
            let (start, unscaled) =
                (self.start.as_ref().map(|start| start.scaled(unit)), |point: &Candidate| {
                    point.angles.scaled(1.0 / unit)
                });
            let mut report = |point: &Candidate| {
                report(&unscaled(&point.clone().idling(level)), energy(point.gain))
            };
            let point = ladder.climb_by_belief(
                (level, options),
                start,
                &mut rng,
                &mut observer,
                &mut report,
            )?;
            return self.judged(unscaled(&point), point.converged, None, &mut observer);
        }
        if let Some(share) = self.cvar.filter(|share| !(*share > 0.0 && *share <= 1.0)) {
            return Err(Error::invalid(
                "cvar",
                format!("the share {share} is not above 0 and at most 1"),
            ));
        }
        let spectrum = self.cvar.map(|_| {
            Spectrum::new(
                &cost,
                &self.ansatz,
                options.memory,
                &mut paced(&mut observer, f64::INFINITY),
            )
        });
        let spectrum = spectrum.transpose()?;
        let mut levels_done = |done: usize| observer(Progress::new(done as u64, level as u64));
        let is_plain = self.ansatz.is_plain() && !self.multi_angle && !options.multi_angle;
        let top = match ladder.plan(level, &mut |_| levels_done(0)) {
            Err(Error::TooLarge { .. }) if level == 2 && model.couplings.is_some() && is_plain => {
                return self.scan_energies(&mut rng, &mut |_| levels_done(1));
            }
            top => top?,
        };
        let point = match &self.start {
            None => ladder.climb(&top, &mut rng, &mut levels_done)?,
            Some(start) => {
                let mut angles = start.scaled(unit);
                while let done = angles.level() - 1
                    && done + 1 < level
                {
                    let observer: Observer = &mut |_| levels_done(done);
                    let plan = ladder.plan(done + 1, observer)?;
                    let point = descend_from(&ladder, &plan, &angles, &mut rng, observer)?;
                    angles = resampled(&point.map_or(angles, |point| point.angles), done + 2);
                }
                descend_from(&ladder, &top, &angles, &mut rng, &mut |_| levels_done(level - 1))?
            }
        };
        let mut point =
            point.ok_or_else(|| Error::invalid("angles", "the search could not start"))?;
        if self.multi_angle {
            let observer: Observer = &mut |_| levels_done(level - 1);
            ladder.options = options.multi_angle(true);
            let plan = if top.takes_any_angles() { top } else { ladder.plan(level, observer)? };
            point.angles = point.angles.for_each_gate(&cost);
            // Gates that a symmetry exchanges have equal slopes, and would stay equal.
            let start = ladder.varied(&point.angles, NUDGE / 2.0, &mut rng);
            if let Some(end) = ladder.descend(&plan, &start, self.patience, observer)? {
                point = Candidate { converged: end.converged, ..point.better(end) };
            }
        }
        if let (Some(spectrum), Some(share)) = (&spectrum, self.cvar) {
            let observer: Observer = &mut |_| levels_done(level - 1);
            let tick = &mut paced(observer, f64::INFINITY);
            let mut objective = |angles: &Angles| {
                spectrum.cvar(Circuit { cost: &cost, ansatz: &self.ansatz, angles }, share, tick)
            };
            let others: Vec<_> =
                (0..NUDGES).map(|_| ladder.varied(&point.angles, 3.0 * NUDGE, &mut rng)).collect();
            point = descend(&cost, &ladder.scales, &point.angles, self.patience, &mut objective)?;
            for start in others.iter().filter(|_| cost.spins() <= FEW_QUBITS) {
                point = point.better(descend(
                    &cost,
                    &ladder.scales,
                    start,
                    self.patience,
                    &mut objective,
                )?);
            }
        }
        let Candidate { mut angles, gain, converged } = point;
        angles.gamma.iter_mut().for_each(|gamma| *gamma /= unit);
        if !angles.gamma.iter().all(|gamma| gamma.is_finite()) {
            let cause = "they are so small that gamma overflows; multiply them by a constant";
            return Err(Error::invalid("weights", cause));
        }
        if self.cvar.is_some() {
            return self.judged(angles, converged, Some(energy(gain)), &mut |_| levels_done(level));
        }
        Ok(Trained {
            angles,
            energy: energy(gain),
            error: 0.0,
            converged,
            uncertainty: None,
            cvar: None,
        })
    }

    /// The result of a search that did not follow the energy as the options give it.
    fn judged(
        &self,
        angles: Angles,
        converged: bool,
        cvar: Option<f64>,
        observer: Observer,
    ) -> Result<Trained, Error> {
        let builder = Simulator::builder(self.cost, angles.level())
            .options(self.options)
            .ansatz(self.ansatz.clone());
        let found = builder.plan_with(&mut *observer)?.run_with(
            &angles,
            &mut Xoshiro256PlusPlus::seed_from_u64(0),
            observer,
        )?;
        Ok(Trained {
            angles,
            energy: found.energy,
            error: found.error,
            converged,
            uncertainty: found.uncertainty,
            cvar,
        })
    }

    /// The paper's schedule on whole energies, which share their samples among the terms.
    fn scan_energies(
        &self,
        rng: &mut Xoshiro256PlusPlus,
        observer: Observer,
    ) -> Result<Trained, Error> {
        let simulator = Simulator::with_options(self.cost, 2, self.options)?;
        let first = Optimizer { level: Some(1), start: None, ..self.clone() }.run(rng)?;
        let (gamma, beta) = (first.angles.gamma[0], first.angles.beta[0]);
        let sign = self.cost.direction().sign();
        // E(β₂) has three Fourier coefficients, or five with fields, and as many values decide them.
        let (count, period) =
            if self.cost.terms().any(|term| term.on.len() == 1) { (5, PI) } else { (3, PI / 2.0) };
        let (mut best, mut best_value) =
            (self.start.clone().filter(|start| start.level() == 2), f64::NEG_INFINITY);
        if let Some(start) = &best {
            best_value = sign * simulator.run_with(start, rng, &mut *observer)?.energy;
        }
        for k in 1..=SAMPLED_GAMMAS {
            let angles =
                |last| Angles::shared(vec![gamma, gamma * k as f64 / 3.0], vec![beta, last]);
            let mut sum = Harmonics::default();
            for last in (0..count).map(|j| period * f64::from(j) / f64::from(count)) {
                let energy = simulator.run_with(&angles(last), rng, &mut *observer)?.energy;
                sum.add_sample(last, sign * energy / f64::from(count), count == 5);
            }
            let (last, value) = sum.peak();
            if value > best_value {
                (best, best_value) = (Some(angles(last)), value);
            }
        }
        // Fresh samples, since the best of many estimates is biased.
        if let Some(angles) = best {
            let found = simulator.run_with(&angles, rng, observer)?;
            if sign * found.energy > sign * first.energy {
                return Ok(Trained {
                    angles,
                    energy: found.energy,
                    error: found.error,
                    converged: false,
                    ..first
                });
            }
        }
        Ok(Trained {
            angles: Angles::shared(vec![gamma, 0.0], vec![beta, 0.0]),
            converged: false,
            ..first
        })
    }
}

/// A descent from a given start. Symmetry can hold it on a saddle, so it goes on from points nearby if
/// it could not move at all, or if that is cheap.
fn descend_from(
    ladder: &Ladder,
    plan: &MeansPlan,
    start: &Angles,
    rng: &mut Xoshiro256PlusPlus,
    observer: Observer,
) -> Result<Option<Candidate>, Error> {
    let before = ladder.spent();
    let Some(end) = ladder.descend(plan, start, ladder.patience, observer)? else {
        return Ok(None);
    };
    let is_stuck = ladder.spent() - before < 1.5 * plan.work.operations;
    if !end.converged || !is_stuck && ladder.far_starts(plan) == 0 {
        return Ok(Some(end));
    }
    let mut starts: Vec<_> = (0..NUDGES).map(|_| ladder.varied(&end.angles, NUDGE, rng)).collect();
    starts.extend((is_stuck && start.are_shared()).then(|| ladder.ramp(start.level())));
    let margin = 1e-9 * ladder.model.cost.total_weight();
    let beyond = ladder.race(plan, &starts, None, observer)?;
    Ok(beyond.filter(|beyond| beyond.gain > end.gain + margin).or(Some(end)))
}
