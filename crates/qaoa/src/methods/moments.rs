//! A mean as a function of the last mixer angle (Appendix C of the paper).
//!
//! The last mixer turns each Z of an observable into `c·Z + s·Y`, with `c = cos 2β` and
//! `s = sin 2β`. So three numbers, taken just before that mixer, give the mean at every β.

use std::f64::consts::{FRAC_PI_2, PI};

/// The means, just before the last mixer, that decide the mean of a field or a coupling after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Moments {
    /// ⟨Z⟩ and ⟨Y⟩ of one spin.
    Field { z: f64, y: f64 },
    /// ⟨ZZ⟩, ⟨ZY + YZ⟩ and ⟨YY⟩ of two.
    Coupling { zz: f64, zy: f64, yy: f64 },
}

impl Default for Moments {
    fn default() -> Self {
        Self::Field { z: 0.0, y: 0.0 }
    }
}

impl std::ops::Neg for Moments {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(-1.0)
    }
}

impl Moments {
    /// The moments of a term on `spins` spins, from its parts in the order of their declaration.
    pub(crate) fn new(spins: usize, [a, b, c]: [f64; 3]) -> Self {
        if spins == 1 { Self::Field { z: a, y: b } } else { Self::Coupling { zz: a, zy: b, yy: c } }
    }

    /// The mean of Z or ZZ after a last mixer of angle `beta`.
    pub(crate) fn mean(self, beta: f64) -> f64 {
        self.mean_at((2.0 * beta).sin_cos())
    }

    /// The same, given the sine and cosine of 2β.
    pub(crate) fn mean_at(self, (s, c): (f64, f64)) -> f64 {
        match self {
            Self::Field { z, y } => c * z + s * y,
            Self::Coupling { zz, zy, yy } => c * c * zz + c * s * zy + s * s * yy,
        }
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Field { z, y } => Self::Field { z: factor * z, y: factor * y },
            Self::Coupling { zz, zy, yy } => Self::new(2, [zz, zy, yy].map(|part| factor * part)),
        }
    }
}

/// A weighted sum of means as a function of the last β:
/// `constant + cos2·cos 2β + sin2·sin 2β + cos4·cos 4β + sin4·sin 4β`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Harmonics {
    constant: f64,
    cos2: f64,
    sin2: f64,
    cos4: f64,
    sin4: f64,
}

impl Harmonics {
    pub(crate) fn add(&mut self, weight: f64, moments: Moments) {
        match moments.scaled(weight) {
            Moments::Field { z, y } => (self.cos2, self.sin2) = (self.cos2 + z, self.sin2 + y),
            Moments::Coupling { zz, zy, yy } => {
                self.constant += (zz + yy) / 2.0;
                self.cos4 += (zz - yy) / 2.0;
                self.sin4 += zy / 2.0;
            }
        }
    }

    /// Adds one term of the Fourier sum over equally spaced β, for a `value` already divided by
    /// their number. Without fields there is no wave of frequency 2.
    pub(crate) fn add_sample(&mut self, beta: f64, value: f64, has_fields: bool) {
        let slow = if has_fields { 2.0 * value } else { 0.0 };
        self.constant += value;
        self.cos2 += slow * (2.0 * beta).cos();
        self.sin2 += slow * (2.0 * beta).sin();
        self.cos4 += 2.0 * value * (4.0 * beta).cos();
        self.sin4 += 2.0 * value * (4.0 * beta).sin();
    }

    /// The value at `beta`, and its first two derivatives.
    pub(crate) fn expand(&self, beta: f64) -> [f64; 3] {
        let (s, c) = (2.0 * beta).sin_cos();
        let (s4, c4) = (2.0 * s * c, c * c - s * s);
        let (slow, fast) = (self.cos2 * c + self.sin2 * s, self.cos4 * c4 + self.sin4 * s4);
        let slope = 2.0 * (self.sin2 * c - self.cos2 * s) + 4.0 * (self.sin4 * c4 - self.cos4 * s4);
        [self.constant + slow + fast, slope, -4.0 * slow - 16.0 * fast]
    }

    /// The best β and the largest value.
    pub(crate) fn peak(&self) -> (f64, f64) {
        let (slow, fast) = (self.cos2.hypot(self.sin2), self.cos4.hypot(self.sin4));
        let crest = self.sin4.atan2(self.cos4) / 4.0;
        if slow == 0.0 {
            return (crest, self.constant + fast);
        }
        // The peak lies between the crest of the slow wave and the nearest crest of the fast one.
        // Newton's steps find it, with bisection where they leave that bracket.
        let slow_crest = self.sin2.atan2(self.cos2) / 2.0;
        let crest = crest + ((slow_crest - crest) / FRAC_PI_2).round() * FRAC_PI_2;
        let (mut low, mut high) = (crest.min(slow_crest), crest.max(slow_crest));
        let mut beta = (4.0 * fast * crest + slow * slow_crest) / (4.0 * fast + slow);
        for _ in 0..60 {
            let [_, slope, curvature] = self.expand(beta);
            let newton = beta - slope / curvature;
            if (newton - beta).abs() < 1e-14 || high - low < 1e-14 {
                break;
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = beta;
            beta = if newton > low && newton < high { newton } else { (low + high) / 2.0 };
        }
        (beta - (beta / PI).round() * PI, self.expand(beta)[0])
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_peak_beats_a_fine_scan_of_beta() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
        for case in 0..600 {
            let mut parts = || [(); 3].map(|()| rng.random_range(-1.0..1.0));
            let (field, coupling) = (Moments::new(1, parts()), Moments::new(2, parts()));
            let (h, j) = [(0.0, 1.0), (1.0, 0.0), (1.0, 1.0), (0.05, 1.0), (4.0, 1.0)][case % 5];
            let mut sum = Harmonics::default();
            sum.add(h, field);
            sum.add(j, coupling);
            let energy = |beta| h * field.mean(beta) + j * coupling.mean(beta);
            let (beta, peak) = sum.peak();
            assert!((energy(beta) - peak).abs() < 1e-12);
            assert!((0..1000).all(|k| energy(PI * f64::from(k) / 1000.0) <= peak + 1e-12));
        }
    }
}
