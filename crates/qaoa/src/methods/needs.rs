//! What a plan must serve beyond the means of the cost's own terms in plain QAOA.
//!
//! A short cut names the needs that rule it out, so that the others keep it.

/// The plain case needs none of these.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// Another start than |+⟩, or another mixer than ΣX.
    pub(crate) other_ansatz: bool,
    /// An angle of its own for each term or spin.
    pub(crate) own_angles: bool,
    /// An observable whose terms are not those of the cost. Its weights do not matter.
    pub(crate) other_terms: bool,
    /// Derivatives by the angles.
    pub(crate) gradient: bool,
}

impl Needs {
    /// Whether the circuit starts in |+⟩, mixes by ΣX, and has one γ and one β a layer.
    pub(crate) fn plain_circuit(self) -> bool {
        !self.other_ansatz && !self.own_angles
    }
}
