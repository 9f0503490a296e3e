//! The graph of a problem: variables are joined if they share a term, a gate or a factor.

use forrelation_graph::Graph;

use crate::error::{Fault, Parsed};
use crate::limits::{CLIQUE_EDGES, IDLE_VERTICES};

/// Lists of variables, stored end to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scopes {
    variables: Vec<usize>,
    ends: Vec<usize>,
}

impl Scopes {
    pub(crate) fn push(&mut self, on: &[usize]) {
        self.variables.extend_from_slice(on);
        self.ends.push(self.variables.len());
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[usize]> + Clone {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.variables[start..end])
    }

    /// Gives every variable a new number.
    pub(crate) fn renumber(&mut self, new: impl Fn(usize) -> usize) {
        self.variables.iter_mut().for_each(|variable| *variable = new(*variable));
    }

    /// The number of variables in all the lists, repeats included.
    pub(crate) fn mentions(&self) -> usize {
        self.variables.len()
    }
}

/// The graph with a clique on each scope.
pub(crate) fn graph<S: AsRef<[usize]> + Copy>(
    vertices: usize,
    scopes: impl Iterator<Item = S> + Clone,
) -> Parsed<Graph> {
    let sizes = scopes.clone().map(|scope| scope.as_ref().len());
    let mentions: usize = sizes.clone().sum();
    if vertices.saturating_sub(mentions) > IDLE_VERTICES {
        return Err(Fault::whole(format!(
            "it counts {vertices} vertices, and more than the limit of {IDLE_VERTICES} have no edge"
        )));
    }
    let long = sizes.filter(|&size| size > 64);
    if long.map(|size| (size as f64).powi(2) / 2.0).sum::<f64>() > CLIQUE_EDGES as f64 {
        return Err(Fault::whole(format!(
            "its long terms give more edges than the limit of {CLIQUE_EDGES}"
        )));
    }
    let pairs = |scope: S| {
        let join = move |v| (0..v).map(move |u| (scope.as_ref()[u], scope.as_ref()[v]));
        (1..scope.as_ref().len()).flat_map(join)
    };
    Graph::new(vertices, scopes.flat_map(pairs)).map_err(Fault::whole)
}
