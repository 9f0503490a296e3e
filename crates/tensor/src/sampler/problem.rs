//! The sampling problem (Problem 1 of the paper), and Markov random fields as a case of it.

use super::qudit::Qudit;
use super::state::{State, check_matrix};
use crate::sum::{Sum, SumBuilder};
use crate::{Complex64, Error};

/// A distribution `P(x) ∝ ⟨x| O U χ U† O† |x⟩` over strings of digits.
///
/// χ is a product of states, `U` a product of diagonal gates and `O` a product of operators, one on
/// each qudit. Neither gates nor operators need be unitary.
///
/// ```
/// use forrelation_tensor::sampler::Problem;
///
/// let h = 0.5_f64.sqrt();
/// let bell = Problem::builder([2, 2])
///     .gate(&[0, 1], &[1.0, 1.0, 1.0, -1.0])
///     .operator(1, &[h, h, h, -h])
///     .build()?;
/// let field = Problem::markov([2, 3]).factor(&[1, 0], &[1., 2., 3., 4., 5., 6.]).build()?;
/// assert_eq!((bell.dimensions(), field.dimensions()), (&[2, 2][..], &[2, 3][..]));
/// # Ok::<(), forrelation_tensor::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(super) gates: Sum,
    pub(super) qudits: Vec<Qudit>,
}

impl Problem {
    /// Starts a problem on qudits of these dimensions. Until others are given, each state is the
    /// equal superposition and each operator is the identity.
    pub fn builder(dimensions: impl Into<Vec<usize>>) -> ProblemBuilder {
        ProblemBuilder::new(SumBuilder::new(dimensions.into(), "qudit", "gate"), &State::Plus)
    }

    /// Starts a Markov random field, or a Bayesian network, on variables of these sizes: `P(x)` is
    /// proportional to the product of the factors, and the norm is the partition function.
    pub fn markov(sizes: impl Into<Vec<usize>>) -> MarkovBuilder {
        let factors = SumBuilder::new(sizes.into(), "variable", "factor");
        MarkovBuilder(ProblemBuilder::new(factors, &State::Counting))
    }

    /// The dimension of each qudit.
    pub fn dimensions(&self) -> &[usize] {
        self.gates.sizes()
    }

    /// The problem conditioned on pairs of a qudit and its outcome. Its norm is the weight of the
    /// strings that agree with them.
    ///
    /// # Errors
    /// If a qudit or an outcome does not exist, or a qudit is given two outcomes.
    pub fn with_evidence(
        mut self,
        evidence: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let count = self.qudits.len();
        for (index, value) in evidence {
            let refuse = |cause| Error::invalid(format!("evidence on variable {index}"), cause);
            let qudit = self.qudits.get_mut(index).ok_or_else(|| refuse(missing(count)))?;
            if value >= qudit.dimension {
                let last = qudit.dimension - 1;
                return Err(refuse(format!("its values are 0 to {last}, so it cannot be {value}")));
            }
            if let Some(other) = qudit.evidence.replace(value).filter(|&other| other != value) {
                return Err(refuse(format!("it is given as both {other} and {value}")));
            }
        }
        Ok(self)
    }

    /// The report that the weight of every string, or of every outcome of one qudit, is zero.
    pub(super) fn no_valid_output(&self, qudit: Option<usize>) -> Error {
        let has_evidence = |qudit: &Qudit| qudit.evidence.is_some();
        let cause = match qudit {
            Some(index) if has_evidence(&self.qudits[index]) => {
                format!("the evidence on variable {index} has probability zero")
            }
            Some(index) => format!("the operator of qudit {index} sends its state to zero"),
            None if self.qudits.iter().any(has_evidence) => {
                "the evidence has probability zero".into()
            }
            None => "every string has weight zero".into(),
        };
        Error::NoValidOutput { cause }
    }
}

fn missing(count: usize) -> String {
    format!("there are only {count}, numbered from 0")
}

/// Collects the parts of a [`Problem`]. The first mistake is reported by [`build`](Self::build).
///
/// Entries are real or complex, and matrices are listed by rows.
#[derive(Clone, Debug)]
pub struct ProblemBuilder {
    gates: SumBuilder,
    qudits: Vec<Qudit>,
}

impl ProblemBuilder {
    fn new(gates: SumBuilder, state: &State) -> Self {
        let qudit =
            |&dimension| Qudit { dimension, state: state.clone(), operator: None, evidence: None };
        let qudits = gates.so_far().map_or(&[][..], Sum::sizes).iter().map(qudit).collect();
        Self { gates, qudits }
    }

    /// Starts a qudit in the state with this density matrix.
    pub fn state<T: Copy + Into<Complex64>>(&mut self, qudit: usize, matrix: &[T]) -> &mut Self {
        self.set("state", qudit, matrix, |qudit, matrix| {
            State::mixed(matrix, qudit.dimension).map(|state| qudit.state = state)
        })
    }

    /// Starts a qudit in the pure state with this unit vector.
    pub fn vector<T: Copy + Into<Complex64>>(&mut self, qudit: usize, vector: &[T]) -> &mut Self {
        self.set("vector", qudit, vector, |qudit, vector| {
            State::pure(vector, qudit.dimension).map(|state| qudit.state = state)
        })
    }

    /// Sets the operator that acts on a qudit just before it is measured.
    pub fn operator<T: Copy + Into<Complex64>>(&mut self, qudit: usize, matrix: &[T]) -> &mut Self {
        self.set("operator", qudit, matrix, |qudit, matrix| {
            check_matrix(&matrix, qudit.dimension).map(|()| qudit.operator = Some(matrix))
        })
    }

    /// Adds a diagonal gate on any number of qudits. The last one listed runs fastest.
    pub fn gate<T: Copy + Into<Complex64>>(&mut self, on: &[usize], diagonal: &[T]) -> &mut Self {
        self.gates.factor(on, diagonal);
        self
    }

    /// The problem.
    ///
    /// # Errors
    /// If a dimension is zero, a qudit does not exist or is listed twice in a gate, a table has the
    /// wrong length or a number that is not finite, or a state is further than 10⁻⁴ from a density
    /// matrix or a unit vector.
    pub fn build(&self) -> Result<Problem, Error> {
        Ok(Problem { gates: self.gates.build()?, qudits: self.qudits.clone() })
    }

    fn set<T: Copy + Into<Complex64>>(
        &mut self,
        noun: &str,
        index: usize,
        entries: &[T],
        change: impl FnOnce(&mut Qudit, Box<[Complex64]>) -> Result<(), String>,
    ) -> &mut Self {
        let count = self.qudits.len();
        let qudit = self.qudits.get_mut(index).ok_or_else(|| missing(count));
        let entries = entries.iter().map(|&entry| entry.into()).collect();
        if let Err(cause) = qudit.and_then(|qudit| change(qudit, entries)) {
            self.gates.fail(Error::invalid(format!("{noun} of qudit {index}"), cause));
        }
        self
    }
}

/// Collects the factors of a Markov random field. The first mistake is reported by
/// [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct MarkovBuilder(ProblemBuilder);

impl MarkovBuilder {
    /// Adds a factor with a weight for each value of the variables `on`. The last one listed runs
    /// fastest.
    pub fn factor(&mut self, on: &[usize], weights: &[f64]) -> &mut Self {
        if let Some(entry) = weights.iter().position(|&weight| weight < 0.0) {
            let index = self.0.gates.so_far().map_or(0, |gates| gates.factors().len());
            let cause =
                format!("entry {entry} is {}, but no weight may be negative", weights[entry]);
            self.0.gates.fail(Error::invalid(format!("factor {index}"), cause));
        }
        // A gate acts on both sides of the state, so its entries are the roots of the weights.
        let roots: smallvec::SmallVec<[f64; 16]> = weights.iter().map(|w| w.sqrt()).collect();
        self.0.gate(on, &roots);
        self
    }

    /// The field as a sampling problem. Add evidence with [`Problem::with_evidence`].
    ///
    /// # Errors
    /// If a size is zero, a variable does not exist or is listed twice in a factor, or a table has
    /// the wrong length or a weight that is negative or not finite.
    pub fn build(&self) -> Result<Problem, Error> {
        self.0.build()
    }
}
