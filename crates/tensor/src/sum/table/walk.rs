//! The loops that multiply tables and sum out axes.

use smallvec::{SmallVec, smallvec};

use super::{Axis, Table};

use crate::Error;
use crate::observer::Tick;
use crate::sum::weight::Weight;

/// The entries that the inner loop visits at a time.
const BLOCK: usize = 128;

/// The loops of a contraction: an odometer over the slow axes, and a list for the fast ones.
pub(super) struct Walk {
    /// The size of each slow axis.
    sizes: SmallVec<[usize; 16]>,
    /// For each input, its stride along every axis.
    strides: SmallVec<[usize; 64]>,
    axes: usize,
    /// For each input, its offset at each of the `block` values of the fast axes.
    offsets: Vec<usize>,
    pub(super) block: usize,
    /// The products that add up to one entry of the result.
    pub(super) terms: usize,
}

impl Walk {
    pub(super) fn new<W: Weight>(kept: &[Axis], summed: &[Axis], inputs: &[&Table<W>]) -> Self {
        let axes: SmallVec<[Axis; 16]> = kept.iter().chain(summed).copied().collect();
        let (mut slow, mut block) = (axes.len(), 1);
        while slow > 0 && (block == 1 || block * axes[slow - 1].size() <= BLOCK) {
            slow -= 1;
            block *= axes[slow].size();
        }
        let find = |name| axes.iter().position(|axis| axis.name == name);
        let mut strides: SmallVec<[usize; 64]> = smallvec![0; inputs.len() * axes.len()];
        let mut offsets = Vec::with_capacity(inputs.len() * block);
        for (index, input) in inputs.iter().enumerate() {
            let strides = &mut strides[index * axes.len()..][..axes.len()];
            for (axis, stride) in input.strides() {
                if let Some(place) = find(axis.name).or_else(|| find(axis.name & !1)) {
                    strides[place] += stride;
                }
            }
            let first = offsets.len();
            offsets.push(0);
            for (axis, stride) in axes.iter().zip(&*strides).skip(slow).rev() {
                let so_far = offsets.len() - first;
                for earlier in first..first + so_far * (axis.size() - 1) {
                    offsets.push(offsets[earlier] + stride);
                }
            }
        }
        let sizes = axes[..slow].iter().map(|axis| axis.size()).collect();
        let terms = summed.iter().map(|axis| axis.size()).product();
        Self { sizes, strides, axes: axes.len(), offsets, block, terms }
    }

    /// Computes the entries of the result from position `first` on.
    pub(super) fn fill<W: Weight>(
        &self,
        inputs: &[&Table<W>],
        start: W,
        first: usize,
        result: &mut [W],
        tick: Tick,
    ) -> Result<(), Error> {
        let mut digits = self.sizes.clone();
        let mut rest = first * self.terms / self.block;
        for digit in digits.iter_mut().rev() {
            (*digit, rest) = (rest % *digit, rest / *digit);
        }
        let mut products: SmallVec<[W; 16]> = smallvec![start; self.block];
        let products = products.as_mut_slice();
        for position in (0..result.len() * self.terms).step_by(self.block) {
            products.fill(start);
            for (index, input) in inputs.iter().enumerate() {
                let strides = &self.strides[index * self.axes..];
                let base: usize = digits.iter().zip(strides).map(|(d, stride)| d * stride).sum();
                let entries = &input.entries[base..];
                for (product, &offset) in
                    products.iter_mut().zip(&self.offsets[index * self.block..])
                {
                    *product = *product * entries[offset];
                }
            }
            let sums = result[position / self.terms..].iter_mut();
            match self.terms {
                2 => sums.zip(products.chunks_exact(2)).for_each(|(sum, p)| *sum = p[0] + p[1]),
                terms => sums.zip(products.chunks(terms)).for_each(|(sum, products)| {
                    *sum = products.iter().fold(*sum, |sum, &product| sum + product);
                }),
            }
            for (digit, &size) in digits.iter_mut().zip(&self.sizes).rev() {
                *digit += 1;
                if *digit < size {
                    break;
                }
                *digit = 0;
            }
            tick((self.block * inputs.len().max(1)) as f64)?;
        }
        Ok(())
    }
}
