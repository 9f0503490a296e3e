//! The digits of a block of shots that are drawn together.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt};

use super::wires::{Wire, Wires};
use crate::sum::weight::{Weight, choose};

/// For each qudit, its digit in every shot. A qudit on a single wire, or on none, first gets its
/// value before the operator.
pub(super) struct Block {
    pub(super) shots: usize,
    rng: Xoshiro256PlusPlus,
    /// The shots before and after these that share the generator.
    others: [usize; 2],
    digits: Vec<u32>,
}

impl Block {
    /// A block in which the qudits without wires have their values.
    ///
    /// It is a `part` of the `whole` number of shots that draw from `rng`, and gets the numbers that
    /// it would get among them. So a block may be split to save memory, and gives the same shots.
    pub(super) fn new(
        wires: &Wires,
        part: Range<usize>,
        whole: usize,
        rng: Xoshiro256PlusPlus,
    ) -> Self {
        let (shots, others) = (part.len(), [part.start, whole - part.end]);
        let mut block = Self { shots, rng, others, digits: vec![0; shots * wires.wires.len()] };
        for (index, qudit) in wires.problem.qudits.iter().enumerate() {
            match wires.wires[index] {
                Wire::Pinned(value) => block.digits[index * shots..][..shots].fill(value as u32),
                Wire::Easy => {
                    let shares = shares((0..qudit.dimension).map(|y| qudit.trace(y, y)));
                    block.replace(index, |_, _, uniform| search(&shares, uniform));
                }
                _ => {}
            }
        }
        block
    }

    pub(super) fn digits(&self, qudit: usize) -> &[u32] {
        &self.digits[qudit * self.shots..][..self.shots]
    }

    /// Sets a qudit's digit in each shot to `new(shot, old digit, uniform random number)`.
    #[inline]
    fn replace(&mut self, qudit: usize, mut new: impl FnMut(usize, usize, f64) -> usize) {
        (0..self.others[0]).for_each(|_| _ = self.rng.next_u64());
        for (shot, digit) in self.digits[qudit * self.shots..][..self.shots].iter_mut().enumerate()
        {
            *digit = new(shot, *digit as usize, self.rng.random()) as u32;
        }
        (0..self.others[1]).for_each(|_| _ = self.rng.next_u64());
    }

    /// Turns the value of a classical qudit into its outcome after the operator.
    pub(super) fn measure(&mut self, wires: &Wires, index: usize) {
        let qudit = &wires.problem.qudits[index];
        if qudit.operator.is_some() {
            let mut columns = vec![None; qudit.dimension];
            self.replace(index, |_, y, uniform| {
                let weights = qudit.allowed().map(|outcome| qudit.weight(outcome, y, y));
                let column = columns[y].get_or_insert_with(|| shares(weights));
                qudit.allowed().start + search(column, uniform)
            });
        }
    }

    /// Draws a qudit's digit in each shot from `weights`, which lists for each digit every shot.
    #[inline]
    pub(super) fn draw<W: Weight>(&mut self, qudit: usize, weights: &[W]) {
        let shots = self.shots;
        if let Some((zero, one)) = (weights.len() == 2 * shots).then(|| weights.split_at(shots)) {
            self.replace(qudit, |shot, _, uniform| {
                usize::from(zero[shot].share(zero[shot] + one[shot]) <= uniform)
            });
        } else {
            self.replace(qudit, |shot, _, uniform| {
                choose(weights[shot..].iter().step_by(shots).copied(), uniform)
            });
        }
    }

    /// Writes the shots one after another.
    pub(super) fn transpose_into(&self, rows: &mut [u32]) {
        const TILE: usize = 16;
        let qudits = self.digits.len() / self.shots;
        for (tile, digits) in self.digits.chunks(TILE * self.shots).enumerate() {
            for (shot, row) in rows.chunks_exact_mut(qudits).enumerate() {
                let column = digits[shot..].iter().step_by(self.shots);
                row[tile * TILE..].iter_mut().zip(column).for_each(|(to, from)| *to = *from);
            }
        }
    }
}

/// The running sums of some weights, as fractions of their total.
fn shares<W: Weight>(weights: impl Iterator<Item = W> + Clone) -> Vec<f64> {
    let total = weights.clone().fold(W::ZERO, |sum, weight| sum + weight.positive());
    let mut so_far = W::ZERO;
    let share = |weight: W| {
        so_far = so_far + weight.positive();
        so_far.share(total)
    };
    weights.map(share).collect()
}

fn search(shares: &[f64], uniform: f64) -> usize {
    shares[..shares.len() - 1].partition_point(|&share| share <= uniform)
}
