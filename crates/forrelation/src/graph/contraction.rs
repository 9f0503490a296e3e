//! Φ as a sum of local functions.

use forrelation_tensor::sum::Sum;
use smallvec::SmallVec;

use super::Problem;
use super::operator::is_diagonal;

impl Problem {
    /// Φ as a sum over the strings before and after the operators, whose [`value`](Sum::value) is
    /// exact for any gates and has an exponent of its own.
    ///
    /// Variable `q` is qubit `q` before its operator. Each operator that is not diagonal adds one.
    pub fn sum(&self) -> Sum {
        let mut variables = self.qubits();
        let mut after: Vec<usize> = (0..variables).collect();
        for (after, _) in after.iter_mut().zip(&self.operators).filter(|(_, o)| !is_diagonal(o)) {
            (*after, variables) = (variables, variables + 1);
        }
        let mut sum = Sum::builder(vec![2; variables]);
        for gate in self.f.factors() {
            sum.factor(gate.on, gate.table);
        }
        for gate in self.g.factors() {
            let on: SmallVec<[usize; 4]> = gate.on.iter().map(|&qubit| after[qubit]).collect();
            sum.factor(&on, gate.table);
        }
        for (qubit, operator) in self.operators.iter().enumerate() {
            // The factor ½ is the product of the qubit's amplitudes in ⟨+| and in |+⟩.
            let [[a, b], [c, d]] = operator.map(|row| row.map(|entry| entry / 2.0));
            match after[qubit] {
                same if same == qubit => sum.factor(&[qubit], &[a, d]),
                after => sum.factor(&[after, qubit], &[a, b, c, d]),
            };
        }
        sum.build().expect("the gates and operators were checked when the problem was built")
    }
}
