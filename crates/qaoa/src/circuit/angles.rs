//! The angles of a QAOA circuit, and derivatives with respect to them.

use crate::{Error, Ising};

/// The highest level accepted.
pub const MAX_LEVEL: usize = 10_000;

/// The angles of the state `e^{-iβ_p B} e^{-iγ_p C} … e^{-iβ_1 B} e^{-iγ_1 C} |+⟩`, with `B = ΣX`.
#[derive(Clone, Debug, PartialEq)]
pub struct Angles {
    pub(crate) gamma: Vec<f64>,
    pub(crate) beta: Vec<f64>,
}

impl Angles {
    /// Angles in radians, first layer first.
    ///
    /// # Errors
    /// If the lists are empty, differ in length, are longer than [`MAX_LEVEL`] or hold a number that
    /// is not finite.
    pub fn new(gamma: impl Into<Vec<f64>>, beta: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (gamma, beta) = (gamma.into(), beta.into());
        if gamma.len() != beta.len() {
            let (g, b) = (gamma.len(), beta.len());
            let cause = format!("gamma has {g} and beta has {b}, but each layer needs one of each");
            return Err(Error::invalid("angles", cause));
        }
        check_level(gamma.len())?;
        for (name, list) in [("gamma", &gamma), ("beta", &beta)] {
            if let Some(layer) = list.iter().position(|angle| !angle.is_finite()) {
                let cause = format!("{} is not a finite number", list[layer]);
                return Err(Error::invalid(format!("{name} of layer {}", layer + 1), cause));
            }
        }
        Ok(Self { gamma, beta })
    }

    /// The number of layers, p.
    pub fn level(&self) -> usize {
        self.gamma.len()
    }

    /// The angles of the cost layers.
    pub fn gamma(&self) -> &[f64] {
        &self.gamma
    }

    /// The angles of the mixer layers.
    pub fn beta(&self) -> &[f64] {
        &self.beta
    }

    /// The angles that give the same state once the weights are divided by `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self {
            gamma: self.gamma.iter().map(|gamma| gamma * factor).collect(),
            beta: self.beta.clone(),
        }
    }

    pub(crate) fn check_for(&self, cost: &Ising, level: usize) -> Result<(), Error> {
        if self.level() != level {
            return Err(Error::invalid(
                "angles",
                format!("they have {} layers, but the level is {level}", self.level()),
            ));
        }
        let weight = cost.total_weight().max(1.0);
        let overflows = |angle: &f64, factor: f64| !(4.0 * angle * factor).is_finite();
        if self.gamma.iter().any(|gamma| overflows(gamma, weight))
            || self.beta.iter().any(|beta| overflows(beta, 1.0))
        {
            return Err(Error::invalid("angles", "they are so large that a phase overflows"));
        }
        Ok(())
    }
}

pub(crate) fn check_level(level: usize) -> Result<(), Error> {
    if (1..=MAX_LEVEL).contains(&level) {
        return Ok(());
    }
    Err(Error::invalid("level", format!("{level} is not between 1 and {MAX_LEVEL}")))
}

/// An energy and its derivatives with respect to every angle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The energy ⟨C⟩, constant included.
    pub energy: f64,
    /// ∂⟨C⟩/∂γ, first layer first.
    pub gamma: Vec<f64>,
    /// ∂⟨C⟩/∂β, first layer first.
    pub beta: Vec<f64>,
}

impl Gradient {
    pub(crate) fn zero(level: usize) -> Self {
        Self { energy: 0.0, gamma: vec![0.0; level], beta: vec![0.0; level] }
    }

    /// Adds `weight` times `other`.
    pub(crate) fn add(&mut self, weight: f64, other: &Self) {
        self.energy += weight * other.energy;
        let ours = self.gamma.iter_mut().chain(&mut self.beta);
        for (sum, part) in ours.zip(other.gamma.iter().chain(&other.beta)) {
            *sum += weight * part;
        }
    }
}
