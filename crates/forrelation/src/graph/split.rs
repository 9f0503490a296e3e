//! The two sides of a problem, and what a sample costs with them.

use forrelation_graph::{Graph, Partition, PartitionSearch, Split};

use super::Problem;
use super::network::Network;
use super::operator::is_diagonal;
use super::phases::Phases;
use crate::{Error, Work};

impl Problem {
    /// The graph that joins the qubits of each gate of `f` and `g`.
    pub(super) fn graph(&self) -> Result<Graph, Error> {
        let edges = self.f.factors().chain(self.g.factors()).flat_map(|gate| {
            let later =
                move |place: usize| gate.on[place + 1..].iter().map(move |&v| (gate.on[place], v));
            (0..gate.on.len()).flat_map(later)
        });
        Graph::new(self.qubits(), edges).map_err(|error| Error::invalid("gates", error.to_string()))
    }
}

/// A problem that is ready to be compiled for sampling.
#[derive(Debug)]
pub(super) struct Sides<'a> {
    graph: &'a Graph,
    phases: [Phases; 2],
    pub(super) partition: Partition,
    /// How far Φ may move, per unit norm of the operators, when the gates are made exact phases.
    pub(super) slack: f64,
    /// The cost of one sample by the linear sampler.
    pub(super) work: Work,
}

impl<'a> Sides<'a> {
    /// Splits the qubits whose operators are not diagonal, with an effort that suits `samples`.
    pub(super) fn new(
        problem: &Problem,
        graph: &'a Graph,
        split: Split,
        memory: u64,
        samples: f64,
    ) -> Result<Self, Error> {
        let ((f, f_drift), (g, g_drift)) =
            (Phases::of(&problem.f, "f")?, Phases::of(&problem.g, "g")?);
        let sided: Vec<usize> = (0..problem.qubits())
            .filter(|&qubit| !is_diagonal(&problem.operators[qubit]))
            .collect();
        let search = PartitionSearch::new(graph).among(&sided).split(split).effort(samples / 4.0);
        let size = (problem.qubits(), f.couplings.len() + g.couplings.len());
        let partition = Network::partition(search, size, memory)?;
        let work = Network::work(&partition, size);
        Ok(Self { graph, phases: [f, g], partition, slack: (f_drift + g_drift).exp_m1(), work })
    }

    pub(super) fn compile(&self) -> Result<Network, Error> {
        Network::new(self.phases.each_ref(), self.graph, &self.partition)
    }
}
