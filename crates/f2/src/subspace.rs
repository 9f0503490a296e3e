//! Affine subspaces of up to 64 bits (§2 of "Classical algorithms for Forrelation").

use rand::Rng;

use crate::error::{check_bits, check_size};
use crate::vector::{low_bits, ones};
use crate::{BinaryGray, Error, Matrix};

/// The points `offset + Σ tᵢ·basisᵢ` of F₂ⁿ, for independent basis vectors and n ≤ 64.
///
/// The bits of a point's *index* are its coefficients tᵢ. Equality compares offsets and bases, so
/// two descriptions of one set may differ.
///
/// ```
/// use forrelation_f2::AffineSubspace;
///
/// let plane = AffineSubspace::new(4, [0b0011, 0b0110], 0b1000)?;
/// assert_eq!(plane.points().collect::<Vec<_>>(), [0b1000, 0b1011, 0b1110, 0b1101]);
/// assert!(plane.contains(0b1101));
/// # Ok::<(), forrelation_f2::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AffineSubspace {
    bits: usize,
    basis: Vec<u64>,
    offset: u64,
}

impl AffineSubspace {
    /// The subspace of F₂^`bits` with this basis and offset.
    ///
    /// # Errors
    /// If `bits` is above 64, a vector has more bits, or the basis is dependent.
    pub fn new(bits: usize, basis: impl Into<Vec<u64>>, offset: u64) -> Result<Self, Error> {
        check_bits(bits)?;
        let (basis, mut span) = (basis.into(), Span::new());
        let too_wide = |vector: u64| format!("{vector:#b} has more than {bits} bits");
        if offset > low_bits(bits) {
            return Err(Error::invalid("offset", too_wide(offset)));
        }
        for (index, &vector) in basis.iter().enumerate() {
            if vector > low_bits(bits) {
                return Err(Error::invalid(format!("basis vector {index}"), too_wide(vector)));
            }
            if !span.insert(vector) {
                let cause = "it lies in the span of those before it";
                return Err(Error::invalid(format!("basis vector {index}"), cause));
            }
        }
        Ok(Self { bits, basis, offset })
    }

    /// All of F₂^`bits`, with each point as its own index.
    ///
    /// # Errors
    /// If `bits` is above 64.
    pub fn full(bits: usize) -> Result<Self, Error> {
        check_bits(bits)?;
        Ok(Self { bits, basis: (0..bits).map(|bit| 1 << bit).collect(), offset: 0 })
    }

    /// A subspace drawn uniformly from all those of this dimension.
    ///
    /// Every subspace has equally many ordered bases and offsets, so it suffices to draw those
    /// uniformly.
    ///
    /// # Errors
    /// If `bits` is above 64, or `dimension` above `bits`.
    pub fn random(
        bits: usize,
        dimension: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self, Error> {
        check_bits(bits)?;
        if dimension > bits {
            return Err(Error::invalid("dimension", format!("{dimension} is above {bits} bits")));
        }
        let (mut draw, mut span) = (|| rng.next_u64() & low_bits(bits), Span::new());
        let offset = draw();
        let independent = std::iter::repeat_with(draw).filter(|&vector| span.insert(vector));
        Ok(Self { bits, basis: independent.take(dimension).collect(), offset })
    }

    /// The number of bits of a point.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The number of basis vectors.
    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    /// The basis vectors.
    pub fn basis(&self) -> &[u64] {
        &self.basis
    }

    /// The point of index 0.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The point of an index. Bits of the index beyond the dimension are ignored.
    pub fn point(&self, index: u64) -> u64 {
        let coefficients = ones(index & low_bits(self.dimension()));
        coefficients.fold(self.offset, |point, position| point ^ self.basis[position])
    }

    /// Whether a point lies in the subspace.
    pub fn contains(&self, point: u64) -> bool {
        let mut span = Span::new();
        for &vector in &self.basis {
            span.insert(vector);
        }
        !span.insert(point ^ self.offset)
    }

    /// The points in Gray-code order: each differs from the one before by one basis vector.
    pub fn walk(&self) -> impl Iterator<Item = u64> + Clone + use<> {
        walk(self.offset, self.basis.clone())
    }

    /// The points in the order of their indices, also at one exclusive or each.
    pub fn points(&self) -> impl Iterator<Item = u64> + Clone + use<> {
        walk(self.offset, prefix_sums(&self.basis))
    }

    /// The same set in another basis, whose vector `i` is the sum of those selected by row `i` of
    /// `change`.
    ///
    /// # Errors
    /// If `change` is not an invertible matrix with one row for each dimension.
    pub fn rebased(&self, change: &Matrix) -> Result<Self, Error> {
        check_size("rows of the change of basis", change.rows(), self.dimension())?;
        check_size("columns of the change of basis", change.columns(), self.dimension())?;
        let rows = (0..change.rows()).filter_map(|row| change.row(row));
        let basis: Vec<u64> = rows.map(|row| self.point(row.words[0]) ^ self.offset).collect();
        Self::new(self.bits, basis, self.offset)
    }

    /// The part that holds the 2^`dimension` consecutive indices from `part`·2^`dimension` on.
    /// A `dimension` beyond the subspace's own gives all of it.
    #[must_use]
    pub fn part(&self, dimension: usize, part: u64) -> Self {
        let dimension = dimension.min(self.dimension());
        let offset = self.point(part.unbounded_shl(dimension as u32));
        Self { bits: self.bits, basis: self.basis[..dimension].to_vec(), offset }
    }
}

fn walk(start: u64, moves: Vec<u64>) -> impl Iterator<Item = u64> + Clone {
    let rest = BinaryGray::unchecked(moves.len()).scan(start, move |point, step| {
        *point ^= moves[step.position];
        Some(*point)
    });
    std::iter::once(start).chain(rest)
}

/// Counting up flips all bits up to the lowest zero, so it moves a point by one of these sums.
pub(crate) fn prefix_sums(basis: &[u64]) -> Vec<u64> {
    let mut sum = 0;
    basis
        .iter()
        .map(|vector| {
            sum ^= vector;
            sum
        })
        .collect()
}

/// A linear span, as at most one vector for each leading bit.
struct Span([u64; 64]);

impl Span {
    fn new() -> Self {
        Self([0; 64])
    }

    /// Adds a vector, and tells whether the span grew.
    fn insert(&mut self, mut vector: u64) -> bool {
        while vector != 0 {
            let slot = &mut self.0[vector.ilog2() as usize];
            if *slot == 0 {
                *slot = vector;
                return true;
            }
            vector ^= *slot;
        }
        false
    }
}
