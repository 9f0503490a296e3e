//! The choices that an estimate offers.

/// How to find Φ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Contraction if it fits and is cheaper, or if the gates cannot be sampled; else sampling.
    #[default]
    Auto,
    /// The exact sum over both strings. Its width is about twice that of the whole graph.
    Contraction,
    /// Monte Carlo sampling. Its width is that of the sides: at most 2 on a planar graph.
    Forrelation,
}

/// How to draw a string from one of the two states. Both ways are exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampler {
    /// One pass over the side, in time O(n·2^w).
    #[default]
    Linear,
    /// A marginal probability for each bit, as in §4.3, in time up to O(n²·2^w).
    Marginal,
}

/// The random variable whose mean is Φ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Statistic {
    /// `β̄(x)·α(x)/q(x)`, with `x` drawn from `q = (|α|² + |β|²)/2`. Its modulus is at most 1, so
    /// Bernstein's inequality asks for about 10.6/ε² samples at a confidence of 0.99.
    #[default]
    Bounded,
    /// The paper's `β̄(x)/ᾱ(x)`, with `x` drawn from `|α|²`. Only its variance is bounded, so
    /// Chebyshev's inequality asks for 100/ε² samples at a confidence of 0.99.
    Paper,
}

/// One of the two states in `Φ = ⟨β|α⟩`, for the sides A and B.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Half {
    /// `α = O_A U_f |+⟩`, where A includes the qubits whose operators are diagonal.
    Alpha,
    /// `β = O_B† U_g† |+⟩`.
    Beta,
}

impl Half {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Alpha => Self::Beta,
            Self::Beta => Self::Alpha,
        }
    }
}
