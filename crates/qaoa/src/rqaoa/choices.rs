//! The choices that a recursion offers.

use crate::Error;

/// [`Eliminate::Auto`] takes one spin a step on problems of up to this many spins.
const SINGLE_STEPS_UP_TO: usize = 300;

/// The share of the spins that an automatic batch takes. Level-1 correlations see less, and go stale
/// sooner.
const LEVEL_1_SHARE: f64 = 0.02;
const DEEPER_SHARE: f64 = 0.1;

/// How many spins one step eliminates, at most. The terms of one step share no spin but a hub, and one
/// whose mean the others weaken waits for a later step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Eliminate {
    /// One, as in the paper, on a problem of up to 300 spins. On a larger one, 10% of the spins in
    /// every step, or 2% in a step at level 1.
    #[default]
    Auto,
    /// So many.
    Count(usize),
    /// This share of the spins that are left, between 0 and 1, and at least one.
    Fraction(f64),
}

impl Eliminate {
    pub(super) fn check(self) -> Result<(), Error> {
        let cause = match self {
            Self::Count(0) => "a step must take at least one spin".to_owned(),
            Self::Fraction(share) if !(share > 0.0 && share <= 1.0) => {
                format!("the share {share} is not above 0 and at most 1")
            }
            _ => return Ok(()),
        };
        Err(Error::invalid("eliminate", cause))
    }

    /// The most spins that a step at `level` takes, with `left` of the problem's `spins` left.
    pub(super) fn count(self, left: usize, spins: usize, level: usize) -> usize {
        let share = match self {
            Self::Count(count) => return count,
            Self::Fraction(share) => share,
            Self::Auto if spins <= SINGLE_STEPS_UP_TO => return 1,
            Self::Auto if level == 1 => LEVEL_1_SHARE,
            Self::Auto => DEEPER_SHARE,
        };
        ((share * left as f64) as usize).max(1)
    }
}

/// How a step chooses its angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// γ₁ and β₁ from the level-1 optimum, then the best of 30 values of γ₂ with β₂ in closed form.
    /// Most methods search those from coarse to fine, and try about a third.
    /// That needs fields and couplings at level 1 or 2; other steps follow `Optimize`.
    #[default]
    Paper,
    /// All angles are trained on exact gradients, starting from those of the step before.
    Optimize,
}
