//! `forrelation energy`: the QAOA energy at given angles.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_qaoa::{Method, Options, Simulator};
use serde::Serialize;

use crate::angles::AngleFlags;
use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags, choice};
use crate::problem::{About, METHODS, show_energy, show_methods, warn_of_weights};
use crate::report::{Joined, Number, Report, row};
use crate::size::show_bytes;

/// Compute the QAOA energy at given angles
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The problem, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    angles: AngleFlags,
    /// How to compute means; auto takes the cheapest exact method that fits, else forrelation
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = choice::<Method>(METHODS))]
    method: Method,
    /// Error of a sampled energy, per unit of weight
    #[arg(long, value_name = "E", default_value_t = 0.01, allow_negative_numbers = true)]
    epsilon: f64,
    /// Also give the mean of every term
    #[arg(long)]
    terms: bool,
    /// Also give the exact derivatives with respect to all angles
    #[arg(long)]
    gradient: bool,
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
struct Energy<'a> {
    energy: f64,
    error: f64,
    methods: &'a BTreeMap<Method, usize>,
    level: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    gradient: Option<Slopes>,
    #[serde(flatten)]
    breakdown: Option<Breakdown<'a>>,
    #[serde(flatten)]
    about: About<'a>,
}

#[derive(Serialize)]
struct Slopes {
    gamma: Vec<f64>,
    beta: Vec<f64>,
}

/// The energy as the constant plus the sum of weight times mean.
#[derive(Serialize)]
struct Breakdown<'a> {
    constant: f64,
    terms: Vec<TermMean<'a>>,
}

#[derive(Serialize)]
struct TermMean<'a> {
    on: &'a [usize],
    weight: f64,
    mean: f64,
}

#[derive(Serialize)]
struct DryRun<'a> {
    methods: &'a BTreeMap<Method, usize>,
    operations: f64,
    bytes: u64,
    level: usize,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let level = self.level()?;
        let options = Options::default()
            .method(self.method)
            .memory(context.memory())
            .accuracy(context.accuracy(self.epsilon)?)
            .each_term(self.terms)
            .gradient(self.gradient);
        let cost = self.cost.read(input::open(&self.file), context)?;
        warn_of_weights(&cost.ising, context);
        let simulator = Simulator::with_options(&cost.ising, level, options)
            .if_too_large(self.alternative())?;
        let (methods, about) = (simulator.methods(), About::new(&cost));
        if self.dry_run {
            let work = simulator.work();
            let (operations, bytes) = (work.operations.round(), work.bytes.ceil() as u64);
            return context.print(&DryRun { methods, operations, bytes, level, about });
        }

        let (angles, bar) = (self.angles.required()?, context.progress("energy"));
        let mut report = Energy {
            energy: 0.0,
            error: 0.0,
            methods,
            level,
            gradient: None,
            breakdown: None,
            about,
        };
        if self.gradient {
            let found = simulator.gradient_with(&angles, |progress| bar.show(progress))?;
            (report.energy, report.gradient) =
                (found.energy, Some(Slopes { gamma: found.gamma, beta: found.beta }));
        }
        if self.terms || !self.gradient {
            let found =
                simulator.run_with(&angles, &mut context.rng(), |progress| bar.show(progress))?;
            (report.energy, report.error) = (found.energy, found.error);
            report.breakdown = found.means.filter(|_| self.terms).map(|means| {
                let terms = cost.ising.terms().zip(means);
                let terms =
                    terms.map(|(term, mean)| TermMean { on: term.on, weight: term.weight, mean });
                Breakdown { constant: cost.ising.constant(), terms: terms.collect() }
            });
        }
        drop(bar);
        context.print(&report)
    }

    fn level(&self) -> Result<usize, Failure> {
        if let (Some(level), true, None) = (self.level, self.dry_run, self.angles.given()?) {
            return Ok(level);
        }
        let layers = self.angles.required()?.level();
        match self.level.filter(|&level| level != layers) {
            Some(level) => Err(Failure::usage(format!(
                "--level is {level}, but the angles are of level {layers}"
            ))),
            None => Ok(layers),
        }
    }

    fn alternative(&self) -> &'static str {
        match (self.method, self.gradient) {
            (Method::Auto, false) => "use fewer layers",
            (Method::Auto, true) => "use fewer layers, or leave out --gradient",
            _ => "use --method auto",
        }
    }
}

impl Report for Energy<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        row(out, "level", self.level)?;
        row(out, "methods", show_methods(self.methods))?;
        row(out, "energy", show_energy(self.energy, self.error))?;
        if let Some(Slopes { gamma, beta }) = &self.gradient {
            row(out, "dE/dgamma", Joined(gamma.iter().copied().map(Number), ","))?;
            row(out, "dE/dbeta", Joined(beta.iter().copied().map(Number), ","))?;
        }
        let Some(Breakdown { constant, terms }) = &self.breakdown else { return Ok(()) };
        row(out, "constant", Number(*constant))?;
        writeln!(out, "\n{:>18} {:>18}  on", "weight", "mean")?;
        terms.iter().try_for_each(|term| {
            let on = Joined(term.on.iter().map(|&spin| self.about.name(spin)), " ");
            writeln!(out, "{:>18} {:>18}  {on}", Number(term.weight), Number(term.mean))
        })
    }
}

impl Report for DryRun<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        row(out, "level", self.level)?;
        row(out, "methods", show_methods(self.methods))?;
        row(out, "operations", format!("{:.2e}", self.operations))?;
        row(out, "memory", show_bytes(self.bytes as f64))
    }
}
