//! How large a wire each qudit needs, and which qudits need none.
//!
//! In the paper every wire carries a ket and a bra, d² values. Here it carries d if the qudit's
//! state or operator is diagonal, and also while the qudit is traced out after a unitary operator.

use super::Problem;
use super::qudit::ROUNDING;
use crate::sum::table::{Axes, Axis};
use crate::sum::{Factor, Scaled};
use crate::{Complex64, Error};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wire {
    /// Only this value has any weight, so gates are restricted to it.
    Pinned(usize),
    /// The value does not depend on the others. It is drawn first, and gates are restricted to it.
    Easy,
    /// The ket and the bra are equal.
    Single,
    /// The ket and the bra differ, but only equal ones count in the trace.
    Unitary,
    /// The ket and the bra differ.
    Double,
}

impl Wire {
    pub(super) fn is_removed(self) -> bool {
        matches!(self, Self::Pinned(_) | Self::Easy)
    }

    pub(super) fn has_bra(self) -> bool {
        matches!(self, Self::Unitary | Self::Double)
    }
}

/// Whether a table serves a qudit that is being measured, or one that is traced out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    Full,
    Traced,
}

/// What a gate contributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Its phases cancel and its modulus is constant.
    Constant,
    /// Its phases cancel, which leaves its squared modulus.
    Weight,
    /// It acts on kets and, conjugated, on bras.
    Coherent,
    /// The same, with a constant modulus, and with phases that depend on easy qudits.
    PerShot,
}

/// A problem with the wire of each qudit and the role of each gate.
#[derive(Clone, Debug)]
pub(super) struct Wires {
    pub(super) problem: Problem,
    pub(super) wires: Vec<Wire>,
    pub(super) roles: Vec<Role>,
}

impl Wires {
    /// With `View::Full`, messages keep the bras of qudits that are traced out.
    pub(super) fn new(problem: &Problem, messages: View) -> Result<Self, Error> {
        let mut wires = Vec::with_capacity(problem.qudits.len());
        for (index, qudit) in problem.qudits.iter().enumerate() {
            let mut support = (0..qudit.dimension).filter(|&y| qudit.trace(y, y) != Scaled::ZERO);
            wires.push(match (support.next(), support.next()) {
                (None, _) => return Err(problem.no_valid_output(Some(index))),
                (Some(value), None) => Wire::Pinned(value),
                _ if qudit.is_classical() => Wire::Easy,
                _ if messages == View::Traced && qudit.has_diagonal_trace() => Wire::Unitary,
                _ => Wire::Double,
            });
        }
        // A classical value is independent of the rest if its gates cancel in the trace. Besides
        // unitary gates, that takes unitary operators on the qudits that share them.
        let flat: Vec<bool> = problem.gates.factors().map(|gate| is_flat(gate.table)).collect();
        for (gate, &flat) in problem.gates.factors().zip(&flat) {
            if !flat || gate.on.iter().any(|&qudit| wires[qudit] == Wire::Double) {
                for &qudit in gate.on {
                    if wires[qudit] == Wire::Easy {
                        wires[qudit] = Wire::Single;
                    }
                }
            }
        }
        let role = |(gate, flat): (Factor, bool)| {
            let any = |test: fn(Wire) -> bool| gate.on.iter().any(|&qudit| test(wires[qudit]));
            match (any(Wire::has_bra), any(|wire| wire == Wire::Easy)) {
                (false, _) if flat => Role::Constant,
                (false, _) => Role::Weight,
                (true, false) => Role::Coherent,
                (true, true) => Role::PerShot,
            }
        };
        let roles = problem.gates.factors().zip(flat).map(role).collect();
        Ok(Self { problem: problem.clone(), wires, roles })
    }

    /// Whether the problem is a Markov random field.
    pub(super) fn is_classical(&self) -> bool {
        !self.wires.iter().any(|wire| wire.has_bra())
    }

    /// The qudits that each gate joins.
    pub(super) fn scopes(&self) -> impl Iterator<Item = &[usize]> + Clone {
        let gates = self.problem.gates.factors().zip(&self.roles);
        gates.map(|(gate, &role)| if role == Role::Constant { &[] } else { gate.on })
    }

    /// The number of values on each wire.
    pub(super) fn sizes(&self, view: View) -> Vec<usize> {
        let size = |qudit| self.axes([qudit], view).iter().map(|axis| axis.size()).product();
        (0..self.wires.len()).map(size).collect()
    }

    /// The ket axes of the qudits that have wires.
    pub(super) fn kets(&self, qudits: impl IntoIterator<Item = usize>) -> Axes {
        let wired = qudits.into_iter().filter(|&qudit| !self.wires[qudit].is_removed());
        wired.map(|qudit| Axis::ket(qudit, self.problem.dimensions()[qudit])).collect()
    }

    /// The axes of the wires of some qudits.
    pub(super) fn axes(&self, qudits: impl IntoIterator<Item = usize>, view: View) -> Axes {
        let mut axes = Axes::new();
        for qudit in qudits.into_iter().filter(|&qudit| !self.wires[qudit].is_removed()) {
            let ket = Axis::ket(qudit, self.problem.dimensions()[qudit]);
            axes.push(ket);
            axes.extend(self.is_doubled(qudit, view).then_some(ket.bra()));
        }
        axes
    }

    /// The pairs of a ket and a bra that the wire of a qudit carries, in the order of its axes.
    pub(super) fn pairs(
        &self,
        qudit: usize,
        view: View,
    ) -> impl Iterator<Item = (usize, usize)> + Clone {
        let (dimension, doubled) = (self.problem.dimensions()[qudit], self.is_doubled(qudit, view));
        let bras = move |ket| if doubled { 0..dimension } else { ket..ket + 1 };
        (0..dimension).flat_map(move |ket| bras(ket).map(move |bra| (ket, bra)))
    }

    /// The axes on which the conjugate of a gate with these axes acts.
    pub(super) fn mirror(&self, kets: &[Axis]) -> Axes {
        let has_bra = |axis: Axis| axis.variable().is_some_and(|qudit| self.wires[qudit].has_bra());
        kets.iter().map(|&axis| if has_bra(axis) { axis.bra() } else { axis }).collect()
    }

    /// The entries of a gate with its removed qudits fixed, the easy ones at `easy(qudit)`.
    pub(super) fn restrict(&self, gate: Factor, easy: impl Fn(usize) -> usize) -> Entries {
        restrict(gate, self.problem.dimensions(), |qudit| match self.wires[qudit] {
            Wire::Pinned(value) => Some(value),
            Wire::Easy => Some(easy(qudit)),
            _ => None,
        })
    }

    fn is_doubled(&self, qudit: usize, view: View) -> bool {
        matches!((self.wires[qudit], view), (Wire::Double, _) | (Wire::Unitary, View::Full))
    }
}

pub(super) type Entries = smallvec::SmallVec<[Complex64; 16]>;

/// The entries of a factor at which the variables that `fixed` gives values have those values.
pub(super) fn restrict(
    factor: Factor,
    sizes: &[usize],
    fixed: impl Fn(usize) -> Option<usize>,
) -> Entries {
    let mut places: smallvec::SmallVec<[usize; 16]> = smallvec::smallvec![0];
    for &variable in factor.on {
        let size = sizes[variable];
        let values = fixed(variable).map_or(0..size, |value| value..value + 1);
        let extend = |&place: &usize| values.clone().map(move |value| place * size + value);
        places = places.iter().flat_map(extend).collect();
    }
    places.iter().map(|&place| factor.table[place]).collect()
}

/// Whether all entries have the same modulus.
fn is_flat(table: &[Complex64]) -> bool {
    let first = table[0].norm();
    first.is_normal() && table.iter().all(|entry| (entry.norm() / first - 1.0).abs() <= ROUNDING)
}
