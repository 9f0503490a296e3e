//! The flags that give the angles of a circuit.

use std::num::ParseFloatError;

use forrelation_qaoa::Angles;

use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct AngleFlags {
    /// Angles of the cost layers in radians, first layer first
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', allow_hyphen_values = true, value_parser = angle, requires = "beta")]
    gamma: Vec<f64>,
    /// Angles of the mixer layers in radians, first layer first
    #[arg(long, value_name = "C,D,..", value_delimiter = ',', allow_hyphen_values = true, value_parser = angle, requires = "gamma")]
    beta: Vec<f64>,
}

/// Lets a list be pasted as other programs print it: `[0.4, −0.7]`.
fn angle(text: &str) -> Result<f64, ParseFloatError> {
    text.trim_matches([' ', '[', ']']).replace('−', "-").parse()
}

impl AngleFlags {
    /// The angles, if there are any.
    pub(crate) fn given(&self) -> Result<Option<Angles>, Failure> {
        Ok((!self.gamma.is_empty()).then(|| Angles::new(&*self.gamma, &*self.beta)).transpose()?)
    }

    pub(crate) fn required(&self) -> Result<Angles, Failure> {
        self.given()?.ok_or_else(|| {
            Failure::usage("--gamma and --beta are required, as in --gamma 0.4,0.7 --beta 0.5,0.3")
        })
    }
}
