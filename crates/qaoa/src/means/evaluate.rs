//! The means, moments and gradient of a batch at given angles.

use forrelation_tensor::engine::Plan;

use super::job::Route;
use super::routing::Routed;
use super::{Engine, MeansPlan};
use crate::cost::picks::Pick;
use crate::means::Workers;
use crate::methods::Model;
use crate::methods::level1;
use crate::methods::level2::FirstLayer;
use crate::methods::moments::Moments;
use crate::methods::paper::{heisenberg, schrodinger};
use crate::methods::statevector::Dense;
use crate::observer::Observer;
use crate::{Angles, Error, Gradient, Method, Work};

/// Values for each pick in turn, and an error bound for each value unless all are exact.
#[derive(Debug)]
pub(crate) struct Estimates<T> {
    pub(crate) values: Vec<T>,
    pub(crate) errors: Vec<f64>,
}

impl<T> Estimates<T> {
    pub(super) fn exact(values: Vec<T>) -> Self {
        Self { values, errors: Vec::new() }
    }
}

impl Estimates<f64> {
    /// The weighted sum of the means, and its error. The bounds rest on variances and ranges, which
    /// add at most as the bounds do, so the sum holds at the same confidence.
    pub(crate) fn total(&self, picks: &[Pick]) -> (f64, f64) {
        let sum = |list: &[f64], weight: fn(f64) -> f64| {
            picks.iter().zip(list).fold(0.0, |sum, (pick, value)| sum + weight(pick.weight) * value)
        };
        (sum(&self.values, |weight| weight), sum(&self.errors, f64::abs))
    }
}

impl MeansPlan {
    /// The mean of each pick. Terms that share their samples have no mean of their own, and get 0.
    pub(crate) fn means(
        &self,
        model: &Model,
        workers: &Workers,
        angles: &Angles,
        seed: u64,
        observer: Observer,
    ) -> Result<Estimates<f64>, Error> {
        let (gamma, beta) = (angles.gamma(), angles.beta());
        let last_mixer = (2.0 * beta[beta.len() - 1]).sin_cos();
        let Estimates { values, errors } = match (&self.engine, &model.couplings) {
            (Engine::ClosedForm, Some(couplings)) => {
                Estimates::exact(level1::moments(model.cost, couplings, &self.picks, gamma[0]))
            }
            (Engine::Dense(_), _) => return Ok(Estimates::exact(self.dense_means(model, angles)?)),
            (_, Some(_)) if self.level() == 2 => {
                self.moments(model, workers, (gamma[0], beta[0]), &gamma[1..], seed, observer)?
            }
            _ => {
                let means = self.run_jobs(workers, observer, |worker, job| {
                    let plan = self.deep_cone(model, worker, job)?;
                    Ok(Estimates::exact(vec![worker.deep_cone.mean(
                        &plan,
                        angles,
                        &mut worker.scratch,
                    )]))
                })?;
                return Ok(self.spread(model, means, 1, 0.0, |mean| -mean));
            }
        };
        Ok(Estimates {
            values: values.iter().map(|moments| moments.mean_at(last_mixer)).collect(),
            errors,
        })
    }

    /// The level-2 moments of each pick at each γ₂ in turn, given (γ₁, β₁).
    pub(crate) fn moments(
        &self,
        model: &Model,
        workers: &Workers,
        (gamma, beta): (f64, f64),
        gammas: &[f64],
        seed: u64,
        observer: Observer,
    ) -> Result<Estimates<Moments>, Error> {
        let (Engine::Jobs(_, stars), Some(couplings)) = (&self.engine, &model.couplings) else {
            return self
                .dense_moments(model, (gamma, beta), gammas, observer)
                .map(Estimates::exact);
        };
        let Model { cost, incidence, .. } = model;
        let layer = FirstLayer::new(cost, couplings, gamma, beta);
        let found = self.run_jobs(workers, observer, |worker, job| {
            let terms = job.terms(&self.picks);
            let on = cost.term(terms[0] as usize).on;
            Ok(Estimates::exact(match job.route {
                Route::Pairs(_) | Route::Deep(_) => {
                    let plan = self.pair_cone(model, worker, job)?;
                    worker.pair_cone.moments(
                        &layer,
                        (&terms, self.request.wanted),
                        gammas,
                        &plan,
                        &mut worker.scratch,
                    )
                }
                Route::Done(moments) => vec![moments],
                Route::Schrodinger => {
                    schrodinger::moments(cost, incidence, on, gamma, beta, gammas)?
                }
                Route::Heisenberg => heisenberg::moments(cost, incidence, on, gamma, beta, gammas)?,
                Route::Sampled if self.request.shares_samples() => Vec::new(),
                Route::Sampled => {
                    let seed = seed ^ u64::from(terms[0] + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                    let found = self.request.sampling().moments(
                        (cost, incidence, on),
                        [gamma, beta],
                        gammas,
                        seed,
                    )?;
                    let (values, errors) = found.into_iter().unzip();
                    return Ok(Estimates { values, errors });
                }
            }))
        })?;
        let zero = Moments::new(1, [0.0; 3]);
        let mut moments =
            self.spread(model, found, gammas.len(), zero, |moments| moments.scaled(-1.0));
        if let Some(stars) = stars {
            stars.complete(couplings, workers, &layer, gammas, &mut moments.values);
        }
        Ok(moments)
    }

    /// The weighted sum of the means that [`means`](Self::means) leaves out, and its error.
    pub(crate) fn shared_samples(
        &self,
        model: &Model,
        angles: &Angles,
        seed: u64,
        observer: Observer,
    ) -> Result<Option<(f64, f64)>, Error> {
        let Engine::Jobs(Routed { shared: Some(energy), .. }, _) = &self.engine else {
            return Ok(None);
        };
        energy.run((model.cost, &model.incidence), angles, seed, observer).map(Some)
    }

    /// The weighted sum of the means, without the constant, and its derivatives. A state vector
    /// gives those of the whole cost function, whatever the picks.
    pub(crate) fn gradient(
        &self,
        model: &Model,
        workers: &Workers,
        angles: &Angles,
        observer: Observer,
    ) -> Result<Gradient, Error> {
        let (gamma, beta) = (angles.gamma(), angles.beta());
        let twins = match (&self.engine, &model.couplings) {
            (Engine::Jobs(Routed { twins, .. }, _), _) => twins,
            (Engine::ClosedForm, Some(couplings)) => {
                return Ok(level1::gradient(model.cost, couplings, &self.picks, gamma[0], beta[0]));
            }
            _ => {
                let work = Dense::work(model.cost, self.level(), true);
                self.request.fits(
                    || "the gradient by state vector".to_owned(),
                    Work::new(0.0, work.bytes),
                )?;
                let mut gradient = self.dense(model)?.gradient(angles)?;
                gradient.energy -= model.cost.constant();
                return Ok(gradient);
            }
        };
        let mut weights = vec![0.0; self.picks.len()];
        for (member, &twin) in twins.iter().enumerate() {
            let weight = self.picks[member].weight;
            weights[twin as usize] +=
                if self.is_opposite(model, member, twin) { -weight } else { weight };
        }
        let layer = model
            .pairs(self.level())
            .map(|couplings| FirstLayer::new(model.cost, couplings, gamma[0], beta[0]));
        let fits = |plan: &Plan| {
            self.request.fits(
                || "the gradient of a light cone".to_owned(),
                Work::new(0.0, plan.reversible_work().bytes),
            )
        };
        let parts = self.run_jobs(workers, observer, |worker, job| {
            let weights: Vec<f64> =
                job.members.iter().map(|&member| weights[member as usize]).collect();
            if job.method() != Method::Contraction {
                return Err(Error::invalid(
                    format!("method {}", job.method()),
                    "it gives no gradient; plan for one in the options",
                ));
            }
            let Some(layer) = &layer else {
                let sliced = self.deep_cone(model, worker, job)?;
                fits(&sliced.plan)?;
                return Ok((
                    weights[0],
                    worker.deep_cone.gradient(&sliced, angles, &mut worker.scratch),
                ));
            };
            let (plan, terms) = (self.pair_cone(model, worker, job)?, job.terms(&self.picks));
            fits(&plan)?;
            Ok((
                1.0,
                worker.pair_cone.gradient(
                    layer,
                    (&terms, &weights),
                    (gamma[1], beta[1]),
                    &plan,
                    &mut worker.scratch,
                ),
            ))
        })?;
        let mut sum = Gradient::zero(self.level());
        parts.iter().for_each(|(weight, part)| sum.add(*weight, part));
        Ok(sum)
    }
}
