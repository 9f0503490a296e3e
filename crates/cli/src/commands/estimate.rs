//! `forrelation estimate`: the amplitude of a graph-based forrelation.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation::graph::{Estimator, Method, Sampler, Split, Statistic};
use serde::Serialize;

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, FileFlags};
use crate::report::{Number, Report, row};
use crate::split::SplitName;

/// Estimate a graph-based forrelation, <+| U_g (O_1 ... O_n) U_f |+>
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// A file of forrelation JSON, or - for standard input
    file: PathBuf,
    /// Bound on the error of a sampled amplitude
    #[arg(long, value_name = "E", default_value_t = 0.01, allow_negative_numbers = true)]
    epsilon: f64,
    /// How to find the amplitude
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: MethodName,
    /// How to draw a string [default: linear]
    #[arg(long, value_name = "NAME")]
    sampler: Option<SamplerName>,
    /// What to average [default: bounded]
    #[arg(long, value_name = "NAME")]
    statistic: Option<StatisticName>,
    /// How to split the qubits into two sides [default: auto]
    #[arg(long, value_name = "NAME", conflicts_with = "sides")]
    split: Option<SplitName>,
    /// A file that lists the qubits of one side, counted from 0
    #[arg(long, value_name = "FILE")]
    sides: Option<PathBuf>,
    #[command(flatten)]
    reading: FileFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Contraction where it is cheaper, else sampling
    Auto,
    /// The exact sum
    Contraction,
    /// Monte Carlo sampling on two sides of low width
    Forrelation,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SamplerName {
    /// One pass over a side
    Linear,
    /// One marginal for each bit, in quadratic time
    Marginal,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StatisticName {
    /// A ratio of modulus at most 1, with about 11/E^2 samples
    Bounded,
    /// The paper's ratio, with 100/E^2 samples
    Paper,
}

#[derive(Serialize)]
struct Amplitude {
    value: [f64; 2],
    error: f64,
    samples: u64,
    width: usize,
    method: &'static str,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let accuracy = context.accuracy(self.epsilon)?;
        let problem = self.reading.reader().forrelation(input::open(&self.file))?;
        let problem = input::announce(problem, context);
        let side = self.sides.as_ref().map(|path| input::reader().sides(input::open(path)));
        let side = side.transpose()?.map(|side| input::announce(side, context));

        let (method, alternative) = match self.method {
            MethodName::Auto => (Method::Auto, "give narrower --sides"),
            MethodName::Contraction => (Method::Contraction, "try --method forrelation"),
            MethodName::Forrelation => (Method::Forrelation, "give narrower --sides"),
        };
        let sampler = match self.sampler {
            None | Some(SamplerName::Linear) => Sampler::Linear,
            Some(SamplerName::Marginal) => Sampler::Marginal,
        };
        let statistic = match self.statistic {
            None | Some(StatisticName::Bounded) => Statistic::Bounded,
            Some(StatisticName::Paper) => Statistic::Paper,
        };
        let split = self.split.map_or(Split::Auto, Split::from);
        let split = side.as_deref().map_or(split, Split::Given);
        let estimator = Estimator::new(&problem).accuracy(accuracy).memory(context.memory());
        let estimator = estimator.method(method).sampler(sampler).statistic(statistic).split(split);
        let plan = estimator.plan().if_too_large(alternative)?;

        let exact = plan.method() == Method::Contraction;
        let tuned = self.sampler.is_some() || self.statistic.is_some() || split != Split::Auto;
        if exact && tuned {
            context.note("the amplitude is contracted exactly; --method forrelation samples it");
        }
        let method = if exact { "contraction" } else { "forrelation" };
        let bar = context.progress(method);
        let estimate = plan.run_with(&mut context.rng(), |progress| bar.show(progress))?;
        drop(bar);
        if estimate.error > self.epsilon {
            context.warn("the operators have norms above 1, which multiply the error bound");
        }
        context.print(&Amplitude {
            value: [estimate.value.re, estimate.value.im],
            error: estimate.error,
            samples: estimate.samples,
            width: estimate.width,
            method,
        })
    }
}

impl Report for Amplitude {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let [re, im] = self.value;
        let sign = if im < 0.0 { '-' } else { '+' };
        row(out, "value", format_args!("{} {sign} {}i", Number(re), Number(im.abs())))?;
        row(out, "error", Number(self.error))?;
        row(out, "method", self.method)?;
        row(out, "samples", self.samples)?;
        row(out, "width", self.width)
    }
}
