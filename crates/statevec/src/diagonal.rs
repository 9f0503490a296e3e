//! Tables of real diagonal operators.

use crate::Error;
use crate::buffer::Buffer;
use crate::error::{check_finite, check_mask, log_length};
use crate::strings::{Strings, WALK};
use crate::tasks::Pace;

/// A real diagonal operator, such as a cost function, as the table of its 2ⁿ values.
///
/// ```
/// use forrelation_statevec::Diagonal;
///
/// // Z₀Z₁ + 0.5·Z₁
/// let cost = Diagonal::new(2, &[(0b11, 1.0), (0b10, 0.5)])?;
/// assert_eq!(cost.values(), [1.5, -0.5, -1.5, 0.5]);
/// # Ok::<(), forrelation_statevec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Diagonal {
    values: Buffer,
    /// No value is larger than this in size.
    bound: f64,
}

impl Diagonal {
    /// The table of a weighted sum of Z-strings, each given as a mask of its qubits and a weight.
    ///
    /// A Gray code walks through the high bits of the index, so each step changes the sign of the
    /// terms on one qubit only. A short Walsh-Hadamard transform then gives 1,024 values at once.
    /// The time is about ten additions a value, whatever the number and length of the terms.
    ///
    /// # Errors
    /// If a term lies beyond `qubits`, the weights or their sum are not finite, or the table cannot
    /// be allocated.
    pub fn new(qubits: usize, terms: &[(u64, f64)]) -> Result<Self, Error> {
        Self::new_with(qubits, terms, &mut Pace::default())
    }

    /// As [`new`](Self::new), with ticks.
    ///
    /// # Errors
    /// Also if it is cancelled.
    #[doc(hidden)]
    pub fn new_with(qubits: usize, terms: &[(u64, f64)], pace: &mut Pace) -> Result<Self, Error> {
        terms.iter().try_for_each(|&(mask, _)| check_mask(mask, qubits))?;
        let bound: f64 = terms.iter().map(|(_, weight)| weight.abs()).sum();
        check_finite("the sum of the weights", &[2.0 * bound])?;
        let mut values = Buffer::zeros(qubits)?;
        let strings = Strings::new(terms.to_vec());
        let operations = Strings::operations(terms.len()) * values.len() as f64;
        pace.map(operations, values.chunks_mut(WALK).enumerate(), |(index, walk)| {
            strings.for_each_row(index * WALK, walk.len(), |offset, row| {
                walk[offset..][..row.len()].copy_from_slice(row);
            });
        })?;
        Ok(Self { values, bound })
    }

    /// The operator with these values.
    ///
    /// # Errors
    /// If their number is not a power of two, or one is not finite.
    pub fn from_values(values: &[f64]) -> Result<Self, Error> {
        check_finite("values", values)?;
        let mut table = Buffer::zeros(log_length("values", values.len())?)?;
        table.copy_from_slice(values);
        Ok(Self {
            values: table,
            bound: values.iter().fold(0.0, |most, value| value.abs().max(most)),
        })
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.values.len().ilog2() as usize
    }

    /// The value at each basis index.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn check_angle(&self, angle: f64) -> Result<(), Error> {
        check_finite("the angle times the diagonal", &[angle, angle * self.bound])
    }
}
