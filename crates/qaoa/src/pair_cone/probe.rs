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

/// The probes of a term on so many spins. The first, part 0, does not depend on γ₂.
pub(super) fn probes(spins: usize) -> &'static [Probe] {
    if spins == 1 { &FIELD } else { &COUPLING }
}
