//! The level-2 light cone of one or two spins, as the gates of a forrelation.

use std::f64::consts::PI;

use forrelation::graph::parts::{Network, Phases};
use forrelation_graph::{Graph, Partition, PartitionSearch};

use crate::Work;
use crate::methods::Model;
use crate::methods::level1::local_moments;
use crate::methods::light_cone::{Contact, LightCone};

/// The spins are numbered from the observed ones, then their neighbours, then the neighbours of
/// those. Only the first two kinds carry an operator; terms that touch neither cancel.
#[derive(Debug)]
pub(super) struct Cone {
    /// The number of observed spins.
    pub(super) observed: usize,
    /// For each spin that carries an operator, its couplings to the observed spins.
    pub(super) pulls: Vec<[f64; 2]>,
    /// Their fields.
    pub(super) fields: Vec<f64>,
    couplings: Vec<(u32, u32, f64)>,
    spins: usize,
    /// The couplings among the spins that carry an operator.
    graph: Graph,
}

impl Cone {
    pub(super) fn new(model: &Model, cone: &mut LightCone, on: &[usize]) -> Self {
        cone.collect(model, on.iter().copied(), 2);
        let carriers = cone.within(1);
        let (mut fields, mut couplings) = (vec![0.0; carriers], Vec::new());
        for &Contact { from, to, term } in &cone.contacts {
            let weight = model.cost.term(term as usize).weight;
            match from == to {
                true => fields[from as usize] = weight,
                false => couplings.push((from, to, weight)),
            }
        }
        let mut pulls = vec![[0.0; 2]; carriers];
        for &(u, v, weight) in couplings.iter().take_while(|c| (c.0 as usize) < on.len()) {
            pulls[v as usize][u as usize] = weight;
            if (v as usize) < on.len() {
                pulls[u as usize][v as usize] = weight;
            }
        }
        let pairs = couplings.iter().map(|&(u, v, _)| (u as usize, v as usize));
        let graph = Graph::new(carriers, pairs.filter(|&(_, v)| v < carriers))
            .expect("a cone that fits in memory is within the limits of a graph");
        Self { observed: on.len(), pulls, fields, couplings, spins: cone.spins.len(), graph }
    }

    /// Whether flipping all spins changes nothing.
    pub(super) fn is_symmetric(&self) -> bool {
        self.fields.iter().all(|&field| field == 0.0)
    }

    /// Sides that fit in `memory`, found with an effort that suits so many samples.
    pub(super) fn partition(
        &self,
        memory: u64,
        samples: f64,
    ) -> Result<Partition, forrelation::Error> {
        let search = PartitionSearch::new(&self.graph).effort(samples.min(1e12) / 4.0);
        Network::partition(search, self.size(), memory)
    }

    /// The cost of one sample.
    pub(super) fn work(&self, partition: &Partition) -> Work {
        Network::work(partition, self.size())
    }

    /// The forrelation with `U_f = e^{−iγC}` and `U_g = e^{iγC}`.
    pub(super) fn network(
        &self,
        partition: &Partition,
        gamma: f64,
    ) -> Result<Network, forrelation::Error> {
        // In bits, z = 1 − 2x. Constants cancel between f and g, and so do all terms in the outer
        // spins alone.
        let reduced = |turns: f64| if turns.abs() < 1e3 { turns } else { turns.fract() };
        let turns = |weight: f64| reduced(gamma / PI * weight);
        let mut fields: Vec<f64> = self.fields.iter().map(|&field| turns(field)).collect();
        fields.resize(self.spins, 0.0);
        let couplings = self.couplings.iter().map(|&(u, v, weight)| {
            fields[u as usize] += turns(weight);
            fields[v as usize] += turns(weight);
            (u, v, -2.0 * turns(weight))
        });
        let couplings: Vec<_> = couplings.collect();
        fields[self.fields.len()..].fill(0.0);
        let g = Phases {
            constant: 0.0,
            fields: fields.iter().map(|field| -field).collect(),
            couplings: couplings.iter().map(|&(u, v, angle)| (u, v, -angle)).collect(),
        };
        Network::new([&Phases { constant: 0.0, fields, couplings }, &g], &self.graph, partition)
    }

    /// The exact mean after the first layer. The second cost layer commutes with the observable, so
    /// this is also the part of the level-2 moments that holds no Y.
    pub(super) fn first_layer_mean(&self, gamma: f64, beta: f64) -> f64 {
        let wave = |weight: f64| (2.0 * gamma * weight).sin_cos();
        let fields = [0, self.observed - 1].map(|spin| wave(self.fields[spin]));
        let coupling = (self.observed == 2).then(|| wave(self.pulls[0][1]).0);
        let others = self.pulls[self.observed..].iter().map(|pulls| pulls.map(wave));
        local_moments(fields, coupling, others).mean(beta)
    }

    /// The qubits and couplings of the forrelation.
    fn size(&self) -> (usize, usize) {
        (self.spins, 2 * self.couplings.len())
    }
}
