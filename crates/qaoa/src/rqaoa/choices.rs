//! The choices that a recursion offers.

use std::fmt;
use std::str::FromStr;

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
    /// Most methods climb to it from the value of the step before, and try about four.
    /// That needs fields and couplings at level 1 or 2, and no warm start; other steps follow `Optimize`.
    #[default]
    Paper,
    /// All angles are trained on exact gradients, starting from those of the step before.
    Optimize,
}

/// How a step chooses its eliminations from the means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Rule {
    /// The term of the strongest mean, as in the paper.
    #[default]
    Strongest,
    /// Fixes the spin whose field has the strongest mean ⟨Z⟩, and ties none: the Iter-QAOA of Vijendran and
    /// others. Where there is no field yet, fixing one spin either way costs nothing and makes some. Only
    /// odd terms without fields are tied.
    Fields,
    /// For independent sets and other packing problems. It fixes any spin whose field outweighs its other
    /// terms, and otherwise sets to 1 the likeliest of the bits that would improve on all zeros. A spin
    /// without a field counts as even odds. Where no bit is left to set, it follows `Fields`.
    Ones,
}

/// What differs between the [runs](super::Rqaoa::runs) of one job. These three settings repeat a run alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Variation {
    /// See [`Rqaoa::rule`](super::Rqaoa::rule).
    pub rule: Rule,
    /// See [`Rqaoa::gamma_scale`](super::Rqaoa::gamma_scale).
    pub gamma_scale: f64,
    /// See [`Rqaoa::shuffle`](super::Rqaoa::shuffle).
    pub shuffle: u64,
}

/// The paper's algorithm.
impl Default for Variation {
    fn default() -> Self {
        Self { rule: Rule::Strongest, gamma_scale: 1.0, shuffle: 0 }
    }
}

/// Spells the values of a choice, and reads them back.
macro_rules! named {
    ($choice:ident, $setting:literal: $($value:ident = $name:literal),+) => {
        impl fmt::Display for $choice {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$value => $name),+ })
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self, Error> {
                match name {
                    $($name => Ok(Self::$value),)+
                    _ => Err(Error::invalid($setting, format!("`{name}` is not one of {}", [$($name),+].join(", ")))),
                }
            }
        }
    };
}

named!(Schedule, "schedule": Paper = "paper", Optimize = "optimize");
named!(Rule, "rule": Strongest = "strongest", Fields = "fields", Ones = "ones");
