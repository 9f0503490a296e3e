//! Recursive QAOA (§5.3 of the paper): fix the strongest correlations, shrink, and repeat.

mod choices;
mod correlate;
mod effort;
mod finish;
mod ledger;
mod record;
mod reduce;
mod select;

use std::ops::ControlFlow;

use rand::Rng;

pub use choices::{Eliminate, Schedule};
pub use record::{Elimination, Event, Outcome, Step};

use crate::cost::Scales;
use crate::means::{Request, Workers};
use crate::methods::Model;
use crate::observer::{Observer, ask};
use crate::{Accuracy, Angles, Error, Ising, Method, Options, Progress, Solution};
use correlate::{Correlations, Stage};
use effort::{Effort, highest_level, is_too_costly};
use reduce::Reduced;

/// A caller's choice among the eliminations that the means suggest.
type Rule<'a> = &'a mut dyn FnMut(&[Elimination]) -> Elimination;

/// Copies of the problem, its indexes and the level-1 scan take about this many bytes a term.
const BYTES_PER_TERM: f64 = 400.0;

/// Recursive QAOA, a heuristic for the optimum of a cost function.
///
/// Each step chooses angles, computes the mean of every term, and ties a spin of the term with the
/// strongest mean to the others. The last few spins are solved exactly.
///
/// ```
/// use forrelation_qaoa::{Ising, Rqaoa, Weights, generate};
/// use forrelation_qaoa::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
/// let grid = generate::grid(5, 5)?;
/// let cost = Ising::random(&grid, Weights::PlusMinusOne, None, &mut rng)?;
///
/// let outcome = Rqaoa::new(&cost).level(2).cutoff(10).run(&mut rng)?;
/// assert_eq!(outcome.value, cost.value(&outcome.assignment)?);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Rqaoa<'a> {
    cost: &'a Ising,
    level: usize,
    cutoff: usize,
    eliminate: Eliminate,
    schedule: Schedule,
    options: Options,
    budget: Option<f64>,
    strict: bool,
    taken: Vec<Step>,
}

impl<'a> Rqaoa<'a> {
    /// A run with the paper's settings.
    pub fn new(cost: &'a Ising) -> Self {
        let accuracy = Accuracy::new(0.03).unwrap_or_default();
        Self {
            cost,
            level: 2,
            cutoff: 10,
            eliminate: Eliminate::Auto,
            schedule: Schedule::Paper,
            options: Options::default().accuracy(accuracy).each_term(true),
            budget: None,
            strict: false,
            taken: Vec::new(),
        }
    }

    /// The number of QAOA layers (default: 2).
    pub fn level(self, level: usize) -> Self {
        Self { level, ..self }
    }

    /// Solves exactly once the terms hold no more than this many spins (default: 10). A cutoff that is
    /// sure not to fit in memory is refused at the start. If it turns out not to fit, the steps go on.
    pub fn cutoff(self, spins: usize) -> Self {
        Self { cutoff: spins, ..self }
    }

    /// How many spins a step eliminates (default: automatic).
    pub fn eliminate(self, eliminate: Eliminate) -> Self {
        Self { eliminate, ..self }
    }

    /// How a step chooses its angles (default: as in the paper).
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// How means are computed (default: automatic).
    pub fn method(self, method: Method) -> Self {
        Self { options: self.options.method(method), ..self }
    }

    /// The most working memory (default: 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { options: self.options.memory(bytes), ..self }
    }

    /// The error of each sampled mean (default: 0.03 with probability 0.99).
    pub fn accuracy(self, accuracy: Accuracy) -> Self {
        Self { options: self.options.accuracy(accuracy), ..self }
    }

    /// The most that the automatic method spends in one step, in multiply-adds per term on average.
    /// A step beyond this, or beyond the memory, is taken at the highest level that fits. Level 1 is
    /// always within the budget.
    ///
    /// The default is 10⁸, except in a run at level 2 that is not strict, on a graph that is neither
    /// planar nor as thin as a 3-regular one of 500 spins. There it is 10⁶, or 3·10⁸ for a whole step,
    /// and the first step beyond it ends level 2 for good.
    pub fn budget(self, operations: f64) -> Self {
        Self { budget: Some(operations), ..self }
    }

    /// Whether to fail where a step would be taken at a lower level (default: no).
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Continues after these steps. If they came from a run with the same problem, settings and
    /// generator, the outcome is that of the uninterrupted run.
    pub fn resume(self, steps: Vec<Step>) -> Self {
        Self { taken: steps, ..self }
    }

    /// Runs the recursion.
    ///
    /// # Errors
    /// If a setting is out of range, a resumed step does not fit the problem, or a step cannot be
    /// taken within the memory, or within the budget of a strict run.
    pub fn run(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Outcome, Error> {
        self.run_with(rng, |_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), with an observer. It sees every new step, and none that was resumed.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn run_with(
        &self,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.recurse(rng.next_u64(), None, &mut observer)
    }

    /// As [`run_with`](Self::run_with), with the caller's own rule in place of the strongest mean.
    ///
    /// Each step offers the elimination that each term's mean suggests, and takes the one that the
    /// rule returns. That may be a changed copy, such as one with the other sign.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use forrelation_qaoa::{Elimination, Ising, Rqaoa, generate};
    /// use forrelation_qaoa::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
    ///
    /// let cost = Ising::maxcut(&generate::cycle(20)?)?;
    /// let last = |offers: &[Elimination]| offers[offers.len() - 1].clone();
    /// let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    /// let outcome = Rqaoa::new(&cost).run_by(last, rng, |_| ControlFlow::Continue(()))?;
    /// assert_eq!((outcome.steps[0].eliminated[0].spin, outcome.value), (19, 20.0));
    /// # Ok::<(), forrelation_qaoa::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also if the rule names a spin that has left the problem.
    pub fn run_by(
        &self,
        mut rule: impl FnMut(&[Elimination]) -> Elimination,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let single = self.clone().eliminate(Eliminate::Count(1));
        single.recurse(rng.next_u64(), Some(&mut rule), &mut observer)
    }

    fn recurse(
        &self,
        seed: u64,
        mut rule: Option<Rule>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.check()?;
        let (memory, workers) = (self.options.memory, &Workers::new(self.options.memory));
        let mut problem = Reduced::new(self.cost);
        finish::check_cutoff(&problem.cost, self.cutoff, memory)?;
        let effort = Effort::new(self.cost, self.budget, self.level == 2 && !self.strict);
        let total = problem.cost.spins().saturating_sub(self.cutoff) as u64;
        let (mut steps, mut previous) = (Vec::<Step>::new(), None::<Angles>);
        let mut cutoff = self.cutoff;
        let assignment = loop {
            let (number, spins) = (steps.len(), problem.cost.spins());
            let progress =
                Progress::new(total.saturating_sub(spins.saturating_sub(cutoff) as u64), total);
            let tick: Observer = &mut |_| observer(Event::Progress(progress));
            if spins <= cutoff && number >= self.taken.len() {
                match finish::assignment((self.cost, &problem), &steps, memory, tick) {
                    Err(Error::TooLarge { .. }) if spins > 1 => cutoff = spins - spins.div_ceil(10),
                    found => break found?,
                }
            }
            let misfit = |cause: String| Error::invalid(format!("step {}", number + 1), cause);
            let scales = Scales::new(&problem.cost);
            let step = match self.taken.get(number) {
                Some(Step { level, .. }) if self.strict && *level < self.level => {
                    let cause =
                        format!("it was taken at level {level}, which a strict run does not allow");
                    return Err(misfit(cause));
                }
                Some(step) => step.clone(),
                None => {
                    ask(tick, progress)?;
                    let start = previous.map(|angles| angles.scaled(1.0 / scales.typical_norm));
                    let model = Model::new(&problem.cost);
                    let stage = Stage::new(model, workers, scales, start, (seed, number));
                    let found = self.correlate(&stage, &effort, tick)?;
                    self.step(&problem, &stage.model, found, cutoff, &mut rule)
                }
            };
            let angles = Angles::new(&*step.gamma, &*step.beta)
                .map_err(|error| misfit(error.to_string()))?;
            previous = Some(angles.scaled(problem.unit).scaled(scales.typical_norm));
            problem.apply(&step).map_err(misfit)?;
            if number >= self.taken.len() && observer(Event::Step(&step)).is_break() {
                return Err(Error::Cancelled);
            }
            steps.push(step);
        };
        let Solution { value, assignment, .. } = Solution::new(self.cost, assignment)?;
        Ok(Outcome { value, assignment, steps })
    }

    fn check(&self) -> Result<(), Error> {
        self.eliminate.check()?;
        if self.options.method == Method::Belief {
            return Err(Error::invalid("method belief", "a recursion does not take it"));
        }
        if let Some(budget) = self.budget.filter(|budget| budget.is_nan() || *budget <= 0.0) {
            return Err(Error::invalid("budget", format!("{budget} is not a positive number")));
        }
        let (terms, memory) = (self.cost.terms().len(), self.options.memory);
        let bytes = BYTES_PER_TERM * terms as f64;
        if bytes > memory as f64 {
            return Err(Error::too_large(format!("a recursion on {terms} terms"), bytes, memory));
        }
        let options = self.options.gradient(self.schedule == Schedule::Optimize);
        Request::new(self.level, options).check(self.cost.is_quadratic())
    }

    /// The means at the highest level that the step can afford.
    fn correlate(
        &self,
        stage: &Stage,
        effort: &Effort,
        observer: Observer,
    ) -> Result<Correlations, Error> {
        let (spins, terms) = (stage.model.cost.spins(), stage.model.cost.terms().len());
        let request = |level, allowance| Request { allowance, ..Request::new(level, self.options) };
        let is_batch = |level| self.eliminate.count(spins, self.cost.spins(), level) > 1;
        let at = |level, allowance, observer: Observer| {
            stage.correlate(request(level, allowance), self.schedule, is_batch(level), observer)
        };
        if self.options.method != Method::Auto || self.level == 1 {
            return at(self.level, f64::INFINITY, observer);
        }
        if self.strict {
            return at(self.level, effort.allowance(terms), observer);
        }
        let before = stage.start.as_ref().map(Angles::level);
        let plan = |level| {
            let allowance =
                effort.deep_allowance(terms, before.is_some_and(|before| level > before));
            stage.plan_training(request(level, allowance), is_batch(level), observer)
        };
        if let Some(training) = highest_level([3, self.level], before.unwrap_or(0), plan)? {
            return stage.train(training, observer);
        }
        match effort.at_level_2(terms, before == Some(1), |allowance| at(2, allowance, observer)) {
            Err(error) if is_too_costly(&error) => at(1, f64::INFINITY, observer),
            found => found,
        }
    }

    fn step(
        &self,
        problem: &Reduced,
        model: &Model,
        found: Correlations,
        cutoff: usize,
        rule: &mut Option<Rule>,
    ) -> Step {
        let (spins, level, means) =
            (problem.cost.spins(), found.angles.level(), &found.means.values);
        let named = |elimination| problem.in_original_spins(elimination);
        let eliminated = match rule {
            Some(rule) => {
                let offers =
                    (0..means.len()).map(|term| select::suggested(model, term, means[term]));
                vec![rule(&offers.map(named).collect::<Vec<_>>())]
            }
            None => {
                let count =
                    self.eliminate.count(spins, self.cost.spins(), level).min(spins - cutoff);
                select::strongest(model, &found.angles, means, count)
                    .into_iter()
                    .map(named)
                    .collect()
            }
        };
        let unscaled = |gamma: &f64| (gamma / problem.unit.max(5e-324)).clamp(f64::MIN, f64::MAX);
        Step {
            spins: problem.spins_left,
            level,
            gamma: found.angles.gamma.iter().map(unscaled).collect(),
            beta: found.angles.beta,
            energy: problem.constant + problem.unit * found.energy,
            error: problem.unit * found.error,
            methods: found.methods,
            operations: found.operations,
            eliminated,
        }
    }
}
