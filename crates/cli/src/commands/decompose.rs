//! `forrelation decompose`: planarity, and a tree decomposition or a split into two narrow sides.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use forrelation_formats::write_pace_decomposition;
use forrelation_graph::{Goal, Graph, Heuristic, OrderSearch, PartitionSearch, TreeDecomposition};
use serde::Serialize;

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, TableFlags};
use crate::problem::{Names, name};
use crate::report::{Joined, Report, row};
use crate::split::SplitName;

/// A decomposition is made to be kept, so the search runs to its own limits, a few seconds at most.
const EFFORT: f64 = 1e9;

/// Test planarity, and print a tree decomposition or a split into two narrow sides
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// A graph or a problem, or - for standard input
    file: PathBuf,
    /// The kind of elimination order to try
    #[arg(long, value_name = "NAME", default_value = "auto", conflicts_with = "partition")]
    heuristic: HeuristicName,
    /// Make at least this many further passes, however long they take
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with = "partition")]
    restarts: usize,
    /// Check this PACE .td file against the graph, in place of a search
    #[arg(long, value_name = "F.td", conflicts_with_all = ["partition", "heuristic", "restarts"])]
    validate: Option<PathBuf>,
    /// Split the vertices into two sides of low width
    #[arg(long)]
    partition: bool,
    /// How to choose the sides
    #[arg(long, value_name = "NAME", default_value = "auto", requires = "partition")]
    split: SplitName,
    #[command(flatten)]
    table: TableFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum HeuristicName {
    Auto,
    MinDegree,
    MinFill,
    Sweep,
}

#[derive(Serialize)]
struct Decomposed<'a> {
    planar: bool,
    outerplanar: bool,
    width: usize,
    bags: &'a [Vec<usize>],
    tree: &'a [(usize, usize)],
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Names<'a>>,
    #[serde(skip)]
    whole: (&'a TreeDecomposition, usize),
}

#[derive(Serialize)]
struct Sides<'a> {
    planar: bool,
    sides: [&'a [usize]; 2],
    widths: [usize; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Names<'a>>,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let read = input::announce(self.table.reader().graph(input::open(&self.file))?, context);
        let (graph, labels) = (&read.graph, read.labels.as_ref().map(Names));
        let planar = graph.is_planar();
        if self.partition {
            let search = PartitionSearch::new(graph).split(self.split.into()).seed(context.seed());
            let partition = search.memory(context.memory()).run().map_err(|error| match error {
                forrelation_graph::Error::NotPlanar => {
                    Failure::refused(error).advise("use --split auto")
                }
                error => error.into(),
            })?;
            return context.print(&Sides {
                planar,
                sides: partition.sides(),
                widths: partition.widths(),
                labels,
            });
        }
        let decomposition = match &self.validate {
            Some(path) => validated(path, graph, context)?,
            None => self.search(graph, context)?,
        };
        context.print(&Decomposed {
            planar,
            outerplanar: planar && graph.is_outerplanar(),
            width: decomposition.width(),
            bags: decomposition.bags(),
            tree: decomposition.tree(),
            labels,
            whole: (&decomposition, graph.vertices()),
        })
    }

    fn search(&self, graph: &Graph, context: &Context) -> Result<TreeDecomposition, Failure> {
        let heuristic = match self.heuristic {
            HeuristicName::Auto => Heuristic::Auto,
            HeuristicName::MinDegree => Heuristic::MinDegree,
            HeuristicName::MinFill => Heuristic::MinFill,
            HeuristicName::Sweep => Heuristic::Sweep,
        };
        let search = OrderSearch::new(graph).goal(Goal::Width).heuristic(heuristic).effort(EFFORT);
        let search = search.restarts(self.restarts).seed(context.seed()).memory(context.memory());
        let order = search.run().if_too_large("use --partition")?;
        Ok(TreeDecomposition::from_order(graph, order.order())?)
    }
}

fn validated(path: &Path, graph: &Graph, context: &Context) -> Result<TreeDecomposition, Failure> {
    let decomposition = input::announce(input::reader().decomposition(input::open(path))?, context);
    decomposition.validate(graph).map_err(|error| {
        let advice =
            "this message counts vertices and bags from 0, and the file counts them from 1";
        Failure::refused(format!("{}: {error}", path.display())).advise(advice)
    })?;
    Ok(decomposition)
}

fn yes_or_no(fact: bool) -> &'static str {
    if fact { "yes" } else { "no" }
}

impl Report for Decomposed<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let (planar, outerplanar) = (yes_or_no(self.planar), yes_or_no(self.outerplanar));
        writeln!(out, "c width {}, planar {planar}, outerplanar {outerplanar}", self.width)?;
        let (decomposition, vertices) = self.whole;
        if let Some(Names(labels)) = self.labels {
            (0..vertices).try_for_each(|v| {
                writeln!(out, "c vertex {} is {}", v + 1, name(Some(labels), v))
            })?;
        }
        write_pace_decomposition(decomposition, vertices, out).map_err(|error| match &error {
            forrelation_formats::Error::Io { kind, .. } => io::Error::new(*kind, error),
            _ => io::Error::other(error),
        })
    }
}

impl Report for Sides<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "planar", yes_or_no(self.planar))?;
        row(out, "widths", Joined(self.widths, " "))?;
        let labels = self.labels.as_ref().map(|names| names.0);
        let mut sides = ["first side", "second side"].into_iter().zip(self.sides);
        sides.try_for_each(|(title, side)| {
            row(out, title, Joined(side.iter().map(|&v| name(labels, v)), " "))
        })
    }
}
