//! `forrelation optimize`: trained angles.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use forrelation_qaoa::{Angles, Landscape, Optimizer, Trained};
use serde::Serialize;

use crate::circuit::{CircuitFlags, Layers};
use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::interrupt;
use crate::method::{Judged, MethodFlags};
use crate::plot::{self, landscape::Map};
use crate::problem::{About, warn_of_weights};
use crate::report::{Number, Report, row};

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
    /// Train the mean of this best share of the values, such as 0.1, in place of the energy
    #[arg(long, value_name = "A", allow_negative_numbers = true, conflicts_with = "plot")]
    cvar: Option<f64>,
    #[command(flatten)]
    method: MethodFlags,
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
    #[serde(flatten)]
    energy: Judged,
    #[serde(skip_serializing_if = "Option::is_none")]
    cvar: Option<f64>,
    converged: bool,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let (start, options) = (self.circuit.angles(context)?, self.method.options(context)?);
        if self.plot.is_some() && start.as_ref().is_some_and(|start| !start.are_shared()) {
            return Err(Failure::usage("--plot needs one gamma and one beta a layer"));
        }
        let plot =
            plot::destination(self.plot.as_deref(), self.circuit.files().chain([&*self.file]))?;
        let cost = self.cost.read(input::open(&self.file), context)?;
        warn_of_weights(&cost.ising, context);
        let optimizer = self
            .cvar
            .into_iter()
            .fold(Optimizer::new(&cost.ising).options(options), Optimizer::cvar);
        let ansatz = self.circuit.ansatz(&cost, context)?;
        let optimizer = optimizer
            .ansatz(ansatz.clone())
            .multi_angle(self.multi_angle)
            .iterations(self.iterations);
        let optimizer = self.level.into_iter().fold(optimizer, Optimizer::level);
        let optimizer = start.into_iter().fold(optimizer, Optimizer::start);
        let bar = context.progress("optimize");
        let report = keep_for_interrupt(context.wants_json());
        let alternative = if self.cvar.is_some() {
            "leave out --cvar"
        } else {
            self.method.alternative_for_cones()
        };
        let trained = optimizer
            .run_reporting(&mut context.rng(), move |progress| bar.show(progress), report)
            .if_too_large(alternative)?;
        let (angles, about) = (&trained.angles, About::new(&cost));
        let title = format!("QAOA at level {}: {about}", angles.level());
        let Trained { energy, error, converged, uncertainty, cvar, .. } = trained;
        let energy = Judged::new(energy, error, uncertainty);
        energy.warn(&cost.ising, context);
        if !converged && error == 0.0 && uncertainty.is_none() {
            context.note("the descent had not converged; --iterations allows more");
        }
        let layers = Layers::new(angles, [angles.gamma(), angles.beta()]);
        let printed = context.print(&Training { angles: layers, energy, cvar, converged, about });
        if let Some(plot) = plot {
            let landscape = Landscape::new(&cost.ising, angles.level(), ansatz, options)?;
            let map = Map::scan(&landscape, angles, &mut context.rng(), &context.progress("plot"))?;
            plot.replace(map.draw(&title)?)?;
        }
        printed
    }
}

/// Takes the best angles so far, which a signal then prints.
fn keep_for_interrupt(wants_json: bool) -> impl FnMut(&Angles, f64) {
    let kept = Arc::new(Mutex::new(None::<(Layers, f64)>));
    let shared = Arc::clone(&kept);
    interrupt::before_exit(move || {
        let Some((angles, energy)) = &*shared.lock().unwrap_or_else(PoisonError::into_inner) else {
            return "no angles were found yet".into();
        };
        let mut out = io::stdout();
        _ = if wants_json {
            let mut object = serde_json::json!(angles);
            (object["energy"], object["rigorous"], object["converged"]) =
                ((*energy).into(), false.into(), false.into());
            writeln!(out, "{object}")
        } else {
            angles.write(&mut out, ["gamma", "beta"], |angle| format!("{angle:?}"))
        };
        format!("the output has the best angles so far, with an energy of roughly {energy:.4}")
    });
    move |angles, energy| {
        *kept.lock().unwrap_or_else(PoisonError::into_inner) =
            Some((Layers::new(angles, [angles.gamma(), angles.beta()]), energy));
    }
}

impl Report for Training<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        // With all their digits, so that they can be pasted into the flags of the same names.
        self.angles.write(out, ["gamma", "beta"], |angle| format!("{angle:?}"))?;
        self.cvar.into_iter().try_for_each(|cvar| row(out, "cvar", Number(cvar)))?;
        self.energy.write(out)
    }
}
