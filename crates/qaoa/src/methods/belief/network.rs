//! A state as one tensor a spin and one bond a coupling, in the gauge of belief propagation (Tindall and
//! Fishman, arXiv:2306.17837).
//!
//! Each bond has weights Λ, and each tensor holds those of all its bonds. So a tensor alone gives its
//! spin's density matrix, and two neighbours give theirs when they are joined through Λ⁻¹.

use fearless_simd::Level;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::LANES;

use super::Means;
use super::eigen::leading;
use super::matrix::{LaneMatrix, add_scaled};
use crate::circuit::{Circuit, Matrix};
use crate::observer::Tick;
use crate::{Error, Ising};

/// A smaller share of a bond's weight is rounding, which Λ⁻¹ would blow up.
const NOISE: f64 = 1e-13;

/// The error of the energy over the weight that was discarded, each part times its coupling.
const ERROR_PER_DISCARDED: f64 = 12.0;

/// Each leg is a coupling with the size of its bond.
pub(super) type Legs = Vec<(usize, usize)>;

/// The tensor of one spin.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub(super) legs: Legs,
    /// With the spin up and down. The last leg counts the columns, and the others the rows.
    pub(super) halves: [LaneMatrix; 2],
}

#[derive(Debug)]
pub(crate) struct Network {
    pub(super) sites: Vec<Site>,
    /// For each coupling: the sum of its two spins, and its Λ.
    pub(super) bonds: Vec<(usize, Vec<f64>)>,
    pub(super) bond: usize,
    /// The estimated error of the energy from truncation.
    pub(super) error: f64,
    pub(super) level: Level,
}

/// The same tensor with a coupling's leg last.
pub(super) fn with_last(tensor: &LaneMatrix, legs: &mut Legs, term: usize) -> LaneMatrix {
    let place = legs.iter().position(|leg| leg.0 == term).unwrap_or(0);
    if place + 1 == legs.len() {
        return tensor.clone();
    }
    let (size, between) =
        (legs[place].1, legs[place + 1..legs.len() - 1].iter().map(|leg| leg.1).product::<usize>());
    legs[place..].rotate_left(1);
    let mut turned = LaneMatrix::zeros(tensor.rows / size * tensor.columns, size);
    for (row, source) in tensor.data.chunks(tensor.blocks).enumerate() {
        let (column, first) = (
            row / between % size,
            (row / between / size * between + row % between) * tensor.columns,
        );
        let targets =
            turned.data[first * turned.blocks + column / LANES..].iter_mut().step_by(turned.blocks);
        for (old, target) in targets.take(tensor.columns).enumerate() {
            let source = &source[old / LANES];
            (target.re[column % LANES], target.im[column % LANES]) =
                (source.re[old % LANES], source.im[old % LANES]);
        }
    }
    turned
}

impl Site {
    fn apply(&mut self, level: Level, gate: Matrix) {
        let [up, down] = &self.halves;
        self.halves = gate.map(|row| {
            let mut sum = LaneMatrix::zeros(up.rows, up.columns);
            fearless_simd::dispatch!(level, simd => {
                add_scaled(simd, &mut sum.data, row[0], &up.data);
                add_scaled(simd, &mut sum.data, row[1], &down.data);
            });
            sum
        });
    }

    /// For each value of the spin, the R of a QR decomposition across one bond, which becomes the last.
    fn roots(&mut self, level: Level, term: usize) -> [LaneMatrix; 2] {
        if self.legs.last().is_some_and(|leg| leg.0 != term) {
            let up = with_last(&self.halves[0], &mut self.legs.clone(), term);
            self.halves = [up, with_last(&self.halves[1], &mut self.legs, term)];
        }
        let grams = self.halves.each_ref().map(|half| half.adjoint_times(level, half));
        let diagonal: Vec<f64> =
            (0..grams[0].rows).map(|k| grams[0].at(k, k).re + grams[1].at(k, k).re).collect();
        grams.map(|gram| gram.cholesky(level, &diagonal))
    }

    pub(super) fn operations(&self) -> f64 {
        (4 * self.halves[0].data.len() * LANES * self.halves[0].columns) as f64
    }
}

impl Network {
    /// Applies the circuit, which has only fields and couplings.
    pub(super) fn new(circuit: Circuit, bond: usize, tick: Tick) -> Result<Self, Error> {
        let (cost, level) = (circuit.cost, Level::new());
        let site = |spin| Site {
            legs: Vec::new(),
            halves: circuit.ansatz.start(spin).map(|start| LaneMatrix::from_fn(1, 1, |_, _| start)),
        };
        let bonds = cost.terms().map(|term| (term.on.iter().sum(), vec![1.0])).collect();
        let mut network =
            Self { sites: (0..cost.spins()).map(site).collect(), bonds, bond, error: 0.0, level };
        for (term, on) in couplings(cost) {
            on.into_iter().for_each(|spin| network.sites[spin].legs.push((term, 1)));
        }
        for layer in 0..circuit.angles.level() {
            let mut fields = vec![Complex64::ONE; cost.spins()];
            for (index, term) in cost.terms().enumerate() {
                let phase = Complex64::cis(circuit.phase(layer, index));
                match *term.on {
                    [u, v] => {
                        network.error += ERROR_PER_DISCARDED
                            * term.weight.abs()
                            * network.couple(index, [u, v], phase, tick)?
                    }
                    _ => fields[term.on[0]] = phase,
                }
            }
            for (spin, (site, field)) in network.sites.iter_mut().zip(fields).enumerate() {
                site.apply(
                    level,
                    circuit.mixer(layer, spin).map(|row| [row[0] * field.conj(), row[1] * field]),
                );
            }
        }
        Ok(network)
    }

    pub(super) fn means(&mut self, cost: &Ising, tick: Tick) -> Result<Means, Error> {
        let spin = |site: &Site| {
            let [up, down] = site.halves.each_ref().map(|half| half.dot(half));
            (up - down) / (up + down)
        };
        let spins: Vec<f64> = self.sites.iter().map(spin).collect();
        let mut terms: Vec<f64> = cost.terms().map(|term| spins[term.on[0]]).collect();
        for (term, on) in couplings(cost) {
            let [first, second] = on.map(|spin| self.sites[spin].roots(self.level, term));
            let across = self.across(term, &second, [Complex64::ONE; 2]);
            let size = across.rows;
            let [[same, mixed], [other, both]] = first.map(|root| {
                let joined = root.times(self.level, &across);
                [0, size].map(|from| {
                    (0..size * size)
                        .map(|k| joined.at(k / size, from + k % size).norm_sqr())
                        .sum::<f64>()
                })
            });
            terms[term] = (same + both - mixed - other) / (same + both + mixed + other);
            tick(on.map(|spin| self.sites[spin].operations()).iter().sum())?;
        }
        Ok(Means { spins, terms })
    }

    /// `Λ⁻¹·[R₀ᵀ R₁ᵀ]` of one end of a bond, with a phase on each half.
    fn across(&self, term: usize, roots: &[LaneMatrix; 2], phases: [Complex64; 2]) -> LaneMatrix {
        let inverses: Vec<f64> = self.bonds[term].1.iter().map(|weight| weight.recip()).collect();
        let size = inverses.len();
        LaneMatrix::from_fn(size, 2 * size, |i, j| {
            let half = usize::from(j >= size);
            roots[half].at(j - half * size, i) * phases[half] * inverses[i]
        })
    }

    /// Applies `exp(−iθ·ZZ)`, given `exp(iθ)`, and truncates the bond. Returns the share that is lost.
    fn couple(
        &mut self,
        term: usize,
        on: [usize; 2],
        phase: Complex64,
        tick: Tick,
    ) -> Result<f64, Error> {
        let (level, bond) = (self.level, self.bond);
        let roots = on.map(|spin| self.sites[spin].roots(level, term));
        let phases = [[phase.conj(), phase], [phase, phase.conj()]];
        let across =
            [1, 0].map(|other| phases.map(|phases| self.across(term, &roots[other], phases)));
        let [mut core, lower] = [0, 1].map(|half| roots[0][half].times(level, &across[0][half]));
        core.data.extend(lower.data);
        core.rows += lower.rows;
        let count = |values: &[f64]| {
            values.iter().take(bond).take_while(|&&value| value > NOISE * values[0]).count().max(1)
        };
        let (values, right) = leading(level, core.adjoint_times(level, &core), count);
        let (kept, lost) = values.split_at(right.columns);
        let (total, lost) = (
            kept.iter().sum::<f64>(),
            lost.iter().filter(|&&value| value > NOISE * kept[0]).sum::<f64>(),
        );
        // With core = U·Σ·V†, one end is multiplied by V and the other by the conjugate of U.
        let (left, scale) = (core.times(level, &right), total.sqrt().recip());
        let inverses: Vec<f64> = kept.iter().map(|value| scale / value.sqrt()).collect();
        let bases = [
            LaneMatrix::from_fn(right.rows, right.columns, |i, j| right.at(i, j) * scale),
            LaneMatrix::from_fn(left.rows, left.columns, |i, j| left.at(i, j).conj() * inverses[j]),
        ];
        for ((spin, across), basis) in on.into_iter().zip(across).zip(bases) {
            let site = &mut self.sites[spin];
            site.halves = [0, 1]
                .map(|half| site.halves[half].times(level, &across[half].times(level, &basis)));
            site.legs.last_mut().into_iter().for_each(|leg| leg.1 = kept.len());
            tick(site.operations() + 40.0 * (kept.len() as f64).powi(3))?;
        }
        self.bonds[term].1 = kept.iter().map(|value| (value / total).sqrt()).collect();
        Ok(lost / (total + lost))
    }
}

fn couplings(cost: &Ising) -> impl Iterator<Item = (usize, [usize; 2])> {
    cost.terms().enumerate().filter_map(|(index, term)| Some((index, term.on.try_into().ok()?)))
}
