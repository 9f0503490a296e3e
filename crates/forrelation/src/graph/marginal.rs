//! The sampler of §4.3, which draws each bit from its marginal given the earlier ones.
//!
//! A marginal is a sum over the paper's augmented graph, in which the qubits already drawn appear
//! twice and the others once. Bits are drawn in the order of the steps, so the two copies of a
//! finished subtree sum to the squared modulus of its message, and a subtree not yet begun sums to a
//! constant. What remains is a sum along the path to the root, for each bit: quadratic time in all.

use fearless_simd::{Simd, f64x8, prelude::*};
use forrelation_tensor::parts::{Tick, filled};

use super::lanes::{LANES, Lanes, Vector, dot};
use super::program::{Program, Step};
use crate::Error;

/// The message on the path, and the next one. An entry holds the weight of the outcome 0 in place of
/// a real part, and that of 1 in place of an imaginary part.
#[derive(Debug, Default)]
pub(super) struct Marginals {
    current: Vec<Lanes>,
    next: Vec<Lanes>,
}

impl Marginals {
    /// Makes room for a bag of so many entries.
    pub(super) fn reserve(&mut self, entries: usize) -> Result<(), Error> {
        if self.current.len() < entries {
            *self = Self::default();
            *self = Self {
                current: filled(entries, Lanes::ZERO)?,
                next: filled(entries, Lanes::ZERO)?,
            };
        }
        Ok(())
    }

    /// The probabilities of the earlier bits with 0 and with 1 for this step's, up to one factor.
    #[inline(always)]
    pub(super) fn weights<'a, S: Simd>(
        &mut self,
        simd: S,
        (program, mut step): (&'a Program, &'a Step),
        stack: &[Lanes],
        bag: &[Lanes],
        [zero, one]: [[Vector<S>; 2]; 2],
        tick: Tick<Error>,
    ) -> Result<[f64x8<S>; 2], Error> {
        for (entry, pair) in self.current.iter_mut().zip(bag.chunks_exact(2)) {
            let row = [Vector::load(simd, &pair[0]), Vector::load(simd, &pair[1])];
            Vector::new(dot(zero, row).norm_sqr(), dot(one, row).norm_sqr()).store(entry);
        }
        let (mut entries, mut visited) = (bag.len() / 2, 0);
        while let Some((reader, input)) = step.reader {
            step = &program.steps[reader as usize];
            let finished = &program.inputs[step.inputs.start as usize..input as usize];
            if !finished.is_empty() {
                normalize(simd, &mut self.current[..entries]);
            }
            let ours = &program.rows[program.inputs[input as usize].rows..][..1 << step.width];
            for (row, &our_row) in ours.iter().enumerate() {
                let pair = &self.current[2 * our_row as usize..][..2];
                let (mut clear, mut set) =
                    (Vector::load(simd, &pair[0]), Vector::load(simd, &pair[1]));
                for input in finished {
                    let theirs =
                        &stack[input.start + 2 * program.rows[input.rows + row] as usize..];
                    clear = clear.scale(Vector::load(simd, &theirs[0]).norm_sqr());
                    set = set.scale(Vector::load(simd, &theirs[1]).norm_sqr());
                }
                if step.field.is_some() {
                    let sum = clear.add(set);
                    sum.scale(f64x8::splat(simd, 0.5)).store(&mut self.next[row]);
                } else {
                    clear.store(&mut self.next[2 * row]);
                    set.store(&mut self.next[2 * row + 1]);
                }
            }
            entries = ours.len() << usize::from(step.field.is_none());
            visited += ours.len();
            std::mem::swap(&mut self.current, &mut self.next);
        }
        tick((visited * LANES) as f64)?;
        let weights = Vector::load(simd, &self.current[0]);
        Ok([weights.re, weights.im])
    }
}

/// Divides the weights by their sum.
#[inline(always)]
fn normalize<S: Simd>(simd: S, weights: &mut [Lanes]) {
    let mut sum = f64x8::splat(simd, f64::MIN_POSITIVE);
    for entry in weights.iter() {
        let entry = Vector::load(simd, entry);
        sum += entry.re + entry.im;
    }
    let factor = f64x8::splat(simd, 1.0) / sum;
    for entry in weights {
        Vector::load(simd, entry).scale(factor).store(entry);
    }
}
