//! `forrelation shots`: bit strings from a QAOA state.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_qaoa::{Angles, Count, Error, Method, Sampler, Shot, Solver, Tally};
use serde::Serialize;

use crate::circuit::{self, CircuitFlags};
use crate::context::Context;
use crate::dry_run::DryRun;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::method::MethodFlags;
use crate::plot;
use crate::problem::{About, warn_of_weights};
use crate::report::{Number, Report, row};

/// The text lists so many of the most frequent strings, each up to so many bits.
const FREQUENT: usize = 8;
const LONGEST_STRING: usize = 130;

/// The exact probability of the optimum is added up to so many spins, where it takes a few seconds.
const MOST_QUBITS: usize = 27;

/// Draw bit strings from the QAOA state at given angles
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The problem, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    circuit: CircuitFlags,
    /// How many to draw
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    shots: u64,
    #[command(flatten)]
    method: MethodFlags,
    /// Also give the mean of this best share of the shots, such as 0.1
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    cvar: Option<f64>,
    /// Also find the exact optimum, and how often it is drawn
    #[arg(long)]
    check: bool,
    /// Give a count for each string, with spin 0 rightmost as in Qiskit, in place of the lists
    #[arg(long)]
    counts: bool,
    /// Draw a histogram of the values
    #[arg(long, value_name = "F.svg")]
    plot: Option<PathBuf>,
    /// Only plan, and give the methods, operations and memory
    #[arg(long)]
    dry_run: bool,
    /// The number of layers, for a dry run without angles
    #[arg(long, value_name = "P")]
    level: Option<usize>,
    #[command(flatten)]
    cost: CostFlags,
}

#[derive(Serialize)]
struct Shots<'a> {
    mean: f64,
    /// At the confidence, by the normal law. That of one shot is infinite, which JSON shows as null.
    error: f64,
    standard_error: f64,
    best: Best,
    #[serde(skip_serializing_if = "Option::is_none")]
    cvar: Option<f64>,
    #[serde(flatten)]
    check: Option<Check>,
    method: Method,
    exact: bool,
    shots: usize,
    level: usize,
    #[serde(flatten)]
    lists: Option<&'a Lists>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<BTreeMap<&'a str, u64>>,
    #[serde(flatten)]
    about: About<'a>,
    #[serde(skip)]
    frequent: &'a [Count<'a>],
}

#[derive(Serialize)]
struct Best {
    value: f64,
    assignment: Vec<i8>,
}

#[derive(Serialize)]
struct Check {
    optimum: f64,
    hits: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    optimum_probability: Option<f64>,
}

#[derive(Default, Serialize)]
struct Lists {
    assignments: Vec<Vec<i8>>,
    values: Vec<f64>,
    log_probabilities: Vec<f64>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let (angles, count) = (self.circuit.angles(context)?, self.shots as usize);
        let level = circuit::level(angles.as_ref(), self.level, self.dry_run)?;
        if let Some(share) = self.cvar.filter(|share| !(*share > 0.0 && *share <= 1.0)) {
            return Err(Failure::usage(format!(
                "--cvar {share} is not a share above 0 and at most 1"
            )));
        }
        let plot =
            plot::destination(self.plot.as_deref(), self.circuit.files().chain([&*self.file]))?;
        if self.method.insist {
            return Err(Failure::usage("--insist applies only to energy and optimize"));
        }
        let options = self.method.options(context)?;
        let cost = self.cost.read(input::open(&self.file), context)?;
        warn_of_weights(&cost.ising, context);
        let idle = vec![0.0; level.min(forrelation_qaoa::MAX_LEVEL + 1)];
        let angles = angles.map_or_else(|| Angles::new(&*idle, &*idle), Ok)?;
        let sampler = Sampler::new(&cost.ising, &angles)
            .ansatz(self.circuit.ansatz(&cost, context)?)
            .options(options);
        let (plan, about) =
            (sampler.plan().if_too_large(self.method.alternative())?, About::new(&cost));
        if self.dry_run {
            return context.print(&DryRun::new(plan.methods(), plan.work(count), level, about));
        }
        let (has_lists, spins) = (context.wants_json() && !self.counts, cost.ising.spins());
        let tally = Tally::new(cost.ising.direction());
        let mut tally = if has_lists { tally } else { tally.with_counts() };
        if has_lists {
            plan.check_list(count)?;
        }
        tally.reserve(count, spins, context.memory())?;
        let solver = self.check.then(|| Solver::new(&cost.ising).memory(context.memory()).plan());
        let solver = solver.transpose().if_too_large("leave out --check")?;

        let (mut lists, bar) = (Lists::default(), context.progress("shots"));
        let take = |Shot { assignment, value, log_probability, .. }| {
            tally.add(&assignment, value, 1);
            lists.values.extend((has_lists || plot.is_some()).then_some(value));
            if has_lists {
                lists.assignments.push(about.assignment(assignment));
                lists.log_probabilities.push(log_probability);
            }
        };
        plan.stream(count, &mut context.rng(), take, |progress| bar.show(progress))?;
        let optimum = solver
            .map(|solver| solver.run_with(|progress| bar.show(progress)))
            .transpose()?
            .map(|best| best.value);
        let optimum_probability = match (self.check && spins <= MOST_QUBITS)
            .then(|| plan.optimum_probability(|progress| bar.show(progress)))
        {
            Some(Err(Error::TooLarge { .. })) => None,
            probability => probability.transpose()?,
        };
        drop(bar);
        let (mean, counts, (value, best)) =
            (tally.mean(), tally.counts(), tally.best().unwrap_or_default());
        let printed = context.print(&Shots {
            mean,
            error: tally.error(context.confidence())?,
            standard_error: tally.standard_error(),
            best: Best { value, assignment: about.assignment(best.into()) },
            cvar: self.cvar.map(|share| tally.cvar(share)).transpose()?,
            check: optimum.map(|optimum| Check {
                optimum,
                hits: tally.share_at(optimum),
                optimum_probability,
            }),
            method: plan
                .methods()
                .iter()
                .max_by_key(|entry| entry.1)
                .map_or(Method::Statevector, |entry| *entry.0),
            exact: plan.is_exact(),
            shots: count,
            level,
            lists: has_lists.then_some(&lists),
            counts: self
                .counts
                .then(|| counts.iter().map(|seen| (seen.bits, seen.times)).collect()),
            about: About::new(&cost),
            frequent: if self.counts { &counts } else { &counts[..counts.len().min(FREQUENT)] },
        });
        if let Some(plot) = plot {
            plot.replace(plot::histogram::draw(
                &format!("{count} shots at level {level}: {about}"),
                &lists.values,
                mean,
                optimum,
            )?)?;
        }
        printed
    }
}

impl Report for Shots<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        row(out, "level", self.level)?;
        row(
            out,
            "shots",
            format!(
                "{} by {} ({})",
                self.shots,
                self.method,
                if self.exact { "exact" } else { "approximate" }
            ),
        )?;
        let error = match self.shots {
            1 => "(one shot gives no error)".into(),
            _ => format!("± {:.2e}", self.error),
        };
        row(out, "mean", format!("{} {error}", Number(self.mean)))?;
        self.cvar.into_iter().try_for_each(|cvar| row(out, "cvar", Number(cvar)))?;
        if let Some(Check { optimum, hits, optimum_probability }) = self.check {
            let exact = optimum_probability
                .map_or(String::new(), |chance| format!("; its probability is {}", Number(chance)));
            row(
                out,
                "optimum",
                format!("{} (in {}% of the shots{exact})", Number(optimum), Number(100.0 * hits)),
            )?;
        }
        row(out, "best", Number(self.best.value))?;
        self.about.write_assignment(out, &self.best.assignment)?;
        writeln!(out, "\n{:>8} {:>18}  bits, with spin 0 rightmost", "count", "value")?;
        self.frequent.iter().try_for_each(|&Count { bits: string, times: count, value, .. }| {
            let cut =
                if self.counts.is_some() { 0 } else { string.len().saturating_sub(LONGEST_STRING) };
            writeln!(
                out,
                "{count:>8} {:>18}  {}{}",
                Number(value),
                if cut > 0 { "…" } else { "" },
                &string[cut..]
            )
        })
    }
}
