//! The digits of a block of shots that are drawn together.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::wires::{Wire, Wires};
use crate::sum::weight::{Weight, choose};

/// For each qudit, its digit in every shot. A qudit on a single wire, or on none, first gets its
/// value before the operator.
pub(super) struct Block {
    pub(super) shots: usize,
    pub(super) rng: Xoshiro256PlusPlus,
    digits: Vec<u32>,
}

impl Block {
    /// A block in which the qudits without wires have their values.
    pub(super) fn new(wires: &Wires, shots: usize, rng: Xoshiro256PlusPlus) -> Self {
        let mut block = Self { shots, rng, digits: vec![0; shots * wires.wires.len()] };
        for (index, qudit) in wires.problem.qudits.iter().enumerate() {
            match wires.wires[index] {
                Wire::Pinned(value) => block.replace(index, |_, _, _| value),
                Wire::Easy => {
                    let shares = shares((0..qudit.dimension).map(|y| qudit.trace(y, y)));
                    block.replace(index, |_, _, rng| search(&shares, rng.random()));
                }
                _ => {}
            }
        }
        block
    }

    pub(super) fn digits(&self, qudit: usize) -> &[u32] {
        &self.digits[qudit * self.shots..][..self.shots]
    }

    /// Sets a qudit's digit in each shot to `new(shot, old digit, rng)`.
    #[inline]
    pub(super) fn replace(
        &mut self,
        qudit: usize,
        mut new: impl FnMut(usize, usize, &mut Xoshiro256PlusPlus) -> usize,
    ) {
        for (shot, digit) in self.digits[qudit * self.shots..][..self.shots].iter_mut().enumerate()
        {
            *digit = new(shot, *digit as usize, &mut self.rng) as u32;
        }
    }

    /// Turns the value of a classical qudit into its outcome after the operator.
    pub(super) fn measure(&mut self, wires: &Wires, index: usize) {
        let qudit = &wires.problem.qudits[index];
        if qudit.operator.is_some() {
            let mut columns = vec![None; qudit.dimension];
            self.replace(index, |_, y, rng| {
                let weights = qudit.allowed().map(|outcome| qudit.weight(outcome, y, y));
                let column = columns[y].get_or_insert_with(|| shares(weights));
                qudit.allowed().start + search(column, rng.random())
            });
        }
    }

    /// Draws a qudit's digit in each shot from `weights`, which lists for each digit every shot.
    #[inline]
    pub(super) fn draw<W: Weight>(&mut self, qudit: usize, weights: &[W]) {
        let shots = self.shots;
        if let Some((zero, one)) = (weights.len() == 2 * shots).then(|| weights.split_at(shots)) {
            self.replace(qudit, |shot, _, rng| {
                usize::from(zero[shot].share(zero[shot] + one[shot]) <= rng.random())
            });
        } else {
            self.replace(qudit, |shot, _, rng| {
                choose(weights[shot..].iter().step_by(shots).copied(), rng.random())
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
