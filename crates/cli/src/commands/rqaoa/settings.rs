//! The flags that decide the steps, and the recursion that they describe.

use std::ops::ControlFlow;

use forrelation_qaoa::{Eliminate, Error, Event, Ising, Method, Outcome, Rqaoa, Schedule, Step};

use super::journal::Journal;
use crate::context::Context;
use crate::failure::Failure;
use crate::input::choice;
use crate::report::Number;

const METHODS: &[&str] =
    &["auto", "contraction", "statevector", "schrodinger", "heisenberg", "forrelation", "paper"];

#[derive(clap::Args)]
pub(super) struct Settings {
    /// The number of QAOA layers
    #[arg(long, value_name = "P", default_value_t = 2)]
    level: usize,
    /// Solve exactly once no more than this many spins are left
    #[arg(long, value_name = "N", default_value_t = 10)]
    cutoff: usize,
    /// Spins to eliminate in a step; auto is 1 on up to 300 spins, and batches on more
    #[arg(long, value_name = "auto|K|P%", default_value = "auto", value_parser = parse_eliminate)]
    eliminate: Eliminate,
    /// How a step chooses its angles
    #[arg(long, value_name = "NAME", default_value = "paper")]
    schedule: ScheduleName,
    /// How to compute means; auto takes the cheapest exact method that fits, else forrelation
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = choice::<Method>(METHODS))]
    method: Method,
    /// Error of each sampled mean
    #[arg(long, value_name = "E", default_value_t = 0.03, allow_negative_numbers = true)]
    epsilon: f64,
    /// Multiply-adds per term that one step may take before it falls back to a lower level [default: 1e8,
    /// but level 2 is given up for good at 1e6 on a graph that is neither planar nor thin]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Refuse a step that would fall back to a lower level
    #[arg(long)]
    strict: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ScheduleName {
    /// The first layer from the level-1 optimum, and a scan of the second
    Paper,
    /// Train all angles on exact gradients
    #[value(alias = "optimise")]
    Optimize,
}

fn parse_eliminate(text: &str) -> Result<Eliminate, &'static str> {
    let eliminate = match text.strip_suffix('%') {
        None if text == "auto" => Some(Eliminate::Auto),
        None => text.parse().ok().filter(|&count| count > 0).map(Eliminate::Count),
        Some(percent) => {
            let share = percent.parse().ok().filter(|&percent| percent > 0.0 && percent <= 100.0);
            share.map(|percent: f64| Eliminate::Fraction(percent / 100.0))
        }
    };
    eliminate.ok_or("expected auto, a count from 1 up, or a share above 0% and up to 100%")
}

impl Settings {
    pub(super) fn rqaoa<'a>(
        &self,
        cost: &'a Ising,
        context: &Context,
    ) -> Result<Rqaoa<'a>, Failure> {
        let schedule = match self.schedule {
            ScheduleName::Paper => Schedule::Paper,
            ScheduleName::Optimize => Schedule::Optimize,
        };
        Ok(self
            .budget
            .into_iter()
            .fold(Rqaoa::new(cost), Rqaoa::budget)
            .level(self.level)
            .cutoff(self.cutoff)
            .eliminate(self.eliminate)
            .schedule(schedule)
            .method(self.method)
            .accuracy(context.accuracy(self.epsilon)?)
            .strict(self.strict)
            .memory(context.memory()))
    }

    /// The options of a checkpoint. Stored checkpoints depend on every character of this text.
    ///
    /// `--memory` and `--strict` are left out, so that a run which one of them stopped can go on.
    pub(super) fn describe(&self, context: &Context) -> String {
        let Self { level, cutoff, eliminate, schedule, method, epsilon, budget, strict: _ } = self;
        let eliminate = match *eliminate {
            Eliminate::Count(count) => count.to_string(),
            Eliminate::Fraction(share) => format!("{}%", 100.0 * share),
            _ => "auto".into(),
        };
        let schedule = format!("{schedule:?}").to_lowercase();
        let (seed, confidence, budget) =
            (context.seed(), context.confidence(), budget.unwrap_or(1e8));
        format!(
            "level {level}, cutoff {cutoff}, eliminate {eliminate}, schedule {schedule}, method \
             {method}, epsilon {epsilon}, confidence {confidence}, budget {budget:e}, seed {seed}"
        )
    }

    /// Runs the recursion. With `--timings`, also gives the seconds that each new step took.
    pub(super) fn recurse(
        &self,
        rqaoa: Rqaoa,
        resumed: Vec<Step>,
        journal: Option<&Journal>,
        context: &Context,
    ) -> Result<(Outcome, Vec<f64>), Failure> {
        let bar = context.progress("rqaoa");
        let (mut count, mut has_warned) = (0, false);
        let mut show = |step: &Step| {
            count += 1;
            bar.describe(format!(
                "step {count}, {} spins, energy {}",
                step.spins,
                Number(step.energy)
            ));
            if step.level < self.level && !std::mem::replace(&mut has_warned, true) {
                bar.suspend(|| context.warn(self.fall_back(count, step)));
            }
        };
        if !resumed.is_empty() {
            context.note(format!("resuming after step {}", resumed.len()));
        }
        resumed.iter().for_each(&mut show);

        let mut clock = Vec::from_iter(context.seconds());
        let outcome = rqaoa.resume(resumed).run_with(&mut context.rng(), |event| {
            match event {
                Event::Progress(progress) => return bar.show(progress),
                Event::Step(step) => {
                    clock.extend(context.seconds());
                    show(step);
                    if let Some(trouble) = journal.and_then(|journal| journal.record(step)) {
                        bar.suspend(|| context.warn(format!("{trouble}; the run goes on")));
                    }
                }
                _ => {}
            }
            ControlFlow::Continue(())
        });
        let times = clock.array_windows().map(|[start, end]| end - start).collect();
        let outcome = outcome.map_err(|error| self.explain(error))?;
        if outcome.steps.last().is_some_and(|step| step.spins <= self.cutoff) {
            context.warn(
                "the problem at --cutoff was too wide to solve in --memory, so the steps went on",
            );
        }
        Ok((outcome, times))
    }

    fn fall_back(&self, number: usize, step: &Step) -> String {
        if self.budget.is_none() && self.level == 2 {
            return format!(
                "level 2 is costly here, so step {number} ({} spins) was taken at level 1; the output \
                 gives the level of each step, and --budget 1e8 or more spends more on level 2",
                step.spins
            );
        }
        format!(
            "step {number} ({} spins) is beyond --budget or --memory at level {}, and was taken at \
             level {}; later steps may be too, and the output gives the level of each",
            step.spins, self.level, step.level
        )
    }

    fn explain(&self, error: Error) -> Failure {
        let advice = match error {
            Error::OverBudget { .. } => "raise --budget, lower --level, or leave out --strict",
            Error::TooLarge { setting: Some(_), .. } => return error.into(),
            Error::TooLarge { .. } if self.method != Method::Auto => {
                "raise --memory, or use --method auto"
            }
            Error::TooLarge { .. } if self.strict => {
                "raise --memory, lower --level, or leave out --strict"
            }

            _ => return error.into(),
        };
        Failure::refused(error).advise(advice)
    }
}
