//! Tables of real diagonal operators.

use forrelation_f2::BinaryGray;

use crate::buffer::Buffer;
use crate::error::{check_finite, check_mask, log_length};
use crate::{Error, tasks, walsh_hadamard};

/// The bits of a row, which one transform fills, and of the rows that one Gray code walks through.
const ROW_BITS: usize = 10;
const WALK_BITS: usize = 5;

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
        terms.iter().try_for_each(|&(mask, _)| check_mask(mask, qubits))?;
        let bound: f64 = terms.iter().map(|(_, weight)| weight.abs()).sum();
        check_finite("the sum of the weights", &[2.0 * bound])?;
        let mut values = Buffer::zeros(qubits)?;
        let walk = values.len().min(1 << (ROW_BITS + WALK_BITS));
        let walks = values.chunks_mut(walk).enumerate();
        let filled = tasks::map(walks, |(index, rows)| fill(rows, (index * walk) as u64, terms));
        filled.into_iter().collect::<Result<(), _>>()?;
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

/// Writes the values from index `start` on.
fn fill(rows: &mut [f64], start: u64, terms: &[(u64, f64)]) -> Result<(), Error> {
    let row_len = rows.len().min(1 << ROW_BITS);
    let walk_bits = (rows.len() / row_len).ilog2() as usize;
    let place = |mask: u64| mask as usize & (row_len - 1);
    let sign = |mask: u64, index: u64| 1.0 - 2.0 * f64::from((mask & index).count_ones() % 2);
    let on_bit = |bit| terms.iter().filter(|(mask, _)| mask >> (ROW_BITS + bit) & 1 == 1).collect();
    let moved: Vec<Vec<&(u64, f64)>> = (0..walk_bits).map(on_bit).collect();

    let (mut coefficients, mut offset) = (vec![0.0; row_len], 0);
    for &(mask, weight) in terms {
        coefficients[place(mask)] += sign(mask, start) * weight;
    }
    let mut steps = BinaryGray::new(walk_bits).into_iter().flatten();
    loop {
        let row = &mut rows[offset..][..row_len];
        row.copy_from_slice(&coefficients);
        walsh_hadamard(row)?;
        let Some(step) = steps.next() else { return Ok(()) };
        offset ^= row_len << step.position;
        for &&(mask, weight) in &moved[step.position] {
            coefficients[place(mask)] += 2.0 * sign(mask, start | offset as u64) * weight;
        }
    }
}
