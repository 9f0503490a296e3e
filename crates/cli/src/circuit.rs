//! The flags that give a circuit: its angles, its start and its mixer.

use std::io::{self, Write};
use std::num::ParseFloatError;
use std::path::{Path, PathBuf};

use forrelation_formats::Cost;
use forrelation_qaoa::{Angles, Ansatz};
use serde::Serialize;

use crate::context::Context;
use crate::failure::Failure;
use crate::input;
use crate::report::{Joined, row};

#[derive(clap::Args)]
pub(crate) struct CircuitFlags {
    /// Angles of the cost layers in radians, first layer first
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', allow_hyphen_values = true, value_parser = angle, requires = "beta")]
    gamma: Vec<f64>,
    /// Angles of the mixer layers in radians, first layer first
    #[arg(long, value_name = "C,D,..", value_delimiter = ',', allow_hyphen_values = true, value_parser = angle, requires = "gamma")]
    beta: Vec<f64>,
    /// The JSON that optimize prints, in place of --gamma and --beta; a layer may be a list, with a gamma
    /// for each term or a beta for each spin
    #[arg(long, value_name = "F", conflicts_with_all = ["gamma", "beta"])]
    angles: Option<PathBuf>,
    /// Start from the probability that each bit is 1: a list, one number a line, or the JSON of rqaoa or
    /// solve
    #[arg(long, value_name = "F")]
    warm_start: Option<PathBuf>,
    /// Keep those probabilities this far from 0 and 1 [default: 0.25 for an assignment, else 0]
    #[arg(long, value_name = "E", requires = "warm_start", allow_negative_numbers = true)]
    regularize: Option<f64>,
    /// The mixer of a warm start
    #[arg(long, value_name = "NAME", default_value = "warm")]
    mixer: Mixer,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Mixer {
    /// The one whose top eigenvector is the start
    Warm,
    /// The sum of X
    X,
}

/// Lets a list be pasted as other programs print it: `[0.4, −0.7]`.
fn angle(text: &str) -> Result<f64, ParseFloatError> {
    text.trim_matches([' ', '[', ']']).replace('−', "-").parse()
}

impl CircuitFlags {
    /// The angles, if there are any.
    pub(crate) fn angles(&self, context: &Context) -> Result<Option<Angles>, Failure> {
        if let Some(path) = &self.angles {
            return Ok(Some(input::announce(input::reader().angles(input::open(path))?, context)));
        }
        Ok((!self.gamma.is_empty()).then(|| Angles::new(&*self.gamma, &*self.beta)).transpose()?)
    }

    pub(crate) fn ansatz(&self, cost: &Cost, context: &Context) -> Result<Ansatz, Failure> {
        let Some(path) = &self.warm_start else { return Ok(Ansatz::default()) };
        let chances = input::reader().warm_start(input::open(path), cost, self.regularize)?;
        let ansatz = Ansatz::warm_start(&input::announce(chances, context))?;
        Ok(if self.mixer == Mixer::X { ansatz.with_x_mixer() } else { ansatz })
    }

    /// The files that these flags read.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.angles.iter().chain(&self.warm_start).map(PathBuf::as_path)
    }
}

pub(crate) fn required(angles: Option<Angles>) -> Result<Angles, Failure> {
    angles.ok_or_else(|| Failure::usage("--gamma and --beta are required, as in --gamma 0.4,0.7 --beta 0.5,0.3, or else --angles"))
}

/// The level of some angles, which a `--level` must agree with. A dry run may have only that.
pub(crate) fn level(
    angles: Option<&Angles>,
    given: Option<usize>,
    is_dry_run: bool,
) -> Result<usize, Failure> {
    match (angles.map(Angles::level), given) {
        (Some(layers), Some(level)) if level != layers => {
            Err(Failure::usage(format!("--level is {level}, but the angles are of level {layers}")))
        }
        (Some(level), _) => Ok(level),
        (None, Some(level)) if is_dry_run => Ok(level),
        (None, _) => required(None).map(|angles| angles.level()),
    }
}

/// A number for each γ and each β, in the shape of the angles.
#[derive(Serialize)]
pub(crate) struct Layers {
    gamma: Vec<Layer>,
    beta: Vec<Layer>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Layer {
    Shared(f64),
    Each(Vec<f64>),
}

impl Layers {
    pub(crate) fn new(shape: &Angles, lists: [&[f64]; 2]) -> Self {
        let [gamma, beta] = [0, 1].map(|list| {
            let layers = shape.layers().map(|spans| &lists[list][spans[list].clone()]);
            layers
                .map(|layer| {
                    if let [only] = *layer {
                        Layer::Shared(only)
                    } else {
                        Layer::Each(layer.into())
                    }
                })
                .collect()
        });
        Self { gamma, beta }
    }

    /// One row for the γ and one for the β.
    pub(crate) fn write(
        &self,
        out: &mut impl Write,
        names: [&str; 2],
        show: fn(f64) -> String,
    ) -> io::Result<()> {
        let show = |layer: &Layer| match layer {
            Layer::Shared(number) => show(*number),
            Layer::Each(numbers) => format!("[{}]", Joined(numbers.iter().copied().map(show), ",")),
        };
        names
            .into_iter()
            .zip([&self.gamma, &self.beta])
            .try_for_each(|(name, layers)| row(out, name, Joined(layers.iter().map(show), ",")))
    }
}
