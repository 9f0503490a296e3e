//! Algorithm A′: one state vector on the light cone N₂(j) of each spin j of the observable.
//!
//! With W the circuit before its last mixer, ⟨P_s Q_t⟩ is the inner product of W†P_sW|+⟩ and
//! W†Q_tW|+⟩, after projecting each on |+⟩ outside the qubits that the two cones share.

use forrelation_statevec::{DenseState, Diagonal, Gate, State};
use num_complex::Complex64;

use super::{Near, tabulate};
use crate::methods::moments::Moments;
use crate::methods::statevector::refused;
use crate::observer::Tick;
use crate::{Error, Work};

/// The cost of so many values of γ₂.
pub(super) fn work(near: &mut Near, on: &[usize], gammas: usize) -> Work {
    let Work { operations, bytes, .. } = on.iter().fold(Work::default(), |work, &spin| {
        let qubits = near.spins(&[spin], 2).len().min(900) as f64;
        Work::new(work.operations + side_operations(qubits), work.bytes + 80.0 * qubits.exp2())
    });
    Work::new(operations * gammas as f64, bytes)
}

/// Two phases of about eight multiply-adds an entry, a mixer and a projection.
fn side_operations(qubits: f64) -> f64 {
    (20.0 + qubits / 2.0) * qubits.exp2()
}

/// The moments of a field or a coupling, for each value of γ₂.
pub(super) fn moments(
    near: &mut Near,
    on: &[usize],
    [gamma1, beta1]: [f64; 2],
    gamma2: &[f64],
    tick: Tick,
) -> Result<Vec<Moments>, Error> {
    let cones: Vec<Vec<usize>> = on.iter().map(|&spin| near.spins(&[spin], 2)).collect();
    let shared: Vec<usize> = match &cones[..] {
        [s, t] => s.iter().copied().filter(|spin| t.binary_search(spin).is_ok()).collect(),
        _ => Vec::new(),
    };
    let mut sides = Vec::new();
    for (&spin, cone) in on.iter().zip(&cones) {
        let own = cone.iter().filter(|spin| shared.binary_search(spin).is_err());
        let qubits: Vec<usize> = shared.iter().chain(own).copied().collect();
        sides.push(Side {
            qubit: qubits.iter().take_while(|&&qubit| qubit != spin).count(),
            shared: shared.len(),
            near: tabulate(&near.terms(&[spin], 2), &qubits)?,
            own: tabulate(&near.terms(&[spin], 1), &qubits)?,
            gamma1,
            beta1,
        });
    }
    combine(&sides, gamma2, tick)
}

type Attempt<T> = Result<T, forrelation_statevec::Error>;

fn combine(sides: &[Side], gamma2: &[f64], tick: Tick) -> Result<Vec<Moments>, Error> {
    let mut ticked = |side: &Side| tick(side_operations(side.near.qubits() as f64));
    let prepare = |side| ticked(side).and_then(|()| side.prepare().map_err(refused));
    let prepared: Vec<_> = sides.iter().map(prepare).collect::<Result<_, _>>()?;
    let inner = |left: &[Complex64], right: &[Complex64]| -> f64 {
        left.iter().zip(right).map(|(a, b)| a.re * b.re + a.im * b.im).sum()
    };
    let moments = |&gamma2: &f64| {
        let mut z_and_y = |side: usize| {
            ticked(&sides[side])?;
            // e^{iγC} Y e^{-iγC} = e^{2iγ·own} Y, since Y anticommutes with the spin's own terms.
            let (z, mut flipped) = (&prepared[side].0, prepared[side].1.clone());
            flipped.evolve(&sides[side].own, -2.0 * gamma2).map_err(refused)?;
            Ok::<_, Error>((z, sides[side].finish(flipped).map_err(refused)?))
        };
        let (zs, ys) = z_and_y(0)?;
        if sides.len() == 1 {
            return Ok(Moments::Field { z: zs[0].re, y: ys[0].re });
        }
        let (zt, yt) = z_and_y(1)?;
        let zy = inner(zs, &yt) + inner(&ys, zt);
        Ok(Moments::Coupling { zz: inner(zs, zt), zy, yy: inner(&ys, &yt) })
    };
    gamma2.iter().map(moments).collect()
}

/// The cone of one spin, with the shared qubits as its lowest bits.
struct Side {
    qubit: usize,
    shared: usize,
    /// The terms that touch N₁. All others cancel between W and W†.
    near: Diagonal,
    /// The terms that hold the spin.
    own: Diagonal,
    gamma1: f64,
    beta1: f64,
}

impl Side {
    /// What does not depend on γ₂: the finished vector of Z, and Y times the level-1 state.
    fn prepare(&self) -> Attempt<(Vec<Complex64>, DenseState)> {
        let mut state = DenseState::plus(self.near.qubits())?;
        state.evolve(&self.near, self.gamma1)?;
        state.mix(self.beta1)?;
        let mut flipped = state.clone();
        flipped.apply(&Gate::y(self.qubit))?;
        state.apply(&Gate::z(self.qubit))?;
        Ok((self.finish(state)?, flipped))
    }

    /// Undoes the first layer, and projects on |+⟩ outside the shared qubits.
    fn finish(&self, mut state: DenseState) -> Attempt<Vec<Complex64>> {
        state.mix(-self.beta1)?;
        state.evolve(&self.near, -self.gamma1)?;
        let scale = (-0.5 * (state.qubits() - self.shared) as f64).exp2();
        let mut projected = vec![Complex64::ZERO; 1 << self.shared];
        for row in state.amplitudes().chunks_exact(projected.len()) {
            projected.iter_mut().zip(row).for_each(|(sum, amplitude)| *sum += amplitude * scale);
        }
        Ok(projected)
    }
}
