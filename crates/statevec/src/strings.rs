//! The values of a weighted sum of Z-strings, a row at a time and without a table.

use forrelation_f2::BinaryGray;

use crate::walsh_hadamard;

/// The bits of a row, which one transform fills, and of the rows that one Gray code walks through.
const ROW_BITS: usize = 10;
const WALK_BITS: usize = 5;
pub(crate) const ROW: usize = 1 << ROW_BITS;

/// The most values in one walk.
pub(crate) const WALK: usize = ROW << WALK_BITS;

/// A weighted sum of Z-strings.
#[derive(Clone, Debug)]
pub struct Strings {
    terms: Vec<(u64, f64)>,
    /// The terms that change sign with each bit of a walk.
    moved: [Vec<u32>; WALK_BITS],
}

/// A row that starts on a cache line.
#[repr(align(64))]
pub(crate) struct Row(pub(crate) [f64; ROW]);

impl Strings {
    /// The sum of these masks of qubits, with their weights.
    pub fn new(terms: Vec<(u64, f64)>) -> Self {
        let moved = std::array::from_fn(|bit| {
            let has_bit = |&term: &u32| terms[term as usize].0 >> (ROW_BITS + bit) & 1 == 1;
            (0..terms.len() as u32).filter(has_bit).collect()
        });
        Self { terms, moved }
    }

    /// The operations for one value of a sum of so many terms.
    pub fn operations(terms: usize) -> f64 {
        2.0 + terms as f64 / ROW as f64
    }

    /// Visits the values at `len` indices from `start`, with the offset of each row. The length is a
    /// power of two of at most [`WALK`], and divides `start`.
    pub(crate) fn for_each_row(
        &self,
        start: usize,
        len: usize,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let row_len = len.min(ROW);
        let place = |mask: u64| mask as usize & (row_len - 1);
        let (mut coefficients, mut row, mut offset) = (Row([0.0; ROW]), Row([0.0; ROW]), 0);
        let (coefficients, row) = (&mut coefficients.0[..row_len], &mut row.0[..row_len]);
        for &(mask, weight) in &self.terms {
            coefficients[place(mask)] += sign(mask, start) * weight;
        }
        let mut steps = BinaryGray::new((len / row_len).ilog2() as usize).into_iter().flatten();
        loop {
            row.copy_from_slice(coefficients);
            // It only refuses a length that is no power of two.
            _ = walsh_hadamard(row);
            visit(offset, row);
            let Some(step) = steps.next() else { return };
            offset ^= row_len << step.position;
            for &term in &self.moved[step.position] {
                let (mask, weight) = self.terms[term as usize];
                coefficients[place(mask)] += 2.0 * sign(mask, start | offset) * weight;
            }
        }
    }
}

/// The value of a Z-string at a basis index.
pub(crate) fn sign(mask: u64, index: usize) -> f64 {
    1.0 - 2.0 * f64::from((mask & index as u64).count_ones() % 2)
}
