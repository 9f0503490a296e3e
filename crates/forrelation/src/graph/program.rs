//! One of the states α and β, compiled into a list of steps.
//!
//! With `S` the state's side, its amplitude at `x` is `Σ_y O_S(x_S, y)·f(y, x_rest)` up to a constant
//! (§4.3). Gates between `S` and the rest become a field on `y`, gates outside `S` become a common
//! phase, and the sum over `y` follows an elimination tree of `S`.

use std::f64::consts::TAU;
use std::ops::Range;

use forrelation_graph::Graph;
use forrelation_graph::parts::Groups;
use forrelation_tensor::parts::reserved;
use forrelation_tensor::sum::Tree;

use super::phases::Phases;
use crate::{Complex64, Error};

/// An angle that depends on known bits: `constant` plus the angles of the links whose bit is set.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) qubit: u32,
    pub(super) constant: f64,
    pub(super) links: Range<u32>,
}

/// A message that a step reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    /// Where it lies on the stack.
    pub(super) start: usize,
    /// Where its list of rows starts in `Program::rows`.
    pub(super) rows: usize,
}

/// A node of the tree. Its bag is a table of `1 << width` rows, each a pair of entries that differ
/// in the last qubit. The step sums over that qubit, or else only merges its inputs.
#[derive(Clone, Debug)]
pub(super) struct Step {
    /// The summed qubit with its field, unless the step only merges.
    pub(super) field: Option<Field>,
    pub(super) width: u32,
    /// Where the qubits that number the rows start in `Program::scopes`, lowest bit first.
    pub(super) scope: u32,
    /// Where the phase of the second entry of each row starts in `Program::phases`.
    pub(super) phases: usize,
    pub(super) inputs: Range<u32>,
    /// Where the result goes on the stack.
    pub(super) output: usize,
    /// The step that reads the result, and the position of its input in `Program::inputs`. A
    /// result that is a plain number has no reader.
    pub(super) reader: Option<(u32, u32)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) inputs: Vec<Input>,
    /// For each input, its row at each row of the step's bag.
    pub(super) rows: Vec<u32>,
    pub(super) phases: Vec<Complex64>,
    pub(super) scopes: Vec<u32>,
    /// Pairs of a qubit outside the side and an angle in turns.
    pub(super) links: Vec<(u32, f64)>,
    /// The common phase is `constant` plus these fields of the qubits whose bits are set.
    pub(super) outside: Vec<Field>,
    pub(super) constant: f64,
    /// The entries of the stack and of the largest bag.
    pub(super) stack: usize,
    pub(super) bag: usize,
}

/// Lists each coupling, with its other qubit, under its qubit of lower `rank`.
fn couplings_by_qubit(phases: &Phases, rank: &[u32]) -> Groups<(u32, f64)> {
    let oriented = phases.couplings.iter().map(|&(u, v, angle)| {
        let (owner, other) = if rank[u as usize] <= rank[v as usize] { (u, v) } else { (v, u) };
        (owner as usize, (other, angle))
    });
    Groups::new(rank.len(), oriented)
}

impl Program {
    /// Compiles the sum over the qubits of `order`, whose couplings are all edges of `graph`.
    pub(super) fn new(phases: &Phases, graph: &Graph, order: &[usize]) -> Result<Self, Error> {
        let side = graph.induced(order).expect("an elimination order lists distinct vertices");
        let tree = Tree::new(&side, &(0..order.len()).collect::<Vec<_>>());
        let mut rank = vec![u32::MAX; phases.fields.len()];
        order.iter().enumerate().for_each(|(place, &qubit)| rank[qubit] = place as u32);
        let lists = couplings_by_qubit(phases, &rank);

        let links = Vec::with_capacity(lists.items().len());
        let rows = |node| 1 << tree.bag(node).count().saturating_sub(1);
        let nodes = 0..tree.nodes();
        let mut program = Self {
            rows: reserved(nodes.clone().map(|node| rows(node) * tree.children(node).len()).sum())?,
            phases: reserved(nodes.filter(|&node| tree.variable(node).is_some()).map(rows).sum())?,
            constant: phases.constant,
            links,
            ..Self::default()
        };
        // The steps whose results wait on the stack, and the first free entry above them.
        let (mut waiting, mut top) = (Vec::<usize>::new(), 0);
        for node in (0..tree.nodes()).filter(|&node| tree.bag(node).next().is_some()) {
            let bag: smallvec::SmallVec<[usize; 16]> = tree.bag(node).collect();
            let scope = &bag[..bag.len() - 1];
            let (first_input, children) = (program.inputs.len() as u32, tree.children(node));
            let unread = waiting.len() - children.len();
            top = waiting.get(unread).map_or(top, |&step| program.steps[step].output);
            for (&child, step) in children.iter().zip(waiting.drain(unread..)) {
                program.add_input(step, scope, tree.scope(child as usize));
            }
            let mut step = Step {
                field: None,
                width: scope.len() as u32,
                scope: program.scopes.len() as u32,
                phases: program.phases.len(),
                inputs: first_input..program.inputs.len() as u32,
                output: top,
                reader: None,
            };
            if let Some(qubit) = tree.variable(node).map(|place| order[place]) {
                let outer = lists.of(qubit).iter().filter(|link| rank[link.0 as usize] == u32::MAX);
                step.field = Some(program.add_field(phases, qubit, outer));
                program.add_phases(scope.iter().rev().map(|&place| order[place]), lists.of(qubit));
            }
            if !tree.scope(node).is_empty() {
                waiting.push(program.steps.len());
            }
            // Even a plain number is first written to the stack.
            program.stack = program.stack.max(top + (1 << tree.scope(node).len()));
            top += (1 << tree.scope(node).len()) & !1;
            program.bag = program.bag.max(1 << bag.len());
            program.steps.push(step);
        }
        for qubit in (0..rank.len()).filter(|&qubit| rank[qubit] == u32::MAX) {
            if phases.fields[qubit] != 0.0 || !lists.of(qubit).is_empty() {
                let field = program.add_field(phases, qubit, lists.of(qubit).iter());
                program.outside.push(field);
            }
        }
        Ok(program)
    }

    /// The qubits of the side, in the order in which they are summed.
    pub(super) fn qubits(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| Some(step.field.as_ref()?.qubit as usize))
    }

    /// The rows that the marginal sampler visits on its way from each step to the root.
    pub(super) fn marginal_rows(&self) -> f64 {
        let mut above = vec![0.0; self.steps.len()];
        for (index, step) in self.steps.iter().enumerate().rev() {
            let rest = step.reader.map_or(0.0, |(reader, _)| above[reader as usize]);
            above[index] = rest + f64::from(step.width).exp2();
        }
        above.iter().sum()
    }

    /// Makes the next step read the result of `source`, which is a function of `theirs`.
    fn add_input(&mut self, source: usize, scope: &[usize], theirs: &[u32]) {
        self.steps[source].reader = Some((self.steps.len() as u32, self.inputs.len() as u32));
        let first = self.rows.len();
        self.inputs.push(Input { start: self.steps[source].output, rows: first });
        self.rows.push(0);
        let mut next_bit = 1;
        for &place in scope.iter().rev() {
            let bit = if theirs.contains(&(place as u32)) { next_bit } else { 0 };
            next_bit += bit;
            (first..self.rows.len()).for_each(|row| self.rows.push(self.rows[row] | bit));
        }
    }

    fn add_field<'a>(
        &mut self,
        phases: &Phases,
        qubit: usize,
        links: impl Iterator<Item = &'a (u32, f64)>,
    ) -> Field {
        let first = self.links.len() as u32;
        self.links.extend(links);
        let links = first..self.links.len() as u32;
        Field { qubit: qubit as u32, constant: phases.fields[qubit], links }
    }

    /// Tabulates the couplings of a summed qubit to its scope, given lowest bit first.
    fn add_phases(&mut self, scope: impl Iterator<Item = usize>, couplings: &[(u32, f64)]) {
        let first = self.phases.len();
        self.phases.push(Complex64::ONE);
        for qubit in scope {
            self.scopes.push(qubit as u32);
            let angles = couplings.iter().filter(|coupling| coupling.0 as usize == qubit);
            let phase = Complex64::cis(TAU * angles.map(|coupling| coupling.1).sum::<f64>());
            (first..self.phases.len()).for_each(|row| self.phases.push(self.phases[row] * phase));
        }
    }
}
