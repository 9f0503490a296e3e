//! `forrelation optimize`: trained angles.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_qaoa::{Angles, Ising, Optimizer, Options, Simulator};
use serde::Serialize;

use crate::angles::AngleFlags;
use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::plot::{self, landscape::Landscape};
use crate::problem::{About, show_energy, warn_of_weights};
use crate::report::{Joined, Report, row};

/// Train the QAOA angles, starting from --gamma and --beta if they are given
#[derive(clap::Args)]
#[command(alias = "optimise")]
pub(crate) struct Flags {
    /// The problem, or - for standard input
    file: PathBuf,
    /// The number of layers [default: that of the start, or else 2]
    #[arg(long, value_name = "P")]
    level: Option<usize>,
    #[command(flatten)]
    start: AngleFlags,
    /// Error, per unit of weight, of energies that have to be sampled
    #[arg(long, value_name = "E", default_value_t = 0.01, allow_negative_numbers = true)]
    epsilon: f64,
    /// Draw the energy over the last layer's angles
    #[arg(long, value_name = "F.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    cost: CostFlags,
}

#[derive(Serialize)]
struct Training<'a> {
    gamma: &'a [f64],
    beta: &'a [f64],
    energy: f64,
    error: f64,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let (start, accuracy) = (self.start.given()?, context.accuracy(self.epsilon)?);
        let plot = plot::destination(self.plot.as_deref(), [self.file.as_path()])?;
        let cost = self.cost.read(input::open(&self.file), context)?;
        warn_of_weights(&cost.ising, context);
        let optimizer = Optimizer::new(&cost.ising).memory(context.memory()).accuracy(accuracy);
        let optimizer = self.level.into_iter().fold(optimizer, Optimizer::level);
        let optimizer = start.into_iter().fold(optimizer, Optimizer::start);
        let bar = context.progress("optimize");
        let trained = optimizer
            .run_with(&mut context.rng(), move |progress| bar.show(progress))
            .if_too_large("lower --level")?;

        let (angles, about) = (&trained.angles, About::new(&cost));
        let title = format!("QAOA at level {}: {about}", angles.level());
        let (gamma, beta) = (angles.gamma(), angles.beta());
        let printed = context.print(&Training {
            gamma,
            beta,
            energy: trained.energy,
            error: trained.error,
            about,
        });
        if let Some(plot) = plot {
            let options = Options::default().memory(context.memory()).accuracy(accuracy);
            plot.replace(landscape(&cost.ising, angles, options, context)?.draw(&title)?)?;
        }
        printed
    }
}

fn landscape(
    cost: &Ising,
    best: &Angles,
    options: Options,
    context: &Context,
) -> Result<Landscape, Failure> {
    let simulator = Simulator::with_options(cost, best.level(), options)?;
    let mut rng = context.rng();
    Landscape::scan(cost, best, &context.progress("plot"), |angles| {
        Ok(simulator.run(angles, &mut rng)?.energy)
    })
}

impl Report for Training<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        // With all their digits, so that they can be pasted into the flags of the same names.
        for (name, angles) in [("gamma", self.gamma), ("beta", self.beta)] {
            row(out, name, Joined(angles.iter().map(|angle| format!("{angle:?}")), ","))?;
        }
        row(out, "energy", show_energy(self.energy, self.error))
    }
}
