//! Recursive QAOA (§5.3 of the paper): fix the strongest correlations, shrink, and repeat.

mod choices;
mod correlate;
mod record;
mod reduce;
mod select;

use std::ops::ControlFlow;

use rand::Rng;

pub use choices::{Eliminate, Schedule};
pub use record::{Elimination, Event, Outcome, Step};

use crate::cost::Scales;
use crate::means::Request;
use crate::means::Workers;
use crate::methods::Model;
use crate::{Accuracy, Angles, Error, Ising, Method, Options, Progress, Solution, Solver};
use correlate::Stage;
use reduce::Reduced;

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
    budget: f64,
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
            budget: 1e8,
            strict: false,
            taken: Vec::new(),
        }
    }

    /// The number of QAOA layers (default: 2).
    pub fn level(self, level: usize) -> Self {
        Self { level, ..self }
    }

    /// Solves exactly once the terms hold no more than this many spins (default: 10).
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

    /// The most that the automatic method spends in one step, in multiply-adds per term on average
    /// (default: 10⁸). A step beyond this, or beyond the memory, is taken at the highest level that
    /// fits. Level 1 is always within the budget.
    pub fn budget(self, operations: f64) -> Self {
        Self { budget: operations, ..self }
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
        self.check()?;
        let (seed, workers) = (rng.next_u64(), Workers::new(self.options.memory));
        let mut problem = Reduced::new(self.cost);
        let total = problem.cost.spins().saturating_sub(self.cutoff) as u64;
        let (mut steps, mut previous) = (Vec::<Step>::new(), None);
        while problem.cost.spins() > self.cutoff || steps.len() < self.taken.len() {
            let done =
                total.saturating_sub(problem.cost.spins().saturating_sub(self.cutoff) as u64);
            let scales = Scales::new(&problem.cost);
            let step = match self.taken.get(steps.len()) {
                Some(step) if self.strict && step.level < self.level => {
                    let cause = format!(
                        "it was taken at level {}, which a strict run does not allow",
                        step.level
                    );
                    return Err(Error::invalid(format!("step {}", steps.len() + 1), cause));
                }
                Some(step) => step.clone(),
                None => {
                    let mut tick = |_| observer(Event::Progress(Progress::new(done, total)));
                    if tick(Progress::new(done, total)).is_break() {
                        return Err(Error::Cancelled);
                    }
                    let start = previous
                        .as_ref()
                        .map(|angles: &Angles| angles.scaled(1.0 / scales.typical_norm));
                    // Each step has its own seed, so that a resumed run draws the same samples.
                    let seed = seed ^ (steps.len() as u64).wrapping_mul(0xD134_2543_DE82_EF95);
                    let stage = Stage {
                        model: Model::new(&problem.cost),
                        workers: &workers,
                        scales,
                        start,
                        seed,
                        first_layers: Default::default(),
                    };
                    let step = self.step(&problem, &stage, &mut tick)?;
                    if observer(Event::Step(&step)).is_break() {
                        return Err(Error::Cancelled);
                    }
                    step
                }
            };
            let misfit = |cause: String| Error::invalid(format!("step {}", steps.len() + 1), cause);
            let angles = Angles::new(step.gamma.clone(), step.beta.clone())
                .map_err(|error| misfit(error.to_string()))?;
            previous = Some(angles.scaled(problem.unit * scales.typical_norm));
            problem.apply(&step).map_err(misfit)?;
            steps.push(step);
        }

        let tick = |_| observer(Event::Progress(Progress::new(total, total)));
        let rest = Solver::new(&problem.cost).memory(self.options.memory).plan()?.run_with(tick)?;
        let Solution { value, assignment } =
            Solution::new(self.cost, problem.expand(&rest.assignment, &steps))?;
        Ok(Outcome { value, assignment, steps })
    }

    fn check(&self) -> Result<(), Error> {
        self.eliminate.check()?;
        if self.budget.is_nan() || self.budget <= 0.0 {
            return Err(Error::invalid(
                "budget",
                format!("{} is not a positive number", self.budget),
            ));
        }
        let bytes = BYTES_PER_TERM * self.cost.terms().len() as f64;
        if bytes > self.options.memory as f64 {
            return Err(Error::too_large(
                format!("a recursion on {} terms", self.cost.terms().len()),
                bytes,
                self.options.memory,
            ));
        }
        let options = self.options.gradient(self.schedule == Schedule::Optimize);
        Request::new(self.level, options).check(self.cost.is_quadratic())
    }

    fn step(
        &self,
        problem: &Reduced,
        stage: &Stage,
        observer: crate::observer::Observer,
    ) -> Result<Step, Error> {
        let (cost, mut level) = (&problem.cost, self.level);
        let is_auto = self.options.method == Method::Auto;
        let found = loop {
            let mut request = Request::new(level, self.options);
            if is_auto && level > 1 {
                request.allowance = self.budget * cost.terms().len() as f64;
            }
            match stage.correlate(
                request,
                self.schedule,
                self.batch_size(cost.spins(), level) > 1,
                observer,
            ) {
                Err(Error::OverBudget { .. } | Error::TooLarge { .. })
                    if is_auto && level > 1 && !self.strict =>
                {
                    level -= 1
                }
                found => break found?,
            }
        };
        let count = self.batch_size(cost.spins(), level).min(cost.spins() - self.cutoff);
        let chosen = select::strongest(&stage.model, &found.angles, &found.means.values, count);
        Ok(Step {
            spins: problem.spins_left,
            level,
            gamma: found.angles.scaled(1.0 / problem.unit).gamma,
            beta: found.angles.beta,
            energy: problem.constant + problem.unit * found.energy,
            error: problem.unit * found.error,
            methods: found.methods,
            operations: found.operations,
            eliminated: chosen
                .into_iter()
                .map(|elimination| problem.in_original_spins(elimination))
                .collect(),
        })
    }

    fn batch_size(&self, spins: usize, level: usize) -> usize {
        self.eliminate.count(spins, self.cost.spins(), level)
    }
}
