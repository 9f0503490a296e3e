//! The tensor network of Appendix A, with the messages ρ of its upward pass.

use smallvec::SmallVec;

use super::wires::{Role, View, Wire, Wires};
use crate::Complex64;
use crate::observer::Tick;
use crate::sum::Scaled;
use crate::sum::schedule::Schedule;
use crate::sum::table::{Axes, Stop, Table};
use crate::sum::weight::Weight;

/// A sum this much smaller than its terms is what rounding left of zero.
const RESIDUE: f64 = 1e-14;

/// The ratio of two scaled numbers costs about as much as this many products.
const RATIO_OPERATIONS: f64 = 16.0;

pub(super) type Inputs<'a, W> = SmallVec<[&'a Table<W>; 12]>;

/// A problem's wires, laid along a tree.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) wires: Wires,
    pub(super) schedule: Schedule,
}

impl Layout {
    /// The qudit that a node measures, unless it has none or that one has no wire.
    pub(super) fn measured(&self, node: usize) -> Option<usize> {
        self.schedule.tree.variable(node).filter(|&qudit| !self.wires.wires[qudit].is_removed())
    }

    /// The axes of a node's message.
    pub(super) fn scope(&self, node: usize, view: View) -> Axes {
        self.wires.axes(self.schedule.tree.scope(node).iter().map(|&qudit| qudit as usize), view)
    }

    /// The traced axes of a node's bag that the message of its child lacks.
    pub(super) fn beyond(&self, node: usize, child: usize) -> Axes {
        let tree = &self.schedule.tree;
        let others = tree.bag(node).filter(|&qudit| !tree.scope(child).contains(&(qudit as u32)));
        self.wires.axes(others, View::Traced)
    }
}

/// The tensors of one node.
#[derive(Debug)]
pub(super) struct Node<W> {
    /// The node's gates that are the same in every shot.
    pub(super) gates: Vec<Table<W>>,
    /// The state and operator of its qudit, summed over the outcomes.
    pub(super) trace: Option<Table<W>>,
    /// ρ: the subtree with all of its qudits traced out.
    pub(super) message: Table<W>,
}

#[derive(Debug)]
pub(super) struct Network<W> {
    pub(super) nodes: Vec<Node<W>>,
    /// The trace of the whole state.
    pub(super) norm: Scaled,
}

impl<W: Weight> Network<W> {
    pub(super) fn new(layout: &Layout, tick: Tick) -> Result<Self, Stop> {
        let (wires, tree) = (&layout.wires, &layout.schedule.tree);
        let mut nodes: Vec<Node<W>> = Vec::with_capacity(tree.nodes());
        for node in 0..tree.nodes() {
            let gates = gates(layout, node, tick)?;
            let own = wires.axes(tree.variable(node), View::Traced);
            let trace = tree.variable(node).map(|index| {
                let qudit = &wires.problem.qudits[index];
                let entries =
                    wires.pairs(index, View::Traced).map(|(ket, bra)| qudit.trace(ket, bra));
                match wires.wires[index].is_removed() {
                    true => Table::new(Axes::new(), entries.reduce(|a, b| a + b).into_iter()),
                    false => Table::new(own.clone(), entries),
                }
            });
            let trace = trace.transpose()?;
            let children = tree.children(node).iter().map(|&child| &nodes[child as usize].message);
            let inputs: Inputs<W> = gates.iter().chain(&trace).chain(children).collect();
            let mut message =
                Table::contract(layout.scope(node, View::Traced), &own, &inputs, tick)?;
            if tree.variable(node).is_some_and(|qudit| wires.wires[qudit] == Wire::Double) {
                clear_residue(&mut message, &own, &inputs, tick)?;
            }
            drop(inputs);
            nodes.push(Node { gates, trace, message });
        }
        let norm = nodes[tree.nodes() - 1].message.value(0).positive();
        if norm == Scaled::ZERO {
            return Err(wires.problem.no_valid_output(None).into());
        }
        Ok(Self { nodes, norm })
    }

    /// The messages of some nodes.
    pub(super) fn messages(&self, nodes: &[u32]) -> impl Iterator<Item = &Table<W>> {
        nodes.iter().map(|&node| &self.nodes[node as usize].message)
    }

    /// The distribution of each qudit's outcome, by one downward pass. No wire may be
    /// [`Wire::Unitary`], since its messages lack the bra.
    pub(super) fn marginals(&self, layout: &Layout, tick: Tick) -> Result<Vec<Vec<f64>>, Stop> {
        let (wires, tree) = (&layout.wires, &layout.schedule.tree);
        let mut marginals = vec![Vec::new(); wires.wires.len()];
        let mut outsides = vec![Table::contract(Axes::new(), &[], &[], tick)?];
        for (node, Node { gates, trace, .. }) in self.nodes.iter().enumerate().rev() {
            let outside = outsides.pop();
            let children = tree.children(node);
            let around = || gates.iter().chain(&outside);
            if let Some(index) = tree.variable(node) {
                let inputs: Inputs<W> = around().chain(self.messages(children)).collect();
                let own = wires.axes([index], View::Full);
                let rest = Table::contract(own, &layout.scope(node, View::Full), &inputs, tick)?;
                let qudit = &wires.problem.qudits[index];
                let mut weights = vec![Scaled::ZERO; qudit.dimension];
                for (place, (ket, bra)) in wires.pairs(index, View::Full).enumerate() {
                    let rest = if rest.axes.is_empty() { Scaled::ONE } else { rest.value(place) };
                    for outcome in qudit.outcomes(ket) {
                        weights[outcome] =
                            weights[outcome] + qudit.weight(outcome, ket, bra) * rest;
                    }
                }
                let total =
                    weights.iter().fold(Scaled::ZERO, |sum, weight| sum + weight.positive());
                marginals[index] = weights.iter().map(|w| w.positive().share(total)).collect();
            }
            for (place, &child) in children.iter().enumerate() {
                let siblings =
                    self.messages(&children[..place]).chain(self.messages(&children[place + 1..]));
                let inputs: Inputs<W> = around().chain(trace).chain(siblings).collect();
                let kept = layout.scope(child as usize, View::Full);
                outsides.push(Table::contract(
                    kept,
                    &layout.beyond(node, child as usize),
                    &inputs,
                    tick,
                )?);
            }
        }
        Ok(marginals)
    }
}

/// The tables of a node's gates. Those that act on bras are first multiplied together on the kets,
/// which costs d^w a gate in place of d^2w.
fn gates<W: Weight>(layout: &Layout, node: usize, tick: Tick) -> Result<Vec<Table<W>>, Stop> {
    let wires = &layout.wires;
    let (mut tables, mut coherent) = (Vec::new(), Vec::new());
    let square = |entry: &Complex64| Scaled::from(*entry) * entry.conj().into();
    for &index in layout.schedule.factors(node) {
        let gate = wires.problem.gates.factor(index);
        let kets = wires.kets(gate.on.iter().copied());
        let entries = || wires.restrict(gate, |_| 0);
        match wires.roles[index] {
            Role::Constant | Role::PerShot => {
                tables.push(Table::new(Axes::new(), gate.table[..1].iter().map(square))?);
            }
            Role::Weight => tables.push(Table::new(kets, entries().iter().map(square))?),
            Role::Coherent => coherent.push(Table::new(kets, entries().iter().map(|&e| e.into()))?),
        }
    }
    tables.extend(both_sides(wires, &coherent, tick)?.into_iter().flatten());
    Ok(tables)
}

/// The product of some gates on kets, and its conjugate on bras.
pub(super) fn both_sides<W: Weight>(
    wires: &Wires,
    gates: &[Table<W>],
    tick: Tick,
) -> Result<Option<[Table<W>; 2]>, Stop> {
    if gates.is_empty() {
        return Ok(None);
    }
    let mut kets = Axes::new();
    for axis in gates.iter().flat_map(|gate| &gate.axes) {
        if !kets.contains(axis) {
            kets.push(*axis);
        }
    }
    let product = Table::contract(kets, &[], &gates.iter().collect::<Inputs<W>>(), tick)?;
    Ok(Some([product.map(wires.mirror(&product.axes), W::conj)?, product]))
}

/// Sets the entries of a message that cancelled to zero, so that a state that vanishes is reported
/// and not sampled from its rounding errors.
fn clear_residue<W: Weight>(
    message: &mut Table<W>,
    summed: &Axes,
    inputs: &[&Table<W>],
    tick: Tick,
) -> Result<(), Stop> {
    let modulus = |entry: W| {
        let entry = entry.to_scaled();
        W::from_scaled(Scaled::new(entry.mantissa().norm().into(), entry.exponent()))
    };
    let moduli = inputs.iter().map(|input| input.map(input.axes.clone(), modulus));
    let moduli = moduli.collect::<Result<Vec<_>, _>>()?;
    let terms =
        Table::contract(message.axes.clone(), summed, &moduli.iter().collect::<Inputs<W>>(), tick)?;
    for index in 0..message.entries.len() {
        if message.value(index).ratio(terms.value(index)).norm() < RESIDUE {
            message.entries[index] = W::ZERO;
        }
        tick(RATIO_OPERATIONS)?;
    }
    Ok(())
}
