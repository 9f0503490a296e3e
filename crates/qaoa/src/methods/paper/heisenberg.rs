//! Algorithm A″: the density matrix of N₁ after the first cost layer.
//!
//! Tracing out the spins beyond N₁ leaves ρ(x, y) = f(x − y)·φ(x)·φ̄(y), where φ is the phase of the
//! terms within N₁ and f is a tabulated product of cosines.
//!
//! The paper then pays 4^|N₁| for each observable. But the second cost layer is diagonal, so after
//! the first mixer only those entries matter in which the neighbours agree on both sides. They are
//! found once, without storing ρ, and each γ₂ then costs 2^|N₁|.

use std::array;

use fearless_simd::{Level, Simd, dispatch, prelude::*};
use forrelation_statevec::{DenseState, Diagonal};
use forrelation_tensor::engine::{LANES, Lanes, Vector};
use num_complex::Complex64;

use super::{Near, tabulate};
use crate::methods::moments::Moments;
use crate::methods::statevector::refused;
use crate::observer::Tick;
use crate::{Error, Term, Work};

/// The operations of a block of ρ with this side, some eight million, are told to the observer at once.
const TICKED_SIDE: usize = 1 << 9;

/// The cost of a call with one value of γ₂. Further values add next to nothing.
pub(super) fn work(near: &mut Near, on: &[usize]) -> Work {
    let inner = near.spins(on, 1);
    let outer = (near.spins(on, 2).len() - inner.len()) as f64;
    let [twos, threes, fours] =
        [2.0, 3.0, 4.0].map(|base: f64| base.powf(inner.len().min(450) as f64));
    Work::new(4.0 * fours + (20.0 + outer / 4.0) * threes, 8.0 * threes + 300.0 * twos)
}

/// The moments of a field or a coupling, for each value of γ₂.
pub(super) fn moments(
    near: &mut Near,
    on: &[usize],
    [gamma1, beta1]: [f64; 2],
    gamma2: &[f64],
    tick: Tick,
) -> Result<Vec<Moments>, Error> {
    // The observable's spins are the highest bits.
    let mut qubits = near.spins(on, 1);
    qubits.retain(|spin| !on.contains(spin));
    let others = qubits.len();
    qubits.extend(on);

    let terms = near.terms(on, 2);
    let density = Density {
        damping: damping(&terms, &qubits, others, gamma1, tick)?,
        state: evolved(&tabulate(&terms, &qubits)?, gamma1)?,
        mixer: beta1.sin_cos(),
        is_symmetric: terms.iter().all(|term| term.on.len() == 2),
    };
    let (size, blocks) = (1 << on.len(), density.mixed_blocks(others, on.len(), tick)?);
    let second = tabulate(&near.terms(on, 1), &qubits)?;
    let chance = |a: usize| blocks[a * size + a].iter().map(|entry| entry.re).sum::<f64>();
    let z = (0..size).map(|a| if a.count_ones() == 1 { -chance(a) } else { chance(a) }).sum();

    let moments = |&gamma2: &f64| {
        let phases = evolved(&second, gamma2)?;
        let (phases, len) = (phases.amplitudes(), blocks[0].len());
        // An entry of the density matrix of the observable's spins, before the last mixer.
        let entry = |a: usize, b: usize| {
            let parts = blocks[a * size + b].iter().zip(&phases[a * len..]).zip(&phases[b * len..]);
            let sum: Complex64 =
                parts.map(|((entry, left), right)| entry * (left * right.conj())).sum();
            sum * phases.len() as f64
        };
        if on.len() == 1 {
            return Ok(Moments::Field { z, y: 2.0 * entry(1, 0).im });
        }
        let half = (entry(1, 0) + entry(2, 0)).im;
        let zy = 2.0
            * if density.is_symmetric { 2.0 * half } else { half - (entry(3, 2) + entry(3, 1)).im };
        Ok(Moments::Coupling { zz: z, zy, yy: 2.0 * (entry(2, 1) - entry(3, 0)).re })
    };
    gamma2.iter().map(moments).collect()
}

/// The state `e^{-iγ·cost}|+⟩`.
fn evolved(cost: &Diagonal, gamma: f64) -> Result<DenseState, Error> {
    let mut state = DenseState::plus(cost.qubits()).map_err(refused)?;
    state.evolve(cost, gamma).map_err(refused)?;
    Ok(state)
}

/// The table of f(z) = Π_p cos(2γ Σ_q J_pq z_q) over the spins p beyond `qubits`, with z_q + 1 as
/// ternary digit q of the index. Only the first `digits` qubits have such neighbours.
fn damping(
    terms: &[Term],
    qubits: &[usize],
    digits: usize,
    gamma: f64,
    tick: Tick,
) -> Result<Vec<f64>, Error> {
    let mut table = Vec::new();
    let refusal = |_| Error::out_of_memory("A″", 8.0 * 3_f64.powi(digits as i32));
    table.try_reserve_exact(3_usize.saturating_pow(digits as u32)).map_err(refusal)?;
    table.push(1.0);

    let bit = |spin: usize| qubits.iter().position(|&qubit| qubit == spin);
    let link = |term: &Term| match (term.on, term.on.iter().find(|&&spin| bit(spin).is_none())) {
        (&[u, v], Some(&outer)) => {
            Some((outer, bit(u + v - outer)?, Complex64::cis(2.0 * gamma * term.weight)))
        }
        _ => None,
    };
    let mut links: Vec<Link> = terms.iter().filter_map(link).collect();
    links.sort_by_key(|&(outer, bit, _)| (outer, bit));
    for digit in 0..digits {
        let third = table.len();
        (0..2).for_each(|_| table.extend_from_within(..third));
        for links in
            links.chunk_by(|a, b| a.0 == b.0).filter(|links| links[links.len() - 1].1 == digit)
        {
            damp(&mut table, links, Complex64::ONE);
            tick(table.len() as f64)?;
        }
    }
    Ok(table)
}

/// An outer spin, the digit of one of its neighbours, and `exp(2iγJ)`.
type Link = (usize, usize, Complex64);

/// Multiplies by the cosine of one outer spin, given the `phase` from its higher digits.
fn damp(table: &mut [f64], links: &[Link], phase: Complex64) {
    let Some((&(_, digit, wave), lower)) = links.split_last() else {
        return table.iter_mut().for_each(|entry| *entry *= phase.re);
    };
    let phases = [phase * wave.conj(), phase, phase * wave].into_iter().cycle();
    for (part, phase) in table.chunks_exact_mut(3_usize.pow(digit as u32)).zip(phases) {
        damp(part, lower, phase);
    }
}

/// The matrix ρ(x, y) = damping(x − y)·state(x)·conj(state(y)), and the mixer that follows it.
struct Density {
    damping: Vec<f64>,
    state: DenseState,
    /// The sine and cosine of β.
    mixer: (f64, f64),
    /// Whether flipping all spins changes nothing.
    is_symmetric: bool,
}

impl Density {
    /// For each pair (a, b) of values of the `kept` highest qubits, the entries ⟨a, z|ρ|b, z⟩ after
    /// the mixer, for all values z of the other qubits.
    fn mixed_blocks(
        &self,
        others: usize,
        kept: usize,
        tick: Tick,
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let (size, len) = (1_usize << kept, 1 << others);
        let mut blocks = vec![Vec::new(); size * size];
        // The block (y, x) is the conjugate of the block (x, y), and a flip of all spins may give two more.
        let pairs = (0..size).flat_map(|x| (x..size).map(move |y| [x, y]));
        let pairs: Vec<_> = pairs.filter(|[x, y]| !self.is_symmetric || x + y < size).collect();
        let (mut diagonal, mut scratch) = (vec![Lanes::ZERO; len], vec![Lanes::ZERO; 2 * len]);
        for pairs in pairs.chunks(LANES) {
            let [rows, columns] = [0, 1].map(|side| {
                let amplitude = |z: usize, lane: usize| {
                    let amplitude =
                        self.state.amplitudes()[pairs[lane.min(pairs.len() - 1)][side] * len + z];
                    if side == 0 { amplitude } else { amplitude.conj() }
                };
                (0..len)
                    .map(|z| Lanes::from_array(array::from_fn(|lane| amplitude(z, lane))))
                    .collect::<Vec<_>>()
            });
            let block = Block { rows: &rows, columns: &columns, damping: &self.damping };
            dispatch!(Level::new(), simd => block.mixed_diagonal(simd, self.mixer, &mut diagonal, &mut scratch, tick))?;
            tick((4 * LANES * len.min(TICKED_SIDE).pow(2)) as f64)?;
            for (lane, &[x, y]) in pairs.iter().enumerate() {
                let part =
                    diagonal.iter().map(|entry| Complex64::new(entry.re[lane], entry.im[lane]));
                if self.is_symmetric {
                    let [x, y] = [x, y].map(|value| size - 1 - value);
                    blocks[x * size + y] = part.clone().rev().collect();
                    blocks[y * size + x] = part.clone().rev().map(|entry| entry.conj()).collect();
                }
                blocks[y * size + x] = part.clone().map(|entry| entry.conj()).collect();
                blocks[x * size + y] = part.collect();
            }
        }
        // The low bits of a block's number are those of the bra.
        for bit in 0..2 * kept {
            let (sin, cos) = (if bit < kept { self.mixer.0 } else { -self.mixer.0 }, self.mixer.1);
            let mix = |own: Complex64, other: Complex64| {
                own * cos + Complex64::new(-other.im, other.re) * sin
            };
            for (clear, set) in
                blocks.chunks_exact_mut(2 << bit).map(|run| run.split_at_mut(1 << bit))
            {
                for (a, b) in clear.iter_mut().zip(set).flat_map(|(a, b)| a.iter_mut().zip(b)) {
                    (*a, *b) = (mix(*a, *b), mix(*b, *a));
                }
            }
        }
        Ok(blocks)
    }
}

/// A square block of ρ in each lane.
#[derive(Clone, Copy)]
struct Block<'a> {
    rows: &'a [Lanes],
    /// They are conjugated already.
    columns: &'a [Lanes],
    damping: &'a [f64],
}

impl Block<'_> {
    #[inline(always)]
    fn quarter(self, x: usize, y: usize) -> Self {
        let (half, third) = (self.rows.len() / 2, self.damping.len() / 3);
        Self {
            rows: &self.rows[x * half..][..half],
            columns: &self.columns[y * half..][..half],
            damping: &self.damping[(1 + x - y) * third..][..third],
        }
    }

    #[inline(always)]
    fn entry<S: Simd>(self, simd: S, x: usize, y: usize) -> Vector<S> {
        let damping = self.damping[self.rows.len() - 1 + x - y].simd_into(simd);
        Vector::load(simd, &self.rows[x]).mul(Vector::load(simd, &self.columns[y])).scale(damping)
    }

    /// The diagonal after the mixer, from those of the four quarters.
    fn mixed_diagonal<S: Simd>(
        self,
        simd: S,
        mixer: (f64, f64),
        diagonal: &mut [Lanes],
        scratch: &mut [Lanes],
        tick: Tick,
    ) -> Result<(), Error> {
        simd.vectorize(
            #[inline(always)]
            || {
                match diagonal {
                    [only] => self.entry(simd, 0, 0).store(only),
                    [first, second] => self.mix_pair(simd, mixer, [first, second]),
                    _ => {
                        if diagonal.len() == TICKED_SIDE {
                            tick((4 * LANES * TICKED_SIDE.pow(2)) as f64)?;
                        }
                        let (first, second) = diagonal.split_at_mut(diagonal.len() / 2);
                        let (upper, rest) = scratch.split_at_mut(first.len());
                        let (lower, rest) = rest.split_at_mut(first.len());
                        for (k, part) in [&mut *first, upper, lower, second].into_iter().enumerate()
                        {
                            match part {
                                [a, b] => self.quarter(k / 2, k % 2).mix_pair(simd, mixer, [a, b]),
                                _ => self
                                    .quarter(k / 2, k % 2)
                                    .mixed_diagonal(simd, mixer, part, rest, tick)?,
                            }
                        }
                        for ((first, second), (upper, lower)) in
                            first.iter_mut().zip(second).zip(upper.iter().zip(lower))
                        {
                            let ends = [Vector::load(simd, first), Vector::load(simd, second)];
                            combine(
                                ends,
                                [Vector::load(simd, upper), Vector::load(simd, lower)],
                                mixer,
                                [first, second],
                            );
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// The same for a block of side 2.
    #[inline(always)]
    fn mix_pair<S: Simd>(self, simd: S, mixer: (f64, f64), diagonal: [&mut Lanes; 2]) {
        let ends = [self.entry(simd, 0, 0), self.entry(simd, 1, 1)];
        combine(ends, [self.entry(simd, 0, 1), self.entry(simd, 1, 0)], mixer, diagonal);
    }
}

/// The diagonal of a 2×2 matrix after the mixer.
#[inline(always)]
fn combine<S: Simd>(
    [zeros, ones]: [Vector<S>; 2],
    [upper, lower]: [Vector<S>; 2],
    (sin, cos): (f64, f64),
    [first, second]: [&mut Lanes; 2],
) {
    let moved = Vector::new(
        (ones.re - zeros.re).mul_add(sin * sin, (lower.im - upper.im) * (cos * sin)),
        (ones.im - zeros.im).mul_add(sin * sin, (upper.re - lower.re) * (cos * sin)),
    );
    zeros.add(moved).store(first);
    ones.sub(moved).store(second);
}
