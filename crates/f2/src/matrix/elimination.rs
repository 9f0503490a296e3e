//! Gauss-Jordan elimination, and all that follows from it.

use super::{Matrix, TABLE_ROWS, tabulate_sums};
use crate::error::check_size;
use crate::vector::{add, bit, set_bit};
use crate::{Error, Vector};

/// Invertible matrices that make a matrix `M` diagonal: `left · M · right` has ones on the first
/// `rank` places of its diagonal, and zeros everywhere else.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NormalForm {
    /// The change of basis of the rows.
    pub left: Matrix,
    /// The change of basis of the columns.
    pub right: Matrix,
    /// The rank of the matrix.
    pub rank: usize,
}

impl Matrix {
    /// The rank.
    pub fn rank(&self) -> usize {
        self.clone().reduce(self.columns).len()
    }

    /// The reduced row echelon form.
    #[must_use]
    pub fn echelon_form(&self) -> Self {
        let mut reduced = self.clone();
        reduced.reduce(self.columns);
        reduced
    }

    /// One solution of `self · x = target`, or `None` if there is none. The others differ from it
    /// by the [`kernel`](Self::kernel).
    ///
    /// # Errors
    /// If the target's length is not the number of rows.
    pub fn solve(&self, target: &Vector) -> Result<Option<Vector>, Error> {
        check_size("entries of the target", target.len, self.rows)?;
        let mut sides = Self::from_rows(std::slice::from_ref(target))?.transpose();
        let (_, pivots) = self.reduce_with(&mut sides)?;
        if sides.words[pivots.len()..].contains(&1) {
            return Ok(None);
        }
        let mut solution = Vector::zeros(self.columns)?;
        for (&column, &side) in pivots.iter().zip(&sides.words) {
            set_bit(&mut solution.words, column, side == 1);
        }
        Ok(Some(solution))
    }

    /// The inverse, or `None` if the matrix is singular.
    ///
    /// # Errors
    /// If the matrix is not square.
    pub fn inverse(&self) -> Result<Option<Self>, Error> {
        check_size("columns of a square matrix", self.columns, self.rows)?;
        let mut inverse = Self::identity(self.rows)?;
        let (_, pivots) = self.reduce_with(&mut inverse)?;
        Ok((pivots.len() == self.rows).then_some(inverse))
    }

    /// A matrix whose rows are a basis of the solutions of `self · x = 0`.
    ///
    /// # Errors
    /// If it cannot be allocated.
    pub fn kernel(&self) -> Result<Self, Error> {
        let mut reduced = self.clone();
        let pivots = reduced.reduce(self.columns);
        let mut kernel = Self::zeros(self.columns - pivots.len(), self.columns)?;
        reduced.write_kernel(&pivots, kernel.rows_mut());
        Ok(kernel)
    }

    /// The changes of basis that make the matrix diagonal.
    ///
    /// ```
    /// use forrelation_f2::Matrix;
    ///
    /// let matrix = Matrix::from_fn(3, 3, |row, column| row != column)?;
    /// let form = matrix.normal_form()?;
    /// assert_eq!(form.left.product(&matrix)?.product(&form.right)?.to_string(), "100\n010\n000\n");
    /// # Ok::<(), forrelation_f2::Error>(())
    /// ```
    ///
    /// # Errors
    /// If they cannot be allocated.
    pub fn normal_form(&self) -> Result<NormalForm, Error> {
        let mut left = Self::identity(self.rows)?;
        let mut basis = Self::zeros(self.columns, self.columns)?;
        let (reduced, pivots) = self.reduce_with(&mut left)?;
        for (row, &column) in basis.rows_mut().zip(&pivots) {
            set_bit(row, column, true);
        }
        reduced.write_kernel(&pivots, basis.rows_mut().skip(pivots.len()));
        Ok(NormalForm { left, right: basis.transpose(), rank: pivots.len() })
    }

    /// Writes one kernel vector of a reduced matrix for each column without a pivot.
    fn write_kernel<'a>(&self, pivots: &[usize], basis: impl Iterator<Item = &'a mut [u64]>) {
        let free = (0..self.columns).filter(|column| pivots.binary_search(column).is_err());
        for (vector, column) in basis.zip(free) {
            set_bit(vector, column, true);
            for (row, &pivot) in pivots.iter().enumerate() {
                set_bit(vector, pivot, bit(self.words(row), column));
            }
        }
    }

    /// Reduces a copy, and does the same row operations on `companion`.
    fn reduce_with(&self, companion: &mut Self) -> Result<(Self, Vec<usize>), Error> {
        let stride = self.stride();
        let mut joined = Self::zeros(self.rows, 64 * stride + companion.columns)?;
        for (row, words) in joined.rows_mut().enumerate() {
            words[..stride].copy_from_slice(self.words(row));
            words[stride..].copy_from_slice(companion.words(row));
        }
        let pivots = joined.reduce(self.columns);
        for (row, words) in companion.rows_mut().enumerate() {
            words.copy_from_slice(&joined.words(row)[stride..]);
        }
        Ok((joined, pivots))
    }

    /// Brings the first `columns` columns to reduced row echelon form, and returns their pivots.
    ///
    /// Each strip of eight columns is cleared from all other rows with one table look-up a row.
    fn reduce(&mut self, columns: usize) -> Vec<usize> {
        let (mut pivots, mut table) = (Vec::new(), Vec::new());
        for first in (0..columns).step_by(TABLE_ROWS) {
            let top = pivots.len();
            if top == self.rows {
                break;
            }
            for column in first..columns.min(first + TABLE_ROWS) {
                if self.place_pivot(column, top, &pivots[top..]) {
                    pivots.push(column);
                }
            }
            let (strip, word) = (top..pivots.len(), first / 64);
            let width = self.stride() - word;
            tabulate_sums(&mut table, width, strip.clone().map(|row| &self.words(row)[word..]));
            let mut selections = vec![0];
            for column in first..first + TABLE_ROWS {
                let place = pivots[top..].binary_search(&column).map_or(0, |place| 1 << place);
                let half = selections.len();
                selections.extend_from_within(..);
                selections[half..].iter_mut().for_each(|selection| *selection |= place);
            }
            for (_, words) in self.rows_mut().enumerate().filter(|(row, _)| !strip.contains(row)) {
                let selection = selections[usize::from((words[word] >> (first % 64)) as u8)];
                add(&mut words[word..], &table[selection * width..]);
            }
        }
        pivots
    }

    /// Seeks a pivot for `column`, given the pivots `found` in its strip, whose rows start at `top`.
    /// The strip's pivot rows stay reduced against each other.
    fn place_pivot(&mut self, column: usize, top: usize, found: &[usize]) -> bool {
        let next = top + found.len();
        for row in next..self.rows {
            for (source, &pivot) in (top..).zip(found) {
                self.clear(row, pivot, source);
            }
            if bit(self.words(row), column) {
                let stride = self.stride();
                (0..stride)
                    .for_each(|word| self.words.swap(row * stride + word, next * stride + word));
                (top..next).for_each(|earlier| self.clear(earlier, column, next));
                return true;
            }
        }
        false
    }

    /// Adds row `source` to `row` if `row` has a one in `column`.
    fn clear(&mut self, row: usize, column: usize, source: usize) {
        if bit(self.words(row), column) {
            let stride = self.stride();
            let ranges = [row, source].map(|row| row * stride..(row + 1) * stride);
            let [sum, part] = self.words.get_disjoint_mut(ranges).expect("the rows differ");
            add(sum, part);
        }
    }
}
