//! `forrelation solve`: the exact optimum, or a good assignment by local search.

use std::io::{self, Write};
use std::path::PathBuf;

use forrelation_formats::Cost;
use forrelation_qaoa::{Search, Solution, Solver};
use serde::Serialize;

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, CostFlags};
use crate::problem::About;
use crate::report::{Number, Report, row};

/// Find the exact optimum of a planar or narrow problem, or search any other
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The problem, or - for standard input
    file: PathBuf,
    /// Use local search where no exact method is cheap; the answer is then not proven best
    #[arg(long)]
    search: bool,
    /// Spend this many times the usual operations on --search, which it implies
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    polish_effort: Option<f64>,
    /// Begin --search, which it implies, at this assignment: a list, or the JSON of rqaoa or solve
    #[arg(long, value_name = "F")]
    start: Option<PathBuf>,
    #[command(flatten)]
    cost: CostFlags,
}

#[derive(Serialize)]
struct Answer<'a> {
    value: f64,
    assignment: Vec<i8>,
    exact: bool,
    method: String,
    #[serde(flatten)]
    about: About<'a>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        if self.file == *"-" && self.start.as_ref() == Some(&self.file) {
            return Err(Failure::usage("the problem and --start cannot both be standard input"));
        }
        let cost = self.cost.read(input::open(&self.file), context)?;
        let may_search = self.search || self.polish_effort.is_some() || self.start.is_some();
        let solution =
            if may_search { self.search(&cost, context) } else { exact(&cost, context) }?;
        let about = About::new(&cost);
        context.print(&Answer {
            value: solution.value,
            assignment: about.assignment(solution.assignment),
            exact: solution.method.is_exact(),
            method: solution.method.to_string(),
            about,
        })
    }

    fn search(&self, cost: &Cost, context: &Context) -> Result<Solution, Failure> {
        let read = |path: &PathBuf| input::reader().assignment(input::open(path), cost);
        let start = self.start.as_ref().map(read).transpose()?;
        let start = start.map(|start| input::announce(start, context));
        let search = Search::new(&cost.ising).memory(context.memory());
        let search = self.polish_effort.into_iter().fold(search, Search::effort);
        let search = start.as_deref().into_iter().fold(search, Search::start);
        let bar = context.progress("search");
        Ok(search.run_with(&mut context.rng(), |progress| bar.show(progress))?)
    }
}

fn exact(cost: &Cost, context: &Context) -> Result<Solution, Failure> {
    let plan = Solver::new(&cost.ising).memory(context.memory()).plan().if_too_large(
        "add --search or use `forrelation rqaoa`, which find a good assignment at any width",
    )?;
    let bar = context.progress("solve");
    Ok(plan.run_with(|progress| bar.show(progress))?)
}

impl Report for Answer<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let standing = if self.exact { "optimal" } else { "the best that a local search found" };
        row(out, "problem", &self.about)?;
        row(out, "value", format!("{} ({standing})", Number(self.value)))?;
        self.about.write_assignment(out, &self.assignment)
    }
}
