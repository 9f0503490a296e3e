//! The product operators whose level-1 means make up the level-2 moments.
//!
//! With σ⁺ = |0⟩⟨1|, the second cost layer turns `σ^±_s` into `σ^±_s·exp(±2iγ₂(h_s + Σ_p J_sp Z_p))`,
//! a product of one-spin operators. Z is the rotation `i·exp(−iπZ/2)`, and so
//!
//! ```text
//! ⟨Y_s⟩ = 2 Im⟨σ⁺_s⟩    ⟨Y_s Z_t⟩ = 2 Im⟨σ⁺_s Z_t⟩    ⟨Y_s Y_t⟩ = 2 Re⟨σ⁺_s σ⁻_t⟩ − 2 Re⟨σ⁺_s σ⁺_t⟩
//! ```
//!
//! That is five forrelations for a coupling, with or without fields, where §5.1 has six or ten.

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::LANES;

use crate::Ising;

/// What a probe does to one spin of the observable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    /// σ⁺ for 1, σ⁻ for −1.
    Flip(f64),
    /// −iZ.
    Read,
}

/// `Re(scale·⟨actions⟩)` adds to one part of a term's moments.
#[derive(Debug)]
pub(super) struct Probe {
    pub(super) actions: &'static [Action],
    pub(super) part: usize,
    pub(super) scale: Complex64,
}

impl Probe {
    /// Part 0, ⟨Z⟩ or ⟨ZZ⟩, does not depend on γ₂.
    pub(super) fn lanes(&self, gammas: usize) -> usize {
        if self.part == 0 { 1 } else { gammas }
    }
}

const fn probe(actions: &'static [Action], part: usize, re: f64, im: f64) -> Probe {
    Probe { actions, part, scale: Complex64::new(re, im) }
}

const RAISE: Action = Action::Flip(1.0);
const LOWER: Action = Action::Flip(-1.0);

const FIELD: [Probe; 2] = [probe(&[Action::Read], 0, 0.0, 1.0), probe(&[RAISE], 1, 0.0, -2.0)];

const COUPLING: [Probe; 5] = [
    probe(&[Action::Read, Action::Read], 0, -1.0, 0.0),
    probe(&[RAISE, LOWER], 2, 2.0, 0.0),
    probe(&[RAISE, RAISE], 2, -2.0, 0.0),
    probe(&[RAISE, Action::Read], 1, 2.0, 0.0),
    probe(&[Action::Read, RAISE], 1, 2.0, 0.0),
];

/// The derivative of this probe by the rotation of a neighbour t is ⟨Y_s Z_t⟩.
pub(super) const STAR: Probe = probe(&[RAISE], 1, -2.0, 0.0);

/// Which moments a cone is to give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    All,
    /// All but ⟨ZY + YZ⟩, which the stars give.
    BesideStars,
}

impl Wanted {
    /// The probes of a term on so many spins.
    pub(super) fn probes(self, spins: usize) -> &'static [Probe] {
        match (spins, self) {
            (1, _) => &FIELD,
            (_, Self::All) => &COUPLING,
            (_, Self::BesideStars) => &COUPLING[..3],
        }
    }

    /// How many runs of its plan a group of terms needs for so many values of γ₂.
    pub(crate) fn passes(self, cost: &Ising, terms: &[u32], gammas: usize) -> usize {
        let probes = terms.iter().flat_map(|&term| self.probes(cost.term(term as usize).on.len()));
        probes.map(|probe| probe.lanes(gammas)).sum::<usize>().div_ceil(LANES)
    }
}
