//! `forrelation optimize`: trained angles.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_qaoa::{Angles, Ansatz, Ising, Optimizer, Options, Simulator, Trained};
use serde::Serialize;

use crate::circuit::{self, CircuitFlags, Layers};
use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::plot::{self, landscape::Landscape};
use crate::problem::{About, show_energy, warn_of_weights};
use crate::report::{Report, row};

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
    circuit: CircuitFlags,
    /// Go on from the optimum with a gamma for each term and a beta for each spin
    #[arg(long, conflicts_with = "plot")]
    multi_angle: bool,
    /// The most gradients in one descent
    #[arg(long, value_name = "N", default_value_t = 400)]
    iterations: usize,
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
    #[serde(flatten)]
    angles: Layers,
    energy: f64,
    error: f64,
    converged: bool,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let (start, accuracy) = (self.circuit.angles(context)?, context.accuracy(self.epsilon)?);
        if self.plot.is_some() && start.as_ref().is_some_and(circuit::is_multi_angle) {
            return Err(Failure::usage("--plot needs one gamma and one beta a layer"));
        }
        let plot =
            plot::destination(self.plot.as_deref(), self.circuit.files().chain([&*self.file]))?;
        let cost = self.cost.read(input::open(&self.file), context)?;
        warn_of_weights(&cost.ising, context);
        let optimizer = Optimizer::new(&cost.ising).memory(context.memory()).accuracy(accuracy);
        let ansatz = self.circuit.ansatz(&cost, context)?;
        let optimizer = optimizer
            .ansatz(ansatz.clone())
            .multi_angle(self.multi_angle)
            .iterations(self.iterations);
        let optimizer = self.level.into_iter().fold(optimizer, Optimizer::level);
        let optimizer = start.into_iter().fold(optimizer, Optimizer::start);
        let bar = context.progress("optimize");
        let trained = optimizer
            .run_with(&mut context.rng(), move |progress| bar.show(progress))
            .if_too_large("lower --level")?;

        let (angles, about) = (&trained.angles, About::new(&cost));
        let title = format!("QAOA at level {}: {about}", angles.level());
        let Trained { energy, error, converged, .. } = trained;
        if !converged && error == 0.0 {
            context.note("the descent had not converged; --iterations allows more");
        }
        let layers = Layers::new(angles, [angles.gamma(), angles.beta()]);
        let printed = context.print(&Training { angles: layers, energy, error, converged, about });
        if let Some(plot) = plot {
            let options = Options::default().memory(context.memory()).accuracy(accuracy);
            plot.replace(
                landscape((&cost.ising, ansatz), angles, options, context)?.draw(&title)?,
            )?;
        }
        printed
    }
}

fn landscape(
    (cost, ansatz): (&Ising, Ansatz),
    best: &Angles,
    options: Options,
    context: &Context,
) -> Result<Landscape, Failure> {
    let is_plain = ansatz.is_plain();
    let simulator =
        Simulator::builder(cost, best.level()).options(options).ansatz(ansatz).plan()?;
    let mut rng = context.rng();
    Landscape::scan((cost, is_plain), best, &context.progress("plot"), |angles| {
        Ok(simulator.run(angles, &mut rng)?.energy)
    })
}

impl Report for Training<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        // With all their digits, so that they can be pasted into the flags of the same names.
        self.angles.write(out, ["gamma", "beta"], |angle| format!("{angle:?}"))?;
        row(out, "energy", show_energy(self.energy, self.error))
    }
}
