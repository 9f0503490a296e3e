//! The search for the best angles.

mod sampled;

use std::ops::ControlFlow;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::cvar::Cvar;
use super::descent::{Candidate, Patience, descend};
use super::ladder::{FINAL, Ladder, resampled};
use crate::cost::picks;
use crate::means::{MeansPlan, Workers};
use crate::methods::Model;
use crate::observer::{Observer, paced, unobserved};
use crate::{
    Accuracy, Angles, Ansatz, Error, Ising, Method, Options, Progress, Simulator, Uncertainty,
};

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
        let level = self.checked_level()?;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(rng.next_u64());
        // Slopes in γ go as the square of the weights, so the search runs on weights near 1.
        let (cost, unit) = self.cost.normalized();
        let (model, picks) = (Model::with_ansatz(&cost, &self.ansatz)?, picks::all(&cost));
        let (workers, options) = (
            Workers::new(self.options.memory),
            self.options.multi_angle(self.starts_with_own_angles()),
        );
        let mut ladder = Ladder::new((&model, &workers), &picks, options, f64::INFINITY);
        (ladder.patience, ladder.is_wide) = (self.patience, true);
        let start = self.start.as_ref().map(|start| start.scaled(unit));
        let energy = |gain: f64| self.cost.constant() + self.cost.direction().sign() * gain * unit;

        if options.method == Method::Belief {
            (ladder.options, ladder.is_wide) = (options.method(Method::Auto), false);
            let report = &mut |best: &Candidate| {
                report(&best.clone().idling(level).angles.scaled(1.0 / unit), energy(best.gain))
            };
            let best =
                ladder.climb_by_belief((level, options), start, rng, &mut observer, report)?;
            return self.judged(unscaled(best.angles, unit)?, best.converged, None, &mut observer);
        }
        let cvar = self.cvar.map(|share| {
            Cvar::new(&model, share, options.memory, &mut paced(&mut observer, f64::INFINITY))
        });
        let cvar = cvar.transpose()?;
        let levels_done = &mut |done: usize| observer(Progress::new(done as u64, level as u64));
        let is_plain = self.ansatz.is_plain() && !self.multi_angle && !options.multi_angle;
        let top = match ladder.plan(level, &mut |_| levels_done(0)) {
            Err(Error::TooLarge { .. }) if level == 2 && model.couplings.is_some() && is_plain => {
                return self.scan_energies(rng, &mut |_| levels_done(1));
            }
            top => top?,
        };
        let best = match start {
            None => ladder.climb(&top, rng, levels_done)?,
            Some(start) => climb_from(&ladder, &top, start, rng, levels_done)?,
        };
        let mut best =
            best.ok_or_else(|| Error::invalid("angles", "the search could not start"))?;
        if self.multi_angle {
            best = free_each_gate(&mut ladder, top, best, rng, &mut |_| levels_done(level - 1))?;
        } else {
            drop(top);
        }
        let Some(cvar) = cvar else {
            let (angles, converged) = (unscaled(best.angles, unit)?, best.converged);
            return Ok(Trained {
                angles,
                energy: energy(best.gain),
                error: 0.0,
                converged,
                uncertainty: None,
                cvar: None,
            });
        };
        let best =
            descend_on_cvar(&ladder, cvar, &best.angles, rng, &mut |_| levels_done(level - 1))?;
        self.judged(
            unscaled(best.angles, unit)?,
            best.converged,
            Some(energy(best.gain)),
            &mut |_| levels_done(level),
        )
    }

    /// The level to train, unless a setting is wrong.
    fn checked_level(&self) -> Result<usize, Error> {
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
        if self.options.method == Method::Belief
            && (self.multi_angle || self.starts_with_own_angles() || self.cvar.is_some())
        {
            let cause = "it trains only the energy, with one gamma and one beta a layer";
            return Err(Error::invalid("method belief", cause));
        }
        if let Some(share) = self.cvar.filter(|share| !(*share > 0.0 && *share <= 1.0)) {
            return Err(Error::invalid(
                "cvar",
                format!("the share {share} is not above 0 and at most 1"),
            ));
        }
        Ok(level)
    }

    fn starts_with_own_angles(&self) -> bool {
        self.start.as_ref().is_some_and(|start| !start.are_shared())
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
}

/// The angles for the problem's own weights, given those for the weights over `unit`.
fn unscaled(mut angles: Angles, unit: f64) -> Result<Angles, Error> {
    angles.gamma.iter_mut().for_each(|gamma| *gamma /= unit);
    if angles.gamma.iter().all(|gamma| gamma.is_finite()) {
        return Ok(angles);
    }
    Err(Error::invalid(
        "weights",
        "they are so small that gamma overflows; multiply them by a constant",
    ))
}

/// Descends from a start, and stretches it by one layer at a time to the level of `top`.
fn climb_from(
    ladder: &Ladder,
    top: &MeansPlan,
    mut angles: Angles,
    rng: &mut Xoshiro256PlusPlus,
    levels_done: &mut dyn FnMut(usize) -> ControlFlow<()>,
) -> Result<Option<Candidate>, Error> {
    for level in angles.level()..top.level() {
        let observer: Observer = &mut |_| levels_done(level - 1);
        let end = descend_from(ladder, &ladder.plan(level, observer)?, &angles, rng, observer)?;
        angles = resampled(&end.map_or(angles, |end| end.angles), level + 1);
    }
    descend_from(ladder, top, &angles, rng, &mut |_| levels_done(top.level() - 1))
}

/// Goes on with a γ for each term and a β for each spin.
fn free_each_gate(
    ladder: &mut Ladder,
    top: MeansPlan,
    mut best: Candidate,
    rng: &mut Xoshiro256PlusPlus,
    observer: Observer,
) -> Result<Candidate, Error> {
    ladder.options = ladder.options.multi_angle(true);
    let kept = Some(top).filter(MeansPlan::takes_any_angles);
    let plan = kept.map_or_else(|| ladder.plan(best.angles.level(), observer), Ok)?;
    best.angles = best.angles.for_each_gate(&ladder.model.cost);
    // Gates that a symmetry exchanges have equal slopes, and would stay equal.
    let start = ladder.varied(&best.angles, NUDGE / 2.0, rng);
    Ok(match ladder.descend(&plan, &start, ladder.patience, observer)? {
        Some(end) => Candidate { converged: end.converged, ..best.better(end) },
        None => best,
    })
}

/// Goes on to the optimum of the conditional value at risk, and on few qubits from points nearby too.
fn descend_on_cvar(
    ladder: &Ladder,
    cvar: Cvar,
    start: &Angles,
    rng: &mut Xoshiro256PlusPlus,
    observer: Observer,
) -> Result<Candidate, Error> {
    let tick = &mut paced(observer, f64::INFINITY);
    let mut descend = |start: &Angles| {
        descend(&ladder.model.cost, &ladder.scales, start, ladder.patience, &mut |angles| {
            cvar.gradient(angles, tick)
        })
    };
    let mut best = descend(start)?;
    for _ in (0..NUDGES).filter(|_| cvar.qubits() <= FEW_QUBITS) {
        best = best.better(descend(&ladder.varied(start, 3.0 * NUDGE, rng))?);
    }
    Ok(best)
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
