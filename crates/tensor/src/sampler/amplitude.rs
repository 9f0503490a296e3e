//! Amplitudes of problems whose states are pure (the corollary in Appendix A).

use super::Problem;
use super::wires::restrict;
use crate::sum::Sum;
use crate::{Complex64, Error};

impl Problem {
    /// The amplitude `⟨x|O U|χ⟩` as a sum, to be evaluated by [`Sum::value`] or planned with options.
    ///
    /// Its wires have d values, not d², and a qudit whose operator is diagonal has none, whether or
    /// not the gates are unitary. The evidence plays no part.
    ///
    /// ```
    /// use forrelation_tensor::sampler::Problem;
    ///
    /// let problem = Problem::builder([2, 2]).gate(&[0, 1], &[1.0, 1.0, 1.0, -1.0]).build()?;
    /// let amplitude = problem.amplitude(&[1, 1])?.value()?;
    /// assert!((amplitude.to_complex().re + 0.5).abs() < 1e-15);
    /// # Ok::<(), forrelation_tensor::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `digits` is not a string of this problem, or a state was not given as a vector.
    pub fn amplitude(&self, digits: &[u32]) -> Result<Sum, Error> {
        if digits.len() != self.qudits.len() {
            let cause = format!("there are {} for {} qudits", digits.len(), self.qudits.len());
            return Err(Error::invalid("digits", cause));
        }
        let (mut ends, mut pinned) = (Vec::new(), Vec::new());
        for (index, (qudit, &digit)) in self.qudits.iter().zip(digits).enumerate() {
            let refuse = |cause: String| Error::invalid(format!("qudit {index}"), cause);
            let (digit, dimension) = (digit as usize, qudit.dimension);
            if digit >= dimension {
                return Err(refuse(format!(
                    "its digit is {digit}, but its dimension is {dimension}"
                )));
            }
            if qudit.state.amplitude(dimension, 0).is_none() {
                return Err(refuse("an amplitude needs its state as a vector".into()));
            }
            let mut sources =
                (0..dimension).filter(|&y| qudit.element(digit, y) != Complex64::ZERO);
            let only = match qudit.operator {
                None => Some(digit),
                Some(_) => sources.next().filter(|_| sources.next().is_none()),
            };
            let values = only.map_or(0..dimension, |value| value..value + 1);
            let state = values.clone().filter_map(|y| qudit.state.amplitude(dimension, y));
            ends.push([
                state.collect::<Vec<_>>(),
                values.map(|y| qudit.element(digit, y)).collect(),
            ]);
            pinned.push(only);
        }
        let mut sum = Sum::empty(ends.iter().map(|[state, _]| state.len()).collect());
        for (index, tables) in ends.into_iter().enumerate() {
            tables.into_iter().for_each(|table| sum.push(&[index], table));
        }
        for gate in self.gates.factors() {
            sum.push(gate.on, restrict(gate, self.dimensions(), |qudit| pinned[qudit]));
        }
        Ok(sum)
    }
}
