//! Random sampling problems, and their distributions by the defining sum.

use forrelation_tensor::Complex64;
use forrelation_tensor::sampler::Problem;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::{place, strings};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Diagonal,
    Unitary,
    General,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Circuit {
    pub(crate) dimensions: Vec<usize>,
    /// For each qudit, the vectors whose outer products add up to its state.
    states: Vec<Vec<Vec<Complex64>>>,
    operators: Vec<Vec<Complex64>>,
    gates: Vec<(Vec<usize>, Vec<Complex64>)>,
    pub(crate) evidence: Vec<(usize, usize)>,
}

fn numbers(count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Complex64> {
    let number = |_| Complex64::from_polar(rng.random_range(0.3..1.5), rng.random_range(0.0..7.0));
    (0..count).map(number).collect()
}

fn normalized(vector: Vec<Complex64>, weight: f64) -> Vec<Complex64> {
    let norm = vector.iter().map(Complex64::norm_sqr).sum::<f64>();
    vector.iter().map(|entry| entry * (weight / norm).sqrt()).collect()
}

impl Circuit {
    /// Adds a qudit in a random state of this rank, or in a diagonal one if the rank is zero.
    pub(crate) fn qudit(
        &mut self,
        d: usize,
        rank: usize,
        operator: Kind,
        rng: &mut Xoshiro256PlusPlus,
    ) {
        let weights = normalized(numbers(d, rng), 1.0);
        let basis = |y: usize| (0..d).map(|x| weights[y] * f64::from(x == y)).collect();
        self.states.push(match rank {
            0 => (0..d).map(basis).collect(),
            _ => (0..rank).map(|_| normalized(numbers(d, rng), 1.0 / rank as f64)).collect(),
        });
        let (entries, mirror) = (numbers(d * d, rng), normalized(numbers(d, rng), 2.0));
        let entry = |(x, y): (usize, usize)| match operator {
            Kind::Diagonal => entries[x] * f64::from(x == y),
            Kind::Unitary => {
                (f64::from(x == y) - mirror[x] * mirror[y].conj()) * Complex64::cis(y as f64)
            }
            Kind::General => entries[x * d + y],
        };
        self.operators.push((0..d * d).map(|index| entry((index / d, index % d))).collect());
        self.dimensions.push(d);
    }

    pub(crate) fn gate(&mut self, on: &[usize], unitary: bool, rng: &mut Xoshiro256PlusPlus) {
        let entries = numbers(on.iter().map(|&qudit| self.dimensions[qudit]).product(), rng);
        let entries =
            entries.iter().map(|entry| if unitary { entry / entry.norm() } else { *entry });
        self.gates.push((on.to_vec(), entries.collect()));
    }

    pub(crate) fn problem(&self) -> Problem {
        let mut builder = Problem::builder(self.dimensions.clone());
        for (qudit, &d) in self.dimensions.iter().enumerate() {
            let matrix: Vec<_> =
                (0..d * d).map(|index| self.state(qudit, index / d, index % d)).collect();
            match &self.states[qudit][..] {
                [vector] => builder.vector(qudit, vector),
                _ => builder.state(qudit, &matrix),
            };
            builder.operator(qudit, &self.operators[qudit]);
        }
        self.gates.iter().for_each(|(on, diagonal)| _ = builder.gate(on, diagonal));
        builder.build().unwrap().with_evidence(self.evidence.clone()).unwrap()
    }

    fn state(&self, qudit: usize, row: usize, column: usize) -> Complex64 {
        self.states[qudit].iter().map(|vector| vector[row] * vector[column].conj()).sum()
    }

    /// `⟨x|O U|y⟩`.
    fn transition(&self, x: &[usize], y: &[usize]) -> Complex64 {
        let operators = (0..x.len()).map(|q| self.operators[q][x[q] * self.dimensions[q] + y[q]]);
        let gates = self.gates.iter().map(|(on, table)| table[place(&self.dimensions, on, y)]);
        operators.chain(gates).product()
    }

    /// The amplitude of a string, if all states have rank one.
    pub(crate) fn amplitude(&self, x: &[usize]) -> Complex64 {
        let start =
            |y: &[usize]| (0..y.len()).map(|q| self.states[q][0][y[q]]).product::<Complex64>();
        strings(&self.dimensions).iter().map(|y| self.transition(x, y) * start(y)).sum()
    }

    /// The diagonal of `O U χ U† O†`, with zeros where the evidence disagrees.
    pub(crate) fn weights(&self) -> Vec<f64> {
        let all = strings(&self.dimensions);
        let entry =
            |y: &[usize], z: &[usize]| (0..y.len()).map(|q| self.state(q, y[q], z[q])).product();
        let state: Vec<Vec<Complex64>> =
            all.iter().map(|y| all.iter().map(|z| entry(y, z)).collect()).collect();
        let weight = |x: &Vec<usize>| {
            let row: Vec<Complex64> = all.iter().map(|y| self.transition(x, y)).collect();
            let applied = state
                .iter()
                .map(|chi| chi.iter().zip(&row).map(|(c, r)| c * r.conj()).sum::<Complex64>());
            let agrees = self.evidence.iter().all(|&(qudit, value)| x[qudit] == value);
            applied.zip(&row).map(|(a, r)| (a * r).re).sum::<f64>() * f64::from(agrees)
        };
        all.iter().map(weight).collect()
    }
}
