//! `forrelation sample`: exact shots from qudits or from a Markov random field.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_tensor::sampler::{Planner, Shots};
use serde::{Serialize, Serializer};

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, FileFlags};
use crate::report::{Joined, Number, Report, row};

const NARROWER: &str = "give a narrower --decomposition or more --evidence";

/// Draw exact samples from qudits with diagonal gates, or from a UAI network
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// A file of sampling JSON or a UAI Markov or Bayes network, or - for standard input
    file: PathBuf,
    /// Samples to draw; with 0, only the norm is found
    #[arg(long, value_name = "N", default_value_t = 10)]
    shots: usize,
    /// A UAI evidence file: a count, then pairs of a variable and its value
    #[arg(long, value_name = "FILE")]
    evidence: Option<PathBuf>,
    /// A tree decomposition to follow, as PACE .td [default: one is searched for]
    #[arg(long, value_name = "FILE")]
    decomposition: Option<PathBuf>,
    /// Also print the exact distribution of each variable
    #[arg(long)]
    marginals: bool,
    #[command(flatten)]
    reading: FileFlags,
}

#[derive(Serialize)]
struct Samples {
    log_norm: f64,
    width: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    marginals: Option<Vec<Vec<f64>>>,
    #[serde(serialize_with = "as_lists")]
    samples: Shots,
}

fn as_lists<S: Serializer>(shots: &Shots, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(shots.iter())
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let problem = self.reading.reader().sampling(input::open(&self.file)).map_err(|error| {
            if matches!(error, forrelation_formats::Error::Invalid { holds_cost: true, .. }) {
                Failure::from(error).advise("use `forrelation shots` for bit strings from QAOA")
            } else {
                error.into()
            }
        })?;
        let mut problem = input::announce(problem, context);
        if let Some(path) = &self.evidence {
            let evidence = input::announce(input::reader().evidence(input::open(path))?, context);
            problem = (problem.with_evidence(evidence))
                .map_err(|error| Failure::refused(format!("{}: {error}", path.display())))?;
        }
        let given = self
            .decomposition
            .as_ref()
            .map(|path| input::reader().decomposition(input::open(path)));
        let given = given.transpose()?.map(|given| input::announce(given, context));
        let planner = Planner::new(&problem).memory(context.memory());
        let planner = given.iter().fold(planner, Planner::decomposition);

        let marginals = self.marginals.then(|| planner.marginals()).transpose();
        let marginals = marginals.if_too_large(NARROWER)?;
        let plan = planner.plan().if_too_large(NARROWER)?;
        let sampler = plan.compile().if_too_large(NARROWER)?;
        let bar = context.progress("shots");
        let samples =
            sampler.run_with(self.shots, &mut context.rng(), |progress| bar.show(progress));
        drop(bar);
        let samples = samples.if_too_large("lower --shots")?;
        context.print(&Samples {
            log_norm: sampler.log_norm(),
            width: plan.width(),
            marginals,
            samples,
        })
    }
}

impl Report for Samples {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "log norm", Number(self.log_norm))?;
        row(out, "width", self.width)?;
        for (variable, marginal) in self.marginals.iter().flatten().enumerate() {
            let probabilities = marginal.iter().map(|&probability| Number(probability));
            row(out, &format!("marginal {variable}"), Joined(probabilities, " "))?;
        }
        row(out, "shots", self.samples.len())?;
        self.samples.iter().try_for_each(|shot| writeln!(out, "{}", Joined(shot, " ")))
    }
}
