//! The gates of a circuit of fields and couplings, worked out once for all its light cones.

use fearless_simd::Level;
use forrelation_tensor::Complex64;
use rayon::prelude::*;

use super::Model;
use super::expansion::Readout;
use super::level1::Cosines;
use super::light_cone::HUB_DEGREE;
use crate::circuit::{Circuit, Matrix, sandwich};
use crate::cost::Couplings;
use crate::{Angles, Ising};

/// A cost function with the angles of its first layer, shared by all cones.
#[derive(Debug)]
pub(crate) struct FirstLayer<'a> {
    pub(super) cost: &'a Ising,
    pub(super) couplings: &'a Couplings,
    pub(super) gamma: f64,
    /// The sine and cosine of 2β₁.
    pub(super) mixer: (f64, f64),
    /// Those of 2β₂.
    pub(super) last_mixer: (f64, f64),
    /// The sine and cosine of 2γ₁w, by term.
    pub(super) waves: Vec<(f64, f64)>,
    pub(super) level: Level,
    pub(super) circuit: Circuit<'a>,
    /// For any circuit but the plain one at level 2: the gates of each spin, and `exp(2iγ₂w)` by term.
    pub(super) frames: Vec<Frame>,
    pub(super) second_waves: Vec<Complex64>,
    /// For the cones that abridge a hub. They are set only if there may be one.
    cosines: Cosines<'a, f64>,
}

impl<'a> FirstLayer<'a> {
    pub(crate) fn new(model: &'a Model, angles: &'a Angles) -> Self {
        let (cost, circuit) =
            (&*model.cost, Circuit { cost: &model.cost, ansatz: &model.ansatz, angles });
        let [gamma, beta] =
            [&angles.gamma, &angles.beta].map(|list| list.first().copied().unwrap_or(0.0));
        let couplings = model.couplings.as_ref().expect("the cost is quadratic");
        let all = |count: usize, is_wanted: bool| {
            (0..count * usize::from(is_wanted)).into_par_iter().with_min_len(2048)
        };
        let (terms, is_general) = (cost.terms().len(), !circuit.is_plain() || angles.level() == 1);
        let waves = all(terms, true).map(|term| (2.0 * circuit.phase(0, term)).sin_cos()).collect();
        let frames = all(cost.spins(), is_general).map(|spin| Frame::new(circuit, spin)).collect();
        let second_waves = all(terms, is_general && angles.level() > 1);
        let second_waves =
            second_waves.map(|term| Complex64::cis(2.0 * circuit.phase(1, term))).collect();
        let (mixer, level) = ((2.0 * beta).sin_cos(), Level::new());
        let last_mixer = (2.0 * angles.beta.last().unwrap_or(&0.0)).sin_cos();
        let mut cosines = Cosines::new(cost, couplings);
        if !is_general && (0..cost.spins()).any(|spin| couplings.span(spin).len() >= HUB_DEGREE) {
            cosines.set(gamma);
        }
        Self {
            cost,
            couplings,
            gamma,
            mixer,
            last_mixer,
            waves,
            level,
            circuit,
            frames,
            second_waves,
            cosines,
        }
    }

    /// The product of the cosines of a spin's couplings, but for the ends that are listed.
    pub(super) fn cosines_beside(&self, spin: usize, listed: &[usize]) -> f64 {
        let (cosines, mut rest) = (&self.cosines, self.couplings.span(spin));
        let before = |product, &gap: &usize| {
            cosines.run(product, std::mem::replace(&mut rest.start, gap + 1)..gap)
        };
        let product = listed.iter().fold(1.0, before);
        cosines.run(product, rest)
    }
}

/// The gates of one spin, each with its derivative by its β.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    first: [Matrix; 2],
    pub(super) readout: [Readout; 2],
}

impl Frame {
    pub(super) fn new(circuit: Circuit, spin: usize) -> Self {
        let gates = |layer| [circuit.mixer(layer, spin), circuit.mixer_slope(layer, spin)];
        let [last, slope] = gates(circuit.angles.level() - 1);
        let readout = [Readout::new(&last), Readout::slope(&last, &slope)];
        Self { first: gates(0).map(|gate| circuit.started(spin, gate)), readout }
    }

    /// The entries at 00, 11, 01 and 10, or with a side the part of their derivative from that side.
    #[inline]
    pub(super) fn table(&self, operator: &Matrix, sides: [usize; 2]) -> [Complex64; 4] {
        let [[a, b], [c, d]] = sandwich(&self.first[sides[0]], operator, &self.first[sides[1]]);
        [a, d, b, c]
    }

    /// The derivative by β₁, given those by the entries.
    pub(super) fn beta_slope(&self, operator: &Matrix, slopes: &[Complex64; 4]) -> f64 {
        real_dot(slopes, &self.table(operator, [0, 1]))
            + real_dot(slopes, &self.table(operator, [1, 0]))
    }
}

pub(super) fn real_dot(a: &[Complex64; 4], b: &[Complex64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.re * b.re - a.im * b.im).sum()
}
