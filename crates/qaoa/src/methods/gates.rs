//! The gates of a circuit of fields and couplings, and the tables that they make in a light cone.
//!
//! A mean is a sum over the *values* of some spins. A value is a pair of bits, one for the bra and one for the
//! ket, in the order 00, 11, 01, 10. The first two have z = +1 and −1. The last two are *off-diagonal*, and have
//! u = +1 and −1. A spin has a table of four entries, and a *link* between two spins has one of sixteen.
//!
//! All the physics of levels 1 and 2 is here, for any start, mixer and angles. Each table comes with its
//! adjoint, which turns the sum's derivatives by the entries, their *slopes*, into derivatives by the angles.

mod hubs;
mod links;
mod pair;
mod spin;
mod table;
mod wiring;

use std::f64::consts::TAU;

use fearless_simd::{Level, Simd, SimdFloat, dispatch, f64x8, prelude::*};
use forrelation_statevec::parts::cos_sin;
use forrelation_tensor::engine::LANES;
use rayon::prelude::*;

pub(super) use links::Links;
pub(super) use pair::Pair;
pub(super) use spin::{Frame, Operator, Row};
pub(super) use table::Table;
pub(super) use wiring::{Bridge, Leaf, Link, Rest, Wiring, term_between};

use super::light_cone::NONE;
use super::{Model, Slopes};
use crate::Angles;
use crate::circuit::Circuit;
use crate::cost::Couplings;

/// Terms or spins in one task.
const CHUNK: usize = 4096;

/// A vector of `f64`, of any width.
pub(super) trait Floats<S: Simd>: SimdFloat<S, Element = f64> {}

impl<S: Simd, V: SimdFloat<S, Element = f64>> Floats<S> for V {}

/// The gates of one term, of weight w.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phase {
    /// Of 2γ₁w.
    cos: f64,
    sin: f64,
    /// 2γ₂w, and 2w.
    pub(super) second: f64,
    pub(super) rate: f64,
}

/// What all light cones share at one set of angles.
#[derive(Debug)]
pub(crate) struct Gates<'a> {
    pub(super) couplings: &'a Couplings,
    pub(super) level: Level,
    angles: &'a Angles,
    /// By term, and then that of no term.
    phases: Vec<Phase>,
    /// By spin, or one for all.
    frames: Vec<Frame>,
    /// ⟨Z⟩ of each spin at the start, or one for all, and then 1.
    biases: Vec<f64>,
    hubs: hubs::Products,
}

impl<'a> Gates<'a> {
    pub(crate) fn new(model: &'a Model, angles: &'a Angles) -> Self {
        let Model { cost, ansatz, couplings, .. } = model;
        let (circuit, level) = (Circuit { cost, ansatz, angles }, Level::new());
        let terms = cost.terms().len();
        let mut phases = vec![Phase { cos: 1.0, sin: 0.0, second: 0.0, rate: 0.0 }; terms + 1];
        phases[..terms].par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, phases)| {
            dispatch!(level, simd => set_phases(simd, circuit, chunk * CHUNK, phases));
        });
        let spins = |are_alike: bool| if are_alike { 0..1 } else { 0..cost.spins() };
        let frames = spins(circuit.is_plain()).into_par_iter().with_min_len(CHUNK);
        let biases = spins(ansatz.is_plain()).map(|spin| ansatz.bias(spin));
        Self {
            couplings: couplings.as_ref().expect("the cost is quadratic"),
            level,
            angles,
            phases,
            frames: frames.map(|spin| Frame::new(circuit, spin)).collect(),
            biases: biases.chain([1.0]).collect(),
            hubs: hubs::Products::default(),
        }
    }

    /// The gates of a term, which do nothing for [`NONE`].
    #[inline(always)]
    pub(super) fn phase(&self, term: u32) -> &Phase {
        &self.phases[(term as usize).min(self.phases.len() - 1)]
    }

    #[inline(always)]
    pub(super) fn frame(&self, spin: u32) -> &Frame {
        &self.frames[(spin as usize).min(self.frames.len() - 1)]
    }

    /// The term of a spin's field. Either may be [`NONE`].
    #[inline(always)]
    pub(super) fn field(&self, spin: u32) -> u32 {
        self.couplings.field_terms.get(spin as usize).copied().flatten().unwrap_or(NONE)
    }

    /// ⟨Z⟩ at the start. A field is a coupling to the spin [`NONE`], which is always +1.
    #[inline(always)]
    fn bias(&self, spin: u32) -> f64 {
        let last = self.biases.len() - 1;
        self.biases[(spin as usize).min(last - usize::from(spin != NONE))]
    }

    /// Adds a derivative by the 2γw of a term in a layer.
    #[inline(always)]
    pub(super) fn add_gamma(&self, gradient: &mut Slopes, layer: usize, term: u32, slope: f64) {
        if self.angles.are_shared() || term != NONE {
            let index = self.angles.gamma_index(layer, term as usize);
            gradient.add_gamma(index, self.phase(term).rate * slope);
        }
    }

    /// Adds a derivative by the β of a spin in a layer.
    #[inline(always)]
    pub(super) fn add_beta(&self, gradient: &mut Slopes, layer: usize, spin: u32, slope: f64) {
        gradient.add_beta(self.angles.beta_index(layer, spin as usize), slope);
    }
}

/// Works out the gates of the terms from `first` on.
#[inline(always)]
fn set_phases<S: Simd>(simd: S, circuit: Circuit, first: usize, phases: &mut [Phase]) {
    let (Circuit { cost, angles, .. }, last) = (circuit, circuit.angles.level() - 1);
    for (block, phases) in phases.chunks_mut(LANES).enumerate() {
        let mut turns = [0.0; LANES];
        for (lane, phase) in phases.iter_mut().enumerate() {
            let term = first + block * LANES + lane;
            phase.rate = 2.0 * cost.term(term).weight;
            phase.second = phase.rate * angles.gamma[angles.gamma_index(last, term)];
            turns[lane] = phase.rate * angles.gamma[angles.gamma_index(0, term)];
        }
        let [cos, sin] = cos_sin(simd, f64x8::load_array(simd, turns) * TAU.recip());
        for (lane, phase) in phases.iter_mut().enumerate() {
            (phase.cos, phase.sin) = (cos[lane], sin[lane]);
        }
    }
}
