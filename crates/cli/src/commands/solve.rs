//! `forrelation solve`: the exact optimum.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_qaoa::Solver;
use serde::Serialize;

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::problem::About;
use crate::report::{Number, Report, row};

/// Find the exact optimum of a problem of small treewidth
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The problem, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    cost: CostFlags,
}

#[derive(Serialize)]
struct Optimum<'a> {
    value: f64,
    assignment: Vec<i8>,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let cost = self.cost.read(input::open(&self.file), context)?;
        let solver = Solver::new(&cost.ising)
            .memory(context.memory())
            .plan()
            .if_too_large("use `forrelation rqaoa`, which finds a good assignment at any width")?;
        let bar = context.progress("solve");
        let solution = solver.run_with(move |progress| bar.show(progress))?;
        let about = About::new(&cost);
        context.print(&Optimum {
            value: solution.value,
            assignment: about.assignment(solution.assignment),
            about,
        })
    }
}

impl Report for Optimum<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        row(out, "value", format!("{} (optimal)", Number(self.value)))?;
        self.about.write_assignment(out, &self.assignment)
    }
}
