//! A batch whose means all come from the state vector of the whole problem.

use std::f64::consts::{FRAC_PI_4, FRAC_PI_8};

use super::{Engine, MeansPlan};
use crate::methods::Model;
use crate::methods::moments::Moments;
use crate::methods::statevector::Dense;
use crate::observer::Observer;
use crate::{Angles, Error, Progress};

impl MeansPlan {
    /// The energy with its constant, if the state vector gives it without the means.
    pub(crate) fn dense_energy(
        &self,
        model: &Model,
        angles: &Angles,
    ) -> Option<Result<f64, Error>> {
        matches!(self.engine, Engine::Dense(_)).then(|| self.dense(model)?.energy(angles))
    }

    pub(super) fn dense(&self, model: &Model) -> Result<&Dense, Error> {
        let Engine::Dense(dense) = &self.engine else {
            return Err(Error::invalid("method", "no state vector was planned"));
        };
        // Not `get_or_init`: building is parallel, and a waiting thread may take up another call.
        if dense.get().is_none() {
            _ = dense.set(Dense::new(model.cost));
        }
        dense.wait().as_ref().map_err(Error::clone)
    }

    pub(super) fn dense_means(&self, model: &Model, angles: &Angles) -> Result<Vec<f64>, Error> {
        let means = self.dense(model)?.means(model.cost, angles)?;
        Ok(self.picks.iter().map(|pick| means[pick.term]).collect())
    }

    /// Three values of β₂ decide the moments, as in Appendix C.
    pub(super) fn dense_moments(
        &self,
        model: &Model,
        (gamma, beta): (f64, f64),
        gammas: &[f64],
        observer: Observer,
    ) -> Result<Vec<Moments>, Error> {
        let mut moments = vec![Moments::new(1, [0.0; 3]); self.picks.len() * gammas.len()];
        for (k, &second) in gammas.iter().enumerate() {
            let means = |last| {
                self.dense_means(model, &Angles::shared(vec![gamma, second], vec![beta, last]))
            };
            let (z, both, y) = (means(0.0)?, means(FRAC_PI_8)?, means(FRAC_PI_4)?);
            for (i, pick) in self.picks.iter().enumerate() {
                moments[i * gammas.len() + k] = match model.cost.term(pick.term).on {
                    [_] => Moments::Field { z: z[i], y: y[i] },
                    _ => Moments::Coupling { zz: z[i], zy: 2.0 * both[i] - z[i] - y[i], yy: y[i] },
                };
            }
            if observer(Progress::new(k as u64 + 1, gammas.len() as u64)).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(moments)
    }
}
