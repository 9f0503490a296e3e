//! What a recursion reports. Spins are always positions in the original problem.

use std::collections::BTreeMap;

use super::choices::Variation;
use crate::{Method, Progress};

/// The result of a recursion, or of the best of several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The cost function at the assignment, constant included.
    pub value: f64,
    /// +1 or −1 for each spin.
    pub assignment: Vec<i8>,
    /// Every step, resumed ones included.
    pub steps: Vec<Step>,
    /// If the answer is polished, the best value that RQAOA reached by itself.
    pub unpolished: Option<f64>,
    /// The answer of each run, in order.
    pub runs: Vec<Run>,
}

/// The answer of one among several runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The cost function at the assignment, constant included.
    pub value: f64,
    /// +1 or −1 for each spin.
    pub assignment: Vec<i8>,
    /// If the answer is polished, the value before that.
    pub unpolished: Option<f64>,
    /// The settings that repeat it.
    pub variation: Variation,
}

/// One step of a recursion.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Step {
    /// Which of several runs took it, from 0.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_first"))]
    pub run: usize,
    /// The spins not yet eliminated before this step, including any that no term holds.
    pub spins: usize,
    /// The level at which it was taken, or 0 if a caller took it without asking for means.
    pub level: usize,
    /// The angles of the cost layers. Weights below about 10⁻³⁰⁸ have angles beyond the range of `f64`,
    /// which are given as its largest number.
    pub gamma: Vec<f64>,
    /// The angles of the mixer layers.
    pub beta: Vec<f64>,
    /// The energy at those angles, with the constant that earlier steps left.
    pub energy: f64,
    /// A bound on the energy's error. It is 0 if every mean was exact.
    pub error: f64,
    /// How many terms each method took.
    pub methods: BTreeMap<Method, usize>,
    /// The multiply-adds spent on means.
    pub operations: f64,
    /// The spins that it removed, strongest mean first.
    pub eliminated: Vec<Elimination>,
}

#[cfg(feature = "serde")]
fn is_first(run: &usize) -> bool {
    *run == 0
}

impl Step {
    /// Whether every mean was exact. Otherwise some were sampled or, where the method is
    /// [`Belief`](Method::Belief), the closed loops of terms were left out to keep within the budget.
    pub fn is_exact(&self) -> bool {
        self.methods.keys().all(|method| method.is_exact())
    }
}

/// The replacement of `spin` by `sign` times the product of the spins in `onto`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Elimination {
    /// The spin that leaves the problem.
    pub spin: usize,
    /// The other spins of the term: none for a field, one for a coupling.
    pub onto: Vec<usize>,
    /// +1 or −1.
    pub sign: i8,
    /// The mean of the term.
    pub mean: f64,
}

impl Elimination {
    /// One of the caller's own, whose mean is given as 0. With nothing `onto`, it fixes the spin at `sign`.
    pub fn new(spin: usize, onto: impl Into<Vec<usize>>, sign: i8) -> Self {
        Self { spin, onto: onto.into(), sign, mean: 0.0 }
    }
}

/// What the observer of a recursion is told.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// How many of the spins above the cutoff are gone. It also comes during a long step, and starts
    /// again for polishing.
    Progress(Progress),
    /// A step has been taken.
    Step(&'a Step),
}
