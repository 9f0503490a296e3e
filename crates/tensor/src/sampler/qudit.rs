//! One qudit with its state, its operator and any evidence.

use std::ops::Range;

use super::state::State;
use crate::Complex64;
use crate::sum::Scaled;

/// Overlaps and differences of modulus below this fraction are rounding.
pub(super) const ROUNDING: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Qudit {
    pub(super) dimension: usize,
    pub(super) state: State,
    /// By rows. `None` is the identity.
    pub(super) operator: Option<Box<[Complex64]>>,
    pub(super) evidence: Option<usize>,
}

impl Qudit {
    /// `⟨outcome|O|value⟩`.
    pub(super) fn element(&self, outcome: usize, value: usize) -> Complex64 {
        match &self.operator {
            Some(matrix) => matrix[outcome * self.dimension + value],
            None => f64::from(outcome == value).into(),
        }
    }

    /// The outcomes that the evidence allows.
    pub(super) fn allowed(&self) -> Range<usize> {
        self.evidence.map_or(0..self.dimension, |outcome| outcome..outcome + 1)
    }

    /// The allowed outcomes that a value before the operator can lead to.
    pub(super) fn outcomes(&self, value: usize) -> Range<usize> {
        match self.operator {
            Some(_) => self.allowed(),
            None => value..value + usize::from(self.allowed().contains(&value)),
        }
    }

    /// `⟨outcome|O|ket⟩ ⟨ket|χ|bra⟩ ⟨bra|O†|outcome⟩`: the state is applied once, here, so that
    /// wires merge by plain products and nothing is divided by its entries.
    pub(super) fn weight(&self, outcome: usize, ket: usize, bra: usize) -> Scaled {
        let state = self.state.entry(self.dimension, ket, bra);
        let weight =
            Scaled::from(self.element(outcome, ket)) * self.element(outcome, bra).conj().into();
        weight * state
    }

    /// The weight summed over the allowed outcomes.
    pub(super) fn trace(&self, ket: usize, bra: usize) -> Scaled {
        self.outcomes(ket).fold(Scaled::ZERO, |sum, outcome| sum + self.weight(outcome, ket, bra))
    }

    /// Whether the weight is zero off the diagonal for every outcome.
    pub(super) fn is_classical(&self) -> bool {
        let sources =
            |x| (0..self.dimension).filter(move |&y| self.element(x, y) != Complex64::ZERO);
        self.operator.is_none()
            || self.state.is_diagonal(self.dimension)
            || self.allowed().all(|outcome| sources(outcome).count() <= 1)
    }

    /// Whether the trace is zero off the diagonal, as it is for a unitary operator.
    pub(super) fn has_diagonal_trace(&self) -> bool {
        let diagonal: Vec<f64> = (0..self.dimension).map(|y| self.trace(y, y).ln_abs()).collect();
        let mut pairs = (0..self.dimension).flat_map(|ket| (0..ket).map(move |bra| (ket, bra)));
        pairs.all(|(ket, bra)| {
            self.trace(ket, bra).ln_abs() <= ROUNDING.ln() + (diagonal[ket] + diagonal[bra]) / 2.0
        })
    }
}
