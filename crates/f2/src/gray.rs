//! Reflected Gray codes: every string of digits, with one digit changed by one at each step.

use std::iter::FusedIterator;

use crate::Error;
use crate::error::check_bits;
use crate::vector::low_bits;

/// One move of a Gray code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The position of the digit that changes. Position 0 changes most often.
    pub position: usize,
    /// Whether the digit grows by one. Otherwise it shrinks by one.
    pub up: bool,
}

/// The 2ⁿ − 1 steps that lead from the zero string through all other strings of n bits.
///
/// ```
/// use forrelation_f2::BinaryGray;
///
/// let positions: Vec<usize> = BinaryGray::new(3)?.map(|step| step.position).collect();
/// assert_eq!(positions, [0, 1, 0, 2, 0, 1, 0]);
/// # Ok::<(), forrelation_f2::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BinaryGray {
    done: u64,
    total: u64,
}

impl BinaryGray {
    /// The code on `bits` bits.
    ///
    /// # Errors
    /// If there are more than 64.
    pub fn new(bits: usize) -> Result<Self, Error> {
        check_bits(bits)?;
        Ok(Self::unchecked(bits))
    }

    pub(crate) fn unchecked(bits: usize) -> Self {
        Self { done: 0, total: low_bits(bits) }
    }
}

impl Iterator for BinaryGray {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        (self.done < self.total).then(|| {
            self.done += 1;
            let position = self.done.trailing_zeros() as usize;
            Step { position, up: self.done >> position & 2 == 0 }
        })
    }
}

impl FusedIterator for BinaryGray {}

/// The 3ⁿ − 1 steps that lead from the zero string through all other strings of n digits 0, 1, 2.
///
/// ```
/// use forrelation_f2::TernaryGray;
///
/// let mut digits = [0, 0];
/// for step in TernaryGray::new(2)? {
///     digits[step.position] += if step.up { 1 } else { -1 };
/// }
/// assert_eq!(digits, [2, 2]);
/// # Ok::<(), forrelation_f2::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TernaryGray {
    /// For each digit, the steps taken in its current sweep, and the sweep's direction.
    sweeps: Vec<(u8, bool)>,
}

impl TernaryGray {
    /// The code on `digits` digits.
    ///
    /// # Errors
    /// If there are more than 40, since 3⁴¹ steps cannot be counted in 64 bits.
    pub fn new(digits: usize) -> Result<Self, Error> {
        if digits > 40 {
            return Err(Error::invalid("digits", format!("{digits} is more than 40")));
        }
        Ok(Self { sweeps: vec![(0, true); digits] })
    }
}

impl Iterator for TernaryGray {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        let position = self.sweeps.iter().position(|&(taken, _)| taken < 2)?;
        self.sweeps[..position].iter_mut().for_each(|sweep| *sweep = (0, !sweep.1));
        self.sweeps[position].0 += 1;
        Some(Step { position, up: self.sweeps[position].1 })
    }
}

impl FusedIterator for TernaryGray {}
