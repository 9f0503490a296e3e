//! Boolean functions in algebraic normal form, evaluated on whole words of points.

use std::fmt;

use crate::error::check_index;
use crate::matrix::transpose_tile;
use crate::subspace::prefix_sums;
use crate::vector::{add, clear_padding, ones, zero_words};
use crate::{AffineSubspace, Error, Vector};

/// Bit `t` of `INDEX_BITS[i]` is bit `i` of `t`.
const INDEX_BITS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The words of points that are evaluated together, as a power of two.
const BATCH_BITS: usize = 4;
const BATCH: usize = 1 << BATCH_BITS;

/// A polynomial over F₂ in the variables `x0` to `x63`.
///
/// A monomial is a word with one bit for each of its variables, so `0` is the constant 1.
///
/// ```
/// use forrelation_f2::Polynomial;
///
/// let polynomial = Polynomial::new([vec![0, 1], vec![2], vec![]])?;
/// assert_eq!(polynomial.to_string(), "1 + x0*x1 + x2");
/// assert!(!polynomial.evaluate(0b011));
/// assert_eq!(polynomial.truth_table(3)?.to_string(), "11100001");
/// # Ok::<(), forrelation_f2::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    monomials: Vec<u64>,
}

impl Polynomial {
    /// The sum of products of the listed variables. A repeated variable counts once, and equal
    /// products cancel in pairs.
    ///
    /// # Errors
    /// If a variable is 64 or more.
    pub fn new(products: impl IntoIterator<Item = impl AsRef<[usize]>>) -> Result<Self, Error> {
        let monomial = |variables: &[usize]| {
            variables.iter().try_fold(0, |monomial, &variable| {
                check_index("variable", variable, 64).map(|()| monomial | 1 << variable)
            })
        };
        let monomials = products.into_iter().map(|product| monomial(product.as_ref()));
        Ok(Self::from_monomials(monomials.collect::<Result<Vec<u64>, _>>()?))
    }

    /// The sum of monomials given as words. Equal ones cancel in pairs.
    pub fn from_monomials(monomials: impl IntoIterator<Item = u64>) -> Self {
        let mut sorted: Vec<u64> = monomials.into_iter().collect();
        sorted.sort_unstable();
        let odd = sorted.chunk_by(u64::eq).filter(|run| run.len() % 2 == 1);
        Self { monomials: odd.map(|run| run[0]).collect() }
    }

    /// The polynomial whose value at `x` is entry `x` of the table, by the Möbius transform.
    ///
    /// # Errors
    /// If the table's length is not a power of two.
    pub fn from_truth_table(table: &Vector) -> Result<Self, Error> {
        if !table.len.is_power_of_two() {
            let cause = format!("its {} entries are not a power of two", table.len);
            return Err(Error::invalid("truth table", cause));
        }
        let mut table = table.clone();
        moebius(&mut table);
        Ok(Self { monomials: table.support().map(|monomial| monomial as u64).collect() })
    }

    /// The monomials, in increasing order.
    pub fn monomials(&self) -> &[u64] {
        &self.monomials
    }

    /// The fewest bits that hold all its variables: one more than the highest.
    pub fn bits(&self) -> usize {
        self.monomials.last().map_or(0, |highest| 64 - highest.leading_zeros() as usize)
    }

    /// The most variables in one monomial, or 0 if there is none.
    pub fn degree(&self) -> usize {
        self.monomials.iter().map(|monomial| monomial.count_ones() as usize).max().unwrap_or(0)
    }

    /// The sum of two polynomials.
    #[must_use]
    pub fn sum(&self, other: &Self) -> Self {
        Self::from_monomials(self.monomials.iter().chain(&other.monomials).copied())
    }

    /// The product of two polynomials, with `x·x = x`.
    #[must_use]
    pub fn product(&self, other: &Self) -> Self {
        let times_other = |left: u64| other.monomials.iter().map(move |right| left | right);
        Self::from_monomials(self.monomials.iter().copied().flat_map(times_other))
    }

    /// The value at one point.
    pub fn evaluate(&self, point: u64) -> bool {
        self.monomials.iter().fold(false, |sum, monomial| sum ^ (monomial & !point == 0))
    }

    /// The values at any points, at one operation for each factor and 64 points.
    pub fn evaluate_many(&self, points: &[u64]) -> Vector {
        let mut words = vec![0; points.len().div_ceil(64)];
        let mut variables = [[0; BATCH]; 64];
        for (points, values) in points.chunks(64 * BATCH).zip(words.chunks_mut(BATCH)) {
            for (word, points) in points.chunks(64).enumerate() {
                let mut tile = [0; 64];
                tile[..points.len()].copy_from_slice(points);
                transpose_tile(&mut tile);
                variables.iter_mut().zip(tile).for_each(|(variable, bits)| variable[word] = bits);
            }
            add(values, &self.evaluate_batch(&variables));
        }
        clear_padding(&mut words, points.len());
        Vector { len: points.len(), words }
    }

    /// The values at all points of a subspace, in the order of their indices.
    ///
    /// This is the fastest form: from one batch of points to the next, each variable's words either
    /// stay or are complemented.
    ///
    /// # Errors
    /// If the result cannot be allocated.
    pub fn evaluate_on(&self, subspace: &AffineSubspace) -> Result<Vector, Error> {
        let mut values = zero_table(subspace.dimension())?;
        let (inner, outer) = subspace.basis().split_at(subspace.dimension().min(6 + BATCH_BITS));
        let mut variables = [[0; BATCH]; 64];
        for (position, &vector) in inner.iter().enumerate() {
            let pattern: [u64; BATCH] =
                std::array::from_fn(|word| match INDEX_BITS.get(position) {
                    Some(&bits) => bits,
                    None => (word as u64 >> (position - 6) & 1).wrapping_neg(),
                });
            ones(vector).for_each(|variable| add(&mut variables[variable], &pattern));
        }
        let moves = prefix_sums(outer);
        for (batch, words) in values.words.chunks_mut(BATCH).enumerate() {
            let shift = moves.get(batch.trailing_zeros() as usize).copied();
            for variable in ones(shift.unwrap_or(subspace.offset())) {
                add(&mut variables[variable], &[u64::MAX; BATCH]);
            }
            add(words, &self.evaluate_batch(&variables));
        }
        clear_padding(&mut values.words, values.len);
        Ok(values)
    }

    /// The values at all points of `bits` bits, in time that does not grow with the monomials.
    ///
    /// # Errors
    /// If a variable lies beyond `bits`, or the table cannot be allocated.
    pub fn truth_table(&self, bits: usize) -> Result<Vector, Error> {
        if self.bits() > bits {
            let cause = format!("x{} lies beyond {bits} bits", self.bits() - 1);
            return Err(Error::invalid("polynomial", cause));
        }
        let mut table = zero_table(bits)?;
        for &monomial in &self.monomials {
            table.set(monomial as usize, true)?;
        }
        moebius(&mut table);
        Ok(table)
    }

    fn evaluate_batch(&self, variables: &[[u64; BATCH]; 64]) -> [u64; BATCH] {
        let mut sum = [0; BATCH];
        for &monomial in &self.monomials {
            let mut product = [u64::MAX; BATCH];
            for variable in ones(monomial) {
                product.iter_mut().zip(&variables[variable]).for_each(|(all, bits)| *all &= bits);
            }
            add(&mut sum, &product);
        }
        sum
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.monomials.is_empty() {
            return f.write_str("0");
        }
        for (index, &monomial) in self.monomials.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { " + " })?;
            f.write_str(if monomial == 0 { "1" } else { "" })?;
            for (factor, variable) in ones(monomial).enumerate() {
                write!(f, "{}x{variable}", if factor == 0 { "" } else { "*" })?;
            }
        }
        Ok(())
    }
}

/// The zero vector with one entry for each point of `bits` bits.
fn zero_table(bits: usize) -> Result<Vector, Error> {
    if bits >= usize::BITS as usize {
        return Err(Error::TooLarge { needed: (bits as f64 - 3.0).exp2() });
    }
    let len = 1_usize << bits;
    Ok(Vector { len, words: zero_words(1, len.div_ceil(64))? })
}

/// Replaces entry `x` by the sum of the entries at all subsets of `x`. It is its own inverse.
fn moebius(table: &mut Vector) {
    let bits = table.len.ilog2() as usize;
    for word in &mut table.words {
        for (position, mask) in INDEX_BITS.iter().enumerate().take(bits) {
            *word ^= *word << (1 << position) & mask;
        }
    }
    for position in 6..bits {
        for pair in table.words.chunks_exact_mut(2 << (position - 6)) {
            let (low, high) = pair.split_at_mut(1 << (position - 6));
            add(high, low);
        }
    }
}
