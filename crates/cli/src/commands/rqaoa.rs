//! `forrelation rqaoa`: Recursive QAOA.

mod journal;
mod settings;
mod summary;

use std::path::{Path, PathBuf};

use forrelation_formats::{Checkpoint, Cost, Input, write_ising_text};
use forrelation_qaoa::{Polisher, Rqaoa, Solver};

use super::generate;
use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::plot;
use crate::problem::{self, About};
use journal::Journal;
use settings::Settings;
use summary::Summary;

/// Find a good assignment by Recursive QAOA
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The problem, or - for standard input [default: the paper's experiment, a random 15x15 grid]
    file: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// Improve the answer by local search; RQAOA's own value is then given as unpolished
    #[arg(long)]
    polish: bool,
    /// Spend this many times the usual operations on --polish, which it implies
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    polish_effort: Option<f64>,
    /// Also find the exact optimum
    #[arg(long)]
    check: bool,
    /// List every step in the text output
    #[arg(long)]
    steps: bool,
    /// Keep the finished steps in this file, and resume from it if it exists
    #[arg(long, value_name = "F")]
    checkpoint: Option<PathBuf>,
    /// Draw each step's energy, strongest correlation and work
    #[arg(long, value_name = "F.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    cost: CostFlags,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let others = [&self.file, &self.checkpoint, &self.settings.warm_start]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path);
        let plot = plot::destination(self.plot.as_deref(), others)?;
        let cost = self.read(context)?;
        let effort = self.polish_effort.or(self.polish.then_some(1.0));
        let rqaoa = effort.into_iter().fold(self.settings.rqaoa(&cost, context)?, Rqaoa::polish);
        problem::warn_of_weights(&cost.ising, context);
        // Planned first, so that a check that cannot fit is refused before the long part.
        let solver = (self.check || self.file.is_none())
            .then(|| Solver::new(&cost.ising).memory(context.memory()).plan());
        let solver = solver.transpose().if_too_large(if self.file.is_some() {
            "leave out --check"
        } else {
            "give a FILE"
        })?;
        let open = |path: &Path| {
            let (file, steps) = Checkpoint::open_run(path, &cost.ising, &rqaoa, context.seed())?;
            Ok::<_, Failure>((Journal::new(file, path, steps.len()), steps))
        };
        let (journal, resumed) = self.checkpoint.as_deref().map(open).transpose()?.unzip();

        let outcome =
            self.settings.recurse(rqaoa, resumed.unwrap_or_default(), journal.as_ref(), context);
        let saved = journal.map_or(Ok(()), Journal::close);
        let (outcome, times) = outcome?;
        if effort.is_none() && Polisher::new(&cost.ising).one_flip_improves(&outcome.assignment) {
            context
                .note("flipping one spin would improve this answer; --polish adds a local search");
        }
        let bar = context.progress("check");
        let optimum =
            solver.map(move |solver| solver.run_with(|progress| bar.show(progress))).transpose()?;

        let summary = Summary::new(
            About::new(&cost),
            &outcome,
            &times,
            optimum.map(|best| best.value),
            [self.steps, self.settings.runs.is_some()],
        );
        let printed = context.print(&summary);
        if let Some(plot) = plot {
            plot.replace(plot::steps::draw(
                &format!("Recursive QAOA: {}", About::new(&cost)),
                &outcome,
            )?)?;
        }
        saved.and(printed)
    }

    fn read(&self, context: &Context) -> Result<Cost, Failure> {
        if let Some(file) = &self.file {
            return self.cost.read(input::open(file), context);
        }
        context.note(format!(
            "no file was given, so this is the paper's experiment: a 15x15 grid with random ±1 \
             couplings (seed {}), checked against the exact optimum",
            context.seed()
        ));
        let mut text = Vec::new();
        write_ising_text(&generate::Flags::PAPER.cost(context)?, &mut text)?;
        self.cost.read(Input::bytes(&text).named("the 15x15 grid"), context)
    }
}
