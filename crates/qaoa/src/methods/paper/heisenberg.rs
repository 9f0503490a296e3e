//! Algorithm A″: the density matrix of N₁ after the first cost layer.
//!
//! Tracing out the spins beyond N₁ leaves ρ(x, y) = f(x − y)·φ(x)·φ̄(y), where φ is the phase of the
//! terms within N₁ and f is a product of cosines, tabulated along a ternary Gray code.
//!
//! The paper then pays 4^|N₁| for each observable. But the second cost layer is diagonal, so after
//! the first mixer only those entries matter in which the neighbours agree on both sides. They are
//! found once, without storing ρ, and each γ₂ then costs 2^|N₁|.

use forrelation_f2::TernaryGray;
use forrelation_statevec::{DenseState, Diagonal};
use num_complex::Complex64;

use super::{Near, tabulate};
use crate::methods::moments::Moments;
use crate::methods::statevector::refused;
use crate::observer::Tick;
use crate::{Error, Term, Work};

/// The operations of a block of ρ with this side, some four million, are told to the observer at once.
const TICKED_SIDE: usize = 1 << 10;

/// The cost of a call with one value of γ₂. Further values add next to nothing.
pub(super) fn work(near: &mut Near, on: &[usize]) -> Work {
    let inner = near.spins(on, 1);
    let outer = (near.spins(on, 2).len() - inner.len()) as f64;
    let [twos, threes, fours] =
        [2.0, 3.0, 4.0].map(|base: f64| base.powf(inner.len().min(450) as f64));
    Work::new(4.0 * fours + (20.0 + outer / 4.0) * threes, 8.0 * threes + 180.0 * twos)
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
    qubits.extend(on);

    let terms = near.terms(on, 2);
    let (sin, cos) = beta1.sin_cos();
    let density = Density {
        damping: damping(&terms, &qubits, gamma1, tick)?,
        state: evolved(&tabulate(&terms, &qubits)?, gamma1)?,
        mixer: [cos.into(), Complex64::new(0.0, -sin)],
    };
    let (size, blocks) =
        (1 << on.len(), density.mixed_blocks(qubits.len() - on.len(), on.len(), tick)?);
    let second = tabulate(&near.terms(on, 1), &qubits)?;

    let moments = |&gamma2: &f64| {
        let phases = evolved(&second, gamma2)?;
        let (phases, len) = (phases.amplitudes(), blocks[0].len());
        // An entry of the density matrix of the observable's spins, before the last mixer.
        let entry = |a: usize, b: usize| {
            let parts = blocks[a * size + b].iter().zip(&phases[a * len..]).zip(&phases[b * len..]);
            let sum: Complex64 =
                parts.map(|((entry, left), right)| entry * left * right.conj()).sum();
            sum * phases.len() as f64
        };
        let z =
            (0..size).map(|a| entry(a, a).re * if a.count_ones() == 1 { -1.0 } else { 1.0 }).sum();
        if on.len() == 1 {
            return Ok(Moments::Field { z, y: 2.0 * entry(1, 0).im });
        }
        let zy = 2.0 * (entry(1, 0) - entry(3, 2) + entry(2, 0) - entry(3, 1)).im;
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
/// ternary digit q of the index.
fn damping(terms: &[Term], qubits: &[usize], gamma: f64, tick: Tick) -> Result<Vec<f64>, Error> {
    let refusal = || Error::out_of_memory("A″", 8.0 * 3_f64.powi(qubits.len() as i32));
    let steps = TernaryGray::new(qubits.len()).map_err(|_| refusal())?;
    let (mut table, len) = (Vec::new(), 3_usize.saturating_pow(qubits.len() as u32));
    table.try_reserve_exact(len).map_err(|_| refusal())?;
    table.resize(len, 0.0);

    let bit = |spin: usize| qubits.iter().position(|&qubit| qubit == spin);
    let link = |term: &Term| match (term.on, term.on.iter().find(|&&spin| bit(spin).is_none())) {
        (&[u, v], Some(&outer)) => Some((outer, bit(u + v - outer)?, 2.0 * gamma * term.weight)),
        _ => None,
    };
    let mut links: Vec<(usize, usize, f64)> = terms.iter().filter_map(link).collect();
    links.sort_by_key(|&(outer, ..)| outer);
    let outer: Vec<_> = links.chunk_by(|a, b| a.0 == b.0).collect();
    let mut touched = vec![Vec::new(); qubits.len()];
    for (spin, links) in outer.iter().enumerate() {
        links.iter().for_each(|&(_, bit, _)| touched[bit].push(spin));
    }

    let cosine = |spin: usize, z: &[f64]| {
        outer[spin].iter().map(|&(_, bit, angle)| angle * z[bit]).sum::<f64>().cos()
    };
    let (mut z, mut index) = (vec![-1.0; qubits.len()], 0);
    let mut cosines: Vec<f64> = (0..outer.len()).map(|spin| cosine(spin, &z)).collect();
    table[0] = cosines.iter().product();
    for step in steps {
        let place = 3_usize.pow(step.position as u32);
        z[step.position] += if step.up { 1.0 } else { -1.0 };
        index = if step.up { index + place } else { index - place };
        touched[step.position].iter().for_each(|&spin| cosines[spin] = cosine(spin, &z));
        table[index] = cosines.iter().product();
        tick(20.0 + cosines.len() as f64)?;
    }
    Ok(table)
}

/// The matrix ρ(x, y) = damping(x − y)·state(x)·conj(state(y)), and the mixer that follows it.
struct Density {
    damping: Vec<f64>,
    state: DenseState,
    /// The entries of `e^{-iβX}` on and off its diagonal.
    mixer: [Complex64; 2],
}

/// The leading digits of a row x, a column y and the ternary index of x − y.
#[derive(Clone, Copy, Default)]
struct Corner {
    row: usize,
    column: usize,
    difference: usize,
}

impl Corner {
    fn then(self, x: usize, y: usize) -> Self {
        let difference = 3 * self.difference + 1 + x - y;
        Self { row: 2 * self.row + x, column: 2 * self.column + y, difference }
    }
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
        let (size, zeros) = (1_usize << kept, vec![Complex64::ZERO; 1 << others]);
        let (mut blocks, mut scratch, mut part) =
            (vec![zeros.clone(); size * size], zeros.repeat(2), zeros);
        let mixer =
            |flips: usize| (0..kept).map(|bit| self.mixer[flips >> bit & 1]).product::<Complex64>();
        // ρ is Hermitian, so the block (y, x) is the conjugate of the block (x, y).
        for (x, y) in (0..size).flat_map(|x| (x..size).map(move |y| (x, y))) {
            let bits = (0..kept).rev();
            let corner =
                bits.fold(Corner::default(), |corner, bit| corner.then(x >> bit & 1, y >> bit & 1));
            self.mixed_diagonal(corner, &mut part, &mut scratch, tick)?;
            tick(4.0 * part.len().min(TICKED_SIDE).pow(2) as f64)?;
            for (position, block) in blocks.iter_mut().enumerate() {
                let (a, b) = (position / size, position % size);
                let direct = mixer(a ^ x) * mixer(b ^ y).conj();
                let mirrored = mixer(a ^ y) * mixer(b ^ x).conj() * f64::from(x != y);
                for (entry, part) in block.iter_mut().zip(&part) {
                    *entry += direct * part + mirrored * part.conj();
                }
            }
        }
        Ok(blocks)
    }

    /// The diagonal of one square block of ρ after the mixer, from those of its four quarters.
    fn mixed_diagonal(
        &self,
        corner: Corner,
        diagonal: &mut [Complex64],
        scratch: &mut [Complex64],
        tick: Tick,
    ) -> Result<(), Error> {
        if diagonal.len() == TICKED_SIDE {
            tick(4.0 * TICKED_SIDE.pow(2) as f64)?;
        }
        const QUARTERS: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];
        let state = self.state.amplitudes();
        let entry =
            |at: Corner| state[at.row] * state[at.column].conj() * self.damping[at.difference];
        let (cos, sin) = (self.mixer[0].re, -self.mixer[1].im);
        let combine = |[zeros, upper, lower, ones]: [Complex64; 4]| {
            let cross = (upper - lower) * (cos * sin);
            let first =
                zeros * (cos * cos) + ones * (sin * sin) + Complex64::new(-cross.im, cross.re);
            (first, zeros + ones - first)
        };
        match diagonal {
            [only] => *only = entry(corner),
            [first, second] => {
                (*first, *second) = combine(QUARTERS.map(|(x, y)| entry(corner.then(x, y))))
            }
            _ => {
                let (first, second) = diagonal.split_at_mut(diagonal.len() / 2);
                let (upper, rest) = scratch.split_at_mut(first.len());
                let (lower, rest) = rest.split_at_mut(first.len());
                for ((x, y), quarter) in
                    QUARTERS.into_iter().zip([&mut *first, upper, lower, second])
                {
                    self.mixed_diagonal(corner.then(x, y), quarter, rest, tick)?;
                }
                for z in 0..first.len() {
                    (first[z], second[z]) = combine([first[z], upper[z], lower[z], second[z]]);
                }
            }
        }
        Ok(())
    }
}
