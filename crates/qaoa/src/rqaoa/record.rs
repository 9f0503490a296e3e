//! What a recursion reports. Spins are always positions in the original problem.

use std::collections::BTreeMap;

use crate::{Method, Progress};

/// The result of a recursion.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The cost function at the assignment, constant included.
    pub value: f64,
    /// +1 or −1 for each spin.
    pub assignment: Vec<i8>,
    /// Every step, resumed ones included.
    pub steps: Vec<Step>,
}

/// One step of a recursion.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Step {
    /// The spins not yet eliminated before this step, including any that no term holds.
    pub spins: usize,
    /// The level at which it was taken.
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

/// What the observer of a recursion is told.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// How many of the spins above the cutoff are gone. It also comes during a long step.
    Progress(Progress),
    /// A step has been taken.
    Step(&'a Step),
}
