//! A warm start from a solution, or from a relaxation of the problem.

use super::Ansatz;
use crate::Error;

/// A bit of a solution is flipped with this probability unless another margin is given.
const SOLUTION_MARGIN: f64 = 0.25;

/// The probability that each bit is 1 at the start of a circuit.
///
/// A bit that starts at exactly 0 or 1 never moves, so the probabilities can be kept a margin away
/// from both.
///
/// ```
/// use forrelation_qaoa::{Ansatz, WarmStart};
///
/// let warm = WarmStart::from_assignment(&[1, -1])?;
/// assert_eq!(warm.probabilities(), [0.25, 0.75]);
/// assert_eq!(warm.regularize(0.5)?.ansatz(), Ansatz::warm_start(&[0.5, 0.5])?);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WarmStart {
    given: Vec<f64>,
    margin: f64,
}

impl WarmStart {
    /// From probabilities, such as the optimum of a relaxation. The margin is 0.
    ///
    /// # Errors
    /// If one is not between 0 and 1.
    pub fn from_probabilities(probabilities: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let given = probabilities.into();
        check(&given)?;
        Ok(Self { given, margin: 0.0 })
    }

    /// From an assignment of +1 or −1 to each spin, where −1 is bit 1. The margin is 0.25.
    ///
    /// # Errors
    /// If it has another entry.
    pub fn from_assignment(assignment: &[i8]) -> Result<Self, Error> {
        if let Some(spin) = assignment.iter().position(|&z| z != 1 && z != -1) {
            let cause = format!("{} is neither 1 nor -1", assignment[spin]);
            return Err(Error::invalid(format!("warm start of spin {spin}"), cause));
        }
        let given = assignment.iter().map(|&z| f64::from(z < 0)).collect();
        Ok(Self { given, margin: SOLUTION_MARGIN })
    }

    /// The same with another margin. One of 0.5 gives the plain circuit.
    ///
    /// # Errors
    /// If it is not from 0 to 0.5.
    pub fn regularize(self, margin: f64) -> Result<Self, Error> {
        if !(0.0..=0.5).contains(&margin) {
            return Err(Error::invalid("regularize", format!("{margin} is not between 0 and 0.5")));
        }
        Ok(Self { margin, ..self })
    }

    /// The probabilities, each moved to at least the margin from 0 and 1.
    pub fn probabilities(&self) -> Vec<f64> {
        self.given.iter().map(|chance| chance.clamp(self.margin, 1.0 - self.margin)).collect()
    }

    /// The start and the mixer, as [`Ansatz::warm_start`] describes them.
    pub fn ansatz(&self) -> Ansatz {
        Ansatz::warm(&self.probabilities())
    }
}

pub(super) fn check(probabilities: &[f64]) -> Result<(), Error> {
    let Some(spin) = probabilities.iter().position(|c| !(0.0..=1.0).contains(c)) else {
        return Ok(());
    };
    let cause = format!("{} is not a probability between 0 and 1", probabilities[spin]);
    Err(Error::invalid(format!("warm start of spin {spin}"), cause))
}
