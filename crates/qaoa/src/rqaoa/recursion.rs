//! One run, as a value that is stepped: by [`Rqaoa`](super::Rqaoa), or by the caller.

mod runs;

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::choices::Variation;
use super::correlate::{Measured, Stage};
use super::effort::Effort;
use super::record::{Elimination, Event, Outcome, Run, Step};
use super::reduce::Reduced;
use super::settings::Settings;
use super::{finish, rules, select};
use crate::cost::Scales;
use crate::means::Workers;
use crate::observer::{Observer, ask, unobserved};
use crate::{Angles, Error, Ising, Polisher, Progress, Solution};

/// A caller's choice among the eliminations that the means suggest.
type OwnRule<'a> = &'a mut dyn FnMut(&[Elimination]) -> Elimination;

/// An observer of a recursion, as it is passed on.
pub(super) type Listener<'a> = &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>;

/// Recursive QAOA between two steps. Look at the reduced problem, ask what the means suggest, apply an
/// elimination, and let the default rule [`finish`](Self::finish). A clone goes its own way, which serves
/// for backtracking.
///
/// Spins are always named by their positions in the original problem.
///
/// ```
/// use forrelation_qaoa::{Elimination, Ising, Rqaoa, generate};
/// use forrelation_qaoa::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let cost = Ising::maxcut(&generate::cycle(20)?)?;
/// let mut recursion = Rqaoa::new(&cost).start(&mut Xoshiro256PlusPlus::seed_from_u64(0))?;
///
/// let mut spoiled = recursion.clone();
/// spoiled.apply(Elimination::new(0, [1], 1))?; // two neighbours on one side
/// assert_eq!(spoiled.finish()?.value, 18.0);
///
/// while !recursion.is_done() {
///     let first = recursion.offers()?.remove(0);
///     recursion.apply(first)?;
/// }
/// assert_eq!(recursion.problem()?.spins(), 10);
/// assert_eq!(recursion.finish()?.value, 20.0);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recursion<'a> {
    original: Cow<'a, Ising>,
    settings: Settings,
    seed: u64,
    /// Its place among several runs.
    run: usize,
    variation: Variation,
    workers: Arc<Workers>,
    problem: Reduced,
    effort: Effort,
    steps: Vec<Step>,
    /// The last angles that the schedule chose, with γ in units of the typical norm.
    previous: Option<Angles>,
    /// The step that the last offers came from, still without its eliminations.
    offered: Option<Step>,
    /// The spins at which the steps end. It falls if that turns out too wide to solve.
    cutoff: usize,
    /// How many spins were above the cutoff at the start.
    total: usize,
}

impl<'a> Recursion<'a> {
    pub(super) fn new(original: &'a Ising, settings: Settings, seed: u64) -> Result<Self, Error> {
        let (problem, memory) = (Reduced::new(original), settings.options.memory);
        finish::check_cutoff(&problem.cost, settings.cutoff, memory)?;
        let mut recursion = Self {
            original: Cow::Borrowed(original),
            seed,
            run: 0,
            variation: settings.or(Variation::default()),
            workers: Arc::new(Workers::new(settings.cone_memory(original))),
            effort: Effort::new(&problem, &settings),
            steps: Vec::new(),
            previous: None,
            offered: None,
            cutoff: settings.cutoff,
            total: problem.cost.spins().saturating_sub(settings.cutoff),
            problem,
            settings,
        };
        recursion.end_if_cheap(usize::MAX);
        Ok(recursion)
    }

    /// Another run from the same start, in so much memory.
    fn varied(&self, run: usize, variation: Variation, memory: u64) -> Self {
        let settings =
            Settings { options: self.settings.options.memory(memory), ..self.settings.clone() };
        let workers = Arc::new(Workers::new(settings.cone_memory(&self.original)));
        Self { run, variation, settings, workers, ..self.clone() }
    }

    /// The same recursion with its own copy of the problem.
    #[must_use]
    pub fn into_owned(self) -> Recursion<'static> {
        Recursion { original: Cow::Owned(self.original.into_owned()), ..self }
    }

    /// The spins that have not been eliminated, in increasing order. Some may be in no term.
    pub fn spins(&self) -> Vec<usize> {
        self.problem.left().collect()
    }

    /// The reduced problem, whose spin k is entry k of [`spins`](Self::spins). At any assignment it has the
    /// value of the original, with the eliminated spins as their steps say.
    ///
    /// # Errors
    /// If its terms have grown beyond the limits of an [`Ising`].
    pub fn problem(&self) -> Result<Ising, Error> {
        finish::substituted(&self.original, &self.steps, &self.spins())
    }

    /// The steps so far.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Whether the cutoff is reached, so that [`finish`](Self::finish) only solves the rest exactly.
    pub fn is_done(&self) -> bool {
        self.problem.cost.spins() <= self.cutoff
    }

    /// Chooses angles as a step of one spin does, and gives the elimination that each term's mean
    /// suggests. The choice of the run's rule is first, and the others follow by the strength of their means.
    ///
    /// # Errors
    /// If the step cannot be taken within the memory, or within the budget of a strict run.
    pub fn offers(&mut self) -> Result<Vec<Elimination>, Error> {
        self.offers_with(None, unobserved)
    }

    /// As [`offers`](Self::offers), with an observer, and at the caller's own angles if there are any.
    /// Those are for the [reduced problem](Self::problem), of any level, and have no budget.
    ///
    /// # Errors
    /// Also if the angles have more than one γ or β a layer, or the observer cancels.
    pub fn offers_with(
        &mut self,
        angles: Option<&Angles>,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Elimination>, Error> {
        if angles.is_some_and(|angles| !angles.are_shared()) {
            return Err(Error::invalid(
                "angles",
                "a recursion takes one gamma and one beta a layer",
            ));
        }
        if self.problem.cost.spins() == 0 {
            return Ok(Vec::new());
        }
        let stage = self.stage();
        let found = match angles {
            Some(angles) => {
                let gamma: Vec<f64> =
                    angles.gamma().iter().map(|gamma| gamma * self.problem.unit).collect();
                stage.at(Angles::new(gamma, angles.beta())?, &mut observer)?
            }
            None => self.effort.measure(&stage, |_| false, &mut observer)?,
        };
        let offers = self.named(rules::offers(&stage.model, &found, self.variation));
        let mut step = self.step(found, Vec::new());
        step.gamma = angles.map_or(step.gamma, |angles| angles.gamma().to_vec());
        self.offered = Some(step);
        Ok(offers)
    }

    /// Takes a step that makes one elimination: an offer, or any other among the [`spins`](Self::spins).
    ///
    /// The step records the angles and the energy of the offers that were last asked for. If there were
    /// none since the step before, it has level 0, and the energy of the start state.
    ///
    /// # Errors
    /// If it names a spin that is gone or out of range, ties a spin to itself, or has a sign other than ±1.
    /// The recursion is then unchanged.
    pub fn apply(&mut self, elimination: Elimination) -> Result<(), Error> {
        let step =
            self.offered.clone().unwrap_or_else(|| self.step(self.stage().idle(), Vec::new()));
        self.take(Step { eliminated: vec![elimination], ..step }, true)
    }

    /// Takes the remaining steps by the run's own rule, and solves the rest exactly. If several
    /// [runs](super::Rqaoa::runs) were asked for, they all start from here.
    ///
    /// # Errors
    /// As [`offers`](Self::offers).
    pub fn finish(self) -> Result<Outcome, Error> {
        self.finish_with(|_| ControlFlow::Continue(()))
    }

    /// As [`finish`](Self::finish), with an observer.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn finish_with(
        self,
        mut observer: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.finish_after(&[], &mut observer)
    }

    /// Makes all runs from here, each after its own among some stored steps.
    pub(super) fn finish_after(
        mut self,
        taken: &[Step],
        observer: Listener,
    ) -> Result<Outcome, Error> {
        if self.settings.runs > 1 {
            return runs::best_of(&self, taken, observer);
        }
        self.replay(taken)?;
        self.complete(None, observer)
    }

    /// Takes the stored steps that belong to this run.
    pub(super) fn replay(&mut self, taken: &[Step]) -> Result<(), Error> {
        let run = self.run;
        let mut own = taken.iter().filter(|step| step.run == run).peekable();
        while let Some(step) = own.next() {
            if self.settings.strict && (1..self.settings.level).contains(&step.level) {
                let level = step.level;
                return Err(self.misfit(format!(
                    "it was taken at level {level}, which a strict run does not allow"
                )));
            }
            self.take(step.clone(), own.peek().is_none())?;
        }
        Ok(())
    }

    pub(super) fn complete(
        mut self,
        mut rule: Option<OwnRule>,
        observer: Listener,
    ) -> Result<Outcome, Error> {
        let memory = self.settings.options.memory;
        let assignment = loop {
            let spins = self.problem.cost.spins();
            let done = self.total.saturating_sub(spins.saturating_sub(self.cutoff));
            let progress = Progress::new(done as u64, self.total as u64);
            let tick: Observer = &mut |_| observer(Event::Progress(progress));
            if self.is_done() {
                match finish::assignment((&self.original, &self.problem), &self.steps, memory, tick)
                {
                    Err(Error::TooLarge { .. }) if spins > 1 => {
                        self.cutoff = spins - spins.div_ceil(10)
                    }
                    found => break found?,
                }
            }
            ask(tick, progress)?;
            let step = self.next_step(&mut rule, tick)?;
            self.take(step, true)?;
            if observer(Event::Step(&self.steps[self.steps.len() - 1])).is_break() {
                return Err(Error::Cancelled);
            }
        };
        let Self { original, settings, seed, variation, steps, workers, problem, .. } = self;
        drop((workers, problem));
        let own = Solution::new(&original, assignment)?;
        let polished = settings.polish.map(|effort| {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let polisher = Polisher::new(&original).memory(memory).effort(effort);
            polisher.run_with(&own.assignment, rng, |progress| observer(Event::Progress(progress)))
        });
        let polished = polished.transpose()?;
        let unpolished = polished.as_ref().map(|_| own.value);
        let Solution { value, assignment, .. } = polished.unwrap_or(own);
        let runs = vec![Run { value, unpolished, assignment: assignment.clone(), variation }];
        Ok(Outcome { value, assignment, steps, unpolished, runs })
    }

    fn next_step(&self, rule: &mut Option<OwnRule>, observer: Observer) -> Result<Step, Error> {
        let (stage, spins) = (self.stage(), self.problem.cost.spins());
        let count = |level| self.settings.eliminate.count(spins, self.original.spins(), level);
        let found =
            self.effort.measure(&stage, |level| rule.is_none() && count(level) > 1, observer)?;
        let eliminated = match rule {
            Some(rule) => {
                let means = found.means.iter().enumerate();
                let offers = means.map(|(term, &mean)| select::suggested(&stage.model, term, mean));
                vec![rule(&self.named(offers.collect()))]
            }
            None => {
                let count = count(found.angles.level()).min(spins - self.cutoff);
                self.named(rules::choose(&stage.model, &found, self.variation, count))
            }
        };
        Ok(self.step(found, eliminated))
    }

    fn stage(&self) -> Stage<'_> {
        let start = (self.previous.as_ref(), self.variation.gamma_scale);
        Stage::new(
            &self.problem,
            &self.settings,
            &self.workers,
            start,
            (self.seed, self.steps.len()),
        )
    }

    fn named(&self, mut eliminations: Vec<Elimination>) -> Vec<Elimination> {
        eliminations.iter_mut().for_each(|one| self.problem.rename(one));
        eliminations
    }

    /// The record of a step, in the units of the original problem.
    fn step(&self, found: Measured, eliminated: Vec<Elimination>) -> Step {
        let Reduced { constant, unit, spins_left, .. } = self.problem;
        let unscaled = |gamma: &f64| (gamma / unit.max(5e-324)).clamp(f64::MIN, f64::MAX);
        Step {
            run: self.run,
            spins: spins_left,
            level: found.angles.level(),
            gamma: found.angles.gamma.iter().map(unscaled).collect(),
            beta: found.angles.beta,
            energy: constant + unit * found.energy,
            error: unit * found.error,
            methods: found.methods,
            operations: found.operations,
            eliminated,
        }
    }

    /// All that later steps know of this one comes from its record, so a resumed run goes on as it would have.
    fn take(&mut self, step: Step, is_latest: bool) -> Result<(), Error> {
        let (before, left) = (self.problem.cost.spins(), self.problem.spins_left);
        if step.spins != left || step.eliminated.is_empty() {
            let (count, spins) = (step.eliminated.len(), step.spins);
            return Err(
                self.misfit(format!("it removes {count} of {spins} spins, but {left} are left"))
            );
        }
        let angles = (step.level > 0).then(|| Angles::new(&*step.gamma, &*step.beta)).transpose();
        let angles = angles.map_err(|error| self.misfit(error.to_string()))?.map(|angles| {
            let norm = Scales::new(&self.problem.cost).typical_norm;
            angles.scaled(self.problem.unit).scaled(norm / self.variation.gamma_scale)
        });
        self.problem.apply(&step.eliminated).map_err(|cause| self.misfit(cause))?;
        self.effort.note(&step);
        (self.previous, self.offered) = (angles.or(self.previous.take()), None);
        self.steps.push(step);
        if is_latest {
            self.end_if_cheap(before);
        }
        Ok(())
    }

    /// Raises an automatic cutoff to the present size, if that is cheap to solve. Finding out takes a plan,
    /// so it is tried only when the size has passed another tenth.
    fn end_if_cheap(&mut self, before: usize) {
        let (cost, rung) = (&self.problem.cost, |spins: usize| (spins as f64).log(1.1).floor());
        if self.settings.auto_cutoff
            && !self.is_done()
            && rung(cost.spins()) < rung(before)
            && finish::is_cheap(cost, self.settings.options.memory)
        {
            self.cutoff = cost.spins();
        }
    }

    fn misfit(&self, cause: String) -> Error {
        Error::invalid(format!("step {}", self.steps.len() + 1), cause)
    }
}
