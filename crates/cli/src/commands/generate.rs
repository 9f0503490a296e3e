//! `forrelation generate`: seeded random problems.

use forrelation_formats::{write_ising_json, write_ising_text};
use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{Ising, Weights};
use rand::Rng;

use crate::context::Context;
use crate::failure::Failure;
use crate::size::show_bytes;

/// The graph, the terms and their sorted copy take about this much memory for each term or spin.
const BYTES_PER_ITEM: f64 = 100.0;

/// Print a random problem as Ising text, or as Ising JSON with --json
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The graph
    kind: Kind,
    /// The side of a lattice, or its rows and columns as in 10x200; else the number of spins
    #[arg(value_parser = parse_size)]
    size: (usize, Option<usize>),
    /// The degree of a regular graph [default: 3]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,
    /// The distribution of the couplings
    #[arg(long, value_name = "NAME", default_value = "pm1")]
    weights: Distribution,
    /// Add a field on every spin, distributed like the couplings or as in --fields=gauss
    #[arg(long, value_name = "NAME", require_equals = true)]
    fields: Option<Option<Distribution>>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// A square lattice
    Grid,
    /// A square lattice with periodic boundaries
    Torus,
    /// A triangular lattice
    Triangular,
    /// A random planar triangulation
    Planar,
    /// A random graph of one degree
    Regular,
    /// A cycle with a hub
    Wheel,
    /// A chain
    Path,
    /// A ring
    Cycle,
    /// Every pair of spins
    Complete,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Distribution {
    /// +1 or -1
    Pm1,
    /// Standard normal
    Gauss,
    /// Always 1
    One,
}

impl From<Distribution> for Weights {
    fn from(distribution: Distribution) -> Self {
        match distribution {
            Distribution::Pm1 => Self::PlusMinusOne,
            Distribution::Gauss => Self::Gaussian,
            Distribution::One => Self::One,
        }
    }
}

fn parse_size(text: &str) -> Result<(usize, Option<usize>), String> {
    let number =
        |text: &str| text.parse().map_err(|_| "expected a size such as 15 or 10x200".to_owned());
    match text.split_once(['x', 'X', '×']) {
        Some((rows, columns)) => Ok((number(rows)?, Some(number(columns)?))),
        None => Ok((number(text)?, None)),
    }
}

impl Flags {
    /// The flags of `generate grid 15`, the kind of problem in the paper's largest experiment.
    pub(crate) const PAPER: Self = Self {
        kind: Kind::Grid,
        size: (15, None),
        degree: None,
        weights: Distribution::Pm1,
        fields: None,
    };

    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let cost = self.cost(context)?;
        context.stream(|out| {
            Ok(if context.wants_json() {
                write_ising_json(&cost, out)
            } else {
                write_ising_text(&cost, out)
            }?)
        })
    }

    pub(crate) fn cost(&self, context: &Context) -> Result<Ising, Failure> {
        let mut rng = context.rng();
        let graph = self.graph(context.memory(), &mut rng)?;
        let fields = self.fields.map(|fields| fields.unwrap_or(self.weights).into());
        Ok(Ising::random(&graph, self.weights.into(), fields, &mut rng)?)
    }

    fn graph(&self, memory: u64, rng: &mut impl Rng) -> Result<Graph, Failure> {
        let (size, degree) = (self.size.0, self.degree.unwrap_or(3));
        let is_lattice = matches!(self.kind, Kind::Grid | Kind::Torus | Kind::Triangular);
        if !is_lattice && self.size.1.is_some() {
            return Err(Failure::usage(
                "only a lattice has rows and columns; give the number of spins",
            ));
        }
        if self.degree.is_some() && self.kind != Kind::Regular {
            return Err(Failure::usage("--degree applies only to the kind `regular`"));
        }
        let columns = if is_lattice { self.size.1.unwrap_or(size) } else { 1 };
        let mean_degree = match self.kind {
            Kind::Path | Kind::Cycle => 2,
            Kind::Grid | Kind::Torus | Kind::Wheel => 4,
            Kind::Triangular | Kind::Planar => 6,
            Kind::Regular => degree.min(size),
            Kind::Complete => size,
        };
        let bytes =
            BYTES_PER_ITEM * size as f64 * columns as f64 * (1.0 + mean_degree as f64 / 2.0);
        if bytes > memory as f64 {
            let (needed, limit) = (show_bytes(bytes), show_bytes(memory as f64));
            return Err(Failure::too_large(format!(
                "the problem needs {needed}, and the memory limit is {limit}"
            )));
        }
        Ok(match self.kind {
            Kind::Grid => generate::grid(size, columns),
            Kind::Torus => generate::torus(size, columns),
            Kind::Triangular => generate::triangular(size, columns),
            Kind::Planar => generate::planar(size, rng),
            Kind::Regular => generate::regular(size, degree, rng),
            Kind::Wheel => generate::wheel(size),
            Kind::Path => generate::path(size),
            Kind::Cycle => generate::cycle(size),
            Kind::Complete => generate::complete(size),
        }?)
    }
}
