//! Random problems, and their states as dense vectors in which qubit q is bit q of the index.

use forrelation::Complex64;
use forrelation::graph::{Graph, Problem};
use rand::RngExt;

pub(crate) type Matrix = [[Complex64; 2]; 2];
type Gates = Vec<(Vec<usize>, Vec<Complex64>)>;

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) f: Gates,
    pub(crate) g: Gates,
    pub(crate) operators: Vec<Matrix>,
}

impl Instance {
    /// Random phases and unitaries. With a small `spread`, g nearly undoes f and the operators are
    /// near the identity, so that Φ is far from zero.
    pub(crate) fn random(graph: &Graph, spread: f64, seed: u64) -> Self {
        let mut rng = crate::rng(seed);
        let mut phase = |range: f64| Complex64::cis(range * rng.random_range(-1.0..1.0));
        let edges =
            graph.edges().map(|(u, v)| if (u + v) % 3 == 0 { vec![u, v] } else { vec![v, u] });
        let scopes = edges.chain((0..graph.vertices()).map(|v| vec![v])).chain([vec![]]);
        let (mut f, mut g) = (Gates::new(), Gates::new());
        for on in scopes {
            let table: Vec<_> = (0..1 << on.len()).map(|_| phase(3.2)).collect();
            g.push((
                on.clone(),
                table.iter().map(|entry| entry.conj() * phase(spread / 2.0)).collect(),
            ));
            f.push((on, table));
        }
        let unitary = |_| {
            let [tilt, first, second, global] = [spread, spread, 3.2, 3.2].map(&mut phase);
            let (a, b) = (first * tilt.re, second * tilt.im);
            [[a, b], [-b.conj(), a.conj()]].map(|row| row.map(|entry| entry * global))
        };
        Self { f, g, operators: (0..graph.vertices()).map(unitary).collect() }
    }

    pub(crate) fn problem(&self) -> Problem {
        let mut builder = Problem::builder(self.operators.len());
        self.f.iter().for_each(|(on, table)| _ = builder.f(on, table));
        self.g.iter().for_each(|(on, table)| _ = builder.g(on, table));
        self.operators.iter().enumerate().for_each(|(q, &matrix)| _ = builder.operator(q, matrix));
        builder.build().unwrap()
    }

    /// `O_side U_f |+⟩`.
    pub(crate) fn alpha(&self, side: &[usize]) -> Vec<Complex64> {
        let mut state = plus_state(self.operators.len(), &self.f);
        side.iter().for_each(|&qubit| apply(&mut state, qubit, self.operators[qubit]));
        state
    }

    /// `O_side† U_g† |+⟩`.
    pub(crate) fn beta(&self, side: &[usize]) -> Vec<Complex64> {
        let mut state = plus_state(self.operators.len(), &self.g);
        for &qubit in side {
            let [[a, b], [c, d]] = self.operators[qubit];
            apply(&mut state, qubit, [[a, c], [b, d]]);
        }
        state.iter().map(Complex64::conj).collect()
    }

    pub(crate) fn phi(&self) -> Complex64 {
        overlap(&self.beta(&[]), &self.alpha(&(0..self.operators.len()).collect::<Vec<_>>()))
    }
}

/// The gates applied to |+⟩.
pub(crate) fn plus_state(qubits: usize, gates: &[(Vec<usize>, Vec<Complex64>)]) -> Vec<Complex64> {
    let amplitude = |x: usize| {
        let entry = |on: &[usize]| on.iter().fold(0, |entry, qubit| 2 * entry + (x >> qubit & 1));
        let product: Complex64 = gates.iter().map(|(on, table)| table[entry(on)]).product();
        product / 2_f64.powi(qubits as i32).sqrt()
    };
    (0..1 << qubits).map(amplitude).collect()
}

pub(crate) fn apply(state: &mut [Complex64], qubit: usize, matrix: Matrix) {
    for x in (0..state.len()).filter(|x| x >> qubit & 1 == 0) {
        let y = x | 1 << qubit;
        [state[x], state[y]] = matrix.map(|row| row[0] * state[x] + row[1] * state[y]);
    }
}

pub(crate) fn overlap(bra: &[Complex64], ket: &[Complex64]) -> Complex64 {
    bra.iter().zip(ket).map(|(bra, ket)| bra.conj() * ket).sum()
}

pub(crate) fn bits(x: usize, qubits: usize) -> Vec<bool> {
    (0..qubits).map(|qubit| x >> qubit & 1 == 1).collect()
}
