//! Hands a text to the reader of its format, and turns the result into what the caller asked for.

use forrelation_qaoa::Ising;
use forrelation_tensor::sampler;

use crate::edges::EdgeList;
use crate::error::{Fault, Parsed};
use crate::json::{Json, tidy};
use crate::notes::Notes;
use crate::scopes::{self, Scopes};
use crate::{Cost, Format, LabeledGraph, Problem, Reader};
use crate::{dimacs, dimod, gates, graph6, ising_json, matrix, matrix_market};
use crate::{node_link, pace, qbsolv, recognise, table, uai};

/// What a problem or graph file holds.
#[derive(Debug)]
pub(crate) enum Content {
    Edges(EdgeList),
    Terms(Ising),
    Forrelation(forrelation::graph::Problem, Scopes),
    Sampling(sampler::Problem, Scopes),
}

impl Content {
    /// Takes the text by value, so that its memory is free before the result is converted.
    pub(crate) fn read(text: String, reader: &Reader, notes: &mut Notes) -> Parsed<Self> {
        let list = match reader.format.or_else(|| recognise::text(&text)) {
            Some(Format::IsingText) => table::read(&text, reader, notes)?,
            Some(Format::Coo) => dimod::coordinates(&text, reader, notes)?,
            Some(Format::Qbsolv) => qbsolv::read(&text, reader, notes)?,
            Some(Format::Dimacs) => dimacs::read(&text, reader, notes)?,
            Some(Format::Pace) => pace::graph(&text, reader, notes)?,
            Some(Format::MatrixMarket) => matrix_market::read(&text, reader, notes)?,
            Some(Format::Matrix) => matrix::read(&text, reader, notes)?,
            Some(Format::Graph6) => graph6::read(&text)?,
            Some(Format::Uai) => return uai::network(&text, reader, notes),
            Some(format @ (Format::Anf | Format::TruthTable)) => {
                return Err(Fault::whole(format!("--format {format} is for Boolean functions")));
            }
            _ => return Self::from_json(Json::parse(&tidy(&text, notes)?)?, reader, notes),
        };
        Ok(Self::Edges(list))
    }

    fn from_json(json: Json, reader: &Reader, notes: &mut Notes) -> Parsed<Self> {
        // `--format json` is a natural thing to type for any of them.
        let chosen = reader.format.filter(|&format| format != Format::IsingJson);
        match chosen.map_or_else(|| recognise::json(json), Ok)? {
            Format::NodeLink => node_link::read(json, reader, notes).map(Self::Edges),
            Format::Bqm => dimod::model(json).map(Self::Edges),
            Format::ForrelationJson => gates::forrelation(json, notes),
            Format::SamplingJson => gates::sampling(json, notes),
            _ => ising_json::read(json, notes).map(Self::Terms),
        }
    }

    pub(crate) fn into_cost(self, reader: &Reader, notes: &mut Notes) -> Parsed<Cost> {
        match self {
            Self::Edges(list) => list.into_cost(reader, notes),
            Self::Terms(ising) => {
                let problem = reader.fixed_problem(Problem::Ising)?;
                Ok(Cost { ising, problem, labels: None })
            }
            other => Err(other.is_not("a cost function")),
        }
    }

    pub(crate) fn into_graph(self) -> Parsed<LabeledGraph> {
        let (graph, labels) = match self {
            Self::Edges(EdgeList { spins, edges, labels, .. }) => {
                let pairs = edges.iter().map(|edge| [edge.u as usize, edge.v as usize]);
                (scopes::graph(spins, pairs)?, labels)
            }
            Self::Terms(ising) => {
                (scopes::graph(ising.spins(), ising.terms().map(|t| t.on))?, None)
            }
            Self::Forrelation(problem, on) => (scopes::graph(problem.qubits(), on.iter())?, None),
            Self::Sampling(problem, on) => {
                (scopes::graph(problem.dimensions().len(), on.iter())?, None)
            }
        };
        Ok(LabeledGraph { graph, labels })
    }

    /// The fault of a file that holds something else than what is wanted.
    pub(crate) fn is_not(&self, wanted: &str) -> Fault {
        let found = match self {
            Self::Edges(_) => "a graph or a cost function",
            Self::Terms(_) => "a cost function",
            Self::Forrelation(..) => "a forrelation problem",
            Self::Sampling(..) => "a sampling problem",
        };
        Fault::whole(format!("it holds {found}, not {wanted}"))
    }
}
