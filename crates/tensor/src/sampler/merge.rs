//! Shots of the merge-tensor sampler: the second traversal of Appendix A.
//!
//! Π is the network outside a subtree, given the outcomes so far, and σ is a subtree with all of its
//! qudits measured. A qudit is measured after its descendants, not before them as in the paper. The
//! scope of a node is then still traced out while its subtree is sampled, so ρ and Π need no bra for
//! a qudit whose operator is unitary, and ρ does not depend on the easy qudits.

use super::block::Block;
use super::network::{Inputs, Layout, Network, both_sides};
use super::wires::{Role, View};
use crate::observer::Tick;
use crate::sum::Scaled;
use crate::sum::table::{Axes, Axis, Stop, Table};
use crate::sum::weight::Weight;

/// A node whose subtree is being sampled.
struct Visit<W> {
    node: usize,
    /// Π. It is absent if the node's scope is empty.
    outside: Option<Table<W>>,
    /// The number of children that are finished.
    finished: usize,
    /// σ of those whose scope is not empty.
    measured: Vec<Table<W>>,
}

/// For each qudit on a wire, the weight of each outcome at each value of the wire.
pub(super) fn projectors<W: Weight>(layout: &Layout) -> Result<Vec<Vec<W>>, Stop> {
    let wires = &layout.wires;
    let table = |(index, qudit): (usize, &super::qudit::Qudit)| {
        let outcomes = if wires.wires[index].is_removed() { 0 } else { qudit.dimension };
        let weights = (0..outcomes).flat_map(|x| {
            wires.pairs(index, View::Full).map(move |(ket, bra)| {
                match qudit.allowed().contains(&x) {
                    true => qudit.weight(x, ket, bra),
                    false => Scaled::ZERO,
                }
            })
        });
        Ok(Table::new(Axes::new(), weights)?.entries)
    };
    wires.problem.qudits.iter().enumerate().map(table).collect()
}

pub(super) struct Traversal<'a, W> {
    pub(super) layout: &'a Layout,
    pub(super) network: &'a Network<W>,
    pub(super) projectors: &'a [Vec<W>],
    pub(super) block: &'a mut Block,
}

impl<W: Weight> Traversal<'_, W> {
    pub(super) fn draw(mut self, tick: Tick) -> Result<(), Stop> {
        let (wires, tree) = (&self.layout.wires, &self.layout.schedule.tree);
        let start = |node, outside| Visit { node, outside, finished: 0, measured: Vec::new() };
        let mut path = vec![start(tree.nodes() - 1, None)];
        while let Some(visit) = path.pop() {
            if let Some(&child) = tree.children(visit.node).get(visit.finished) {
                let outside = self.outside(&visit, child as usize, tick)?;
                path.extend([visit, start(child as usize, outside)]);
            } else {
                let measured = self.finish(&visit, tick)?;
                if let Some(parent) = path.last_mut() {
                    parent.finished += 1;
                    parent.measured.extend(measured);
                }
            }
        }
        for qudit in (0..wires.wires.len()).filter(|&qudit| wires.wires[qudit].is_removed()) {
            self.block.measure(wires, qudit);
            tick(self.block.shots as f64)?;
        }
        Ok(())
    }

    fn per_shot(&self, axes: Axes) -> Axes {
        [Axis::shots(self.block.shots)].into_iter().chain(axes).collect()
    }

    /// Π of the next child: its earlier siblings are measured, and its later ones traced out.
    fn outside(
        &self,
        visit: &Visit<W>,
        child: usize,
        tick: Tick,
    ) -> Result<Option<Table<W>>, Stop> {
        let kept = self.layout.scope(child, View::Traced);
        if kept.is_empty() {
            return Ok(None);
        }
        let tensors = &self.network.nodes[visit.node];
        let later = &self.layout.schedule.tree.children(visit.node)[visit.finished + 1..];
        let local = tensors.gates.iter().chain(&tensors.trace).chain(&visit.outside);
        let inputs: Inputs<W> =
            local.chain(&visit.measured).chain(self.network.messages(later)).collect();
        let summed = self.layout.beyond(visit.node, child);
        Table::contract(self.per_shot(kept), &summed, &inputs, tick).map(Some)
    }

    /// Measures a node's qudit, and returns σ unless its scope is empty.
    fn finish(&mut self, visit: &Visit<W>, tick: Tick) -> Result<Option<Table<W>>, Stop> {
        let (layout, node) = (self.layout, visit.node);
        let (qudit, scope) = (layout.measured(node), layout.scope(node, View::Full));
        if qudit.is_none() && scope.is_empty() {
            return Ok(None);
        }
        let varying = self.varying_gates(node, tick)?;
        let gates = self.network.nodes[node].gates.iter().chain(varying.iter().flatten());
        let below = gates.chain(&visit.measured);
        let own = layout.wires.axes(qudit, View::Full);
        let mut projector = None;
        if let Some(qudit) = qudit {
            let inputs: Inputs<W> = below.clone().chain(&visit.outside).collect();
            let summed = layout.scope(node, View::Traced);
            let rest = Table::contract(self.per_shot(own.clone()), &summed, &inputs, tick)?;
            projector = Some(self.measure(qudit, &rest));
        }
        let inputs: Inputs<W> = below.chain(&projector).collect();
        (!scope.is_empty())
            .then(|| Table::contract(self.per_shot(scope), &own, &inputs, tick))
            .transpose()
    }

    /// Draws the outcomes of a qudit, given the rest of the network on its wire. Returns the
    /// qudit's state and operator, projected on those outcomes.
    fn measure(&mut self, qudit: usize, rest: &Table<W>) -> Table<W> {
        let (projectors, size) = (&self.projectors[qudit], rest.entries.len() / self.block.shots);
        let mut weights = Vec::with_capacity(projectors.len() / size * self.block.shots);
        for projector in projectors.chunks_exact(size) {
            weights.extend(rest.entries.chunks_exact(size).map(|rest| {
                rest.iter().zip(projector).fold(W::ZERO, |sum, (&a, &b)| sum + a * b).positive()
            }));
        }
        self.block.draw(qudit, &weights);
        let mut chosen = Vec::with_capacity(rest.entries.len());
        for &outcome in self.block.digits(qudit) {
            chosen.extend_from_slice(&projectors[outcome as usize * size..][..size]);
        }
        Table::per_shot(rest.axes.clone(), chosen)
    }

    /// The node's gates that touch easy qudits, restricted to the values of those in each shot.
    fn varying_gates(&self, node: usize, tick: Tick) -> Result<Option<[Table<W>; 2]>, Stop> {
        let wires = &self.layout.wires;
        let restricted = |&index: &usize| {
            let gate = wires.problem.gates.factor(index);
            let modulus = gate.table[0].norm();
            let shot = |shot| wires.restrict(gate, |easy| self.block.digits(easy)[shot] as usize);
            let phases = (0..self.block.shots).flat_map(shot).map(|entry| entry / modulus);
            let axes = self.per_shot(wires.kets(gate.on.iter().copied()));
            Table::per_shot(axes, phases.map(|phase| W::from_scaled(phase.into())).collect())
        };
        let gates = self.layout.schedule.factors(node).iter();
        let gates = gates.filter(|&&index| wires.roles[index] == Role::PerShot);
        both_sides(wires, &gates.map(restricted).collect::<Vec<_>>(), tick)
    }
}
