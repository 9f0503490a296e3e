//! A mean as a function of the last mixer angle (Appendix C of the paper).
//!
//! The last mixer turns each Z of an observable into `c·Z + s·Y`, with `c = cos 2β` and
//! `s = sin 2β`. So three numbers, taken just before that mixer, give the mean at every β.

/// The means, just before the last mixer, that decide the mean of a field or a coupling after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Moments {
    /// ⟨Z⟩ and ⟨Y⟩ of one spin.
    Field { z: f64, y: f64 },
    /// ⟨ZZ⟩, ⟨ZY + YZ⟩ and ⟨YY⟩ of two.
    Coupling { zz: f64, zy: f64, yy: f64 },
}

impl Moments {
    /// The mean of Z or ZZ after a last mixer of angle `beta`.
    pub(crate) fn mean(self, beta: f64) -> f64 {
        let (s, c) = (2.0 * beta).sin_cos();
        match self {
            Self::Field { z, y } => c * z + s * y,
            Self::Coupling { zz, zy, yy } => c * c * zz + c * s * zy + s * s * yy,
        }
    }
}
