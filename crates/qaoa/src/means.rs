//! A planned computation of many means: which method takes which term, and at what cost.
//!
//! The simulator, the optimiser and each step of the recursion all work through a [`MeansPlan`].

mod evaluate;
mod hubs;
mod job;
mod options;
mod request;
mod routing;
mod run;
mod simulator;
mod stars;
mod whole;
mod workers;

use std::collections::BTreeMap;

pub(crate) use evaluate::Estimates;
pub use options::{Method, Options};
pub(crate) use request::Request;
pub use simulator::{Evaluation, Simulator};
pub(crate) use workers::Workers;

use crate::cost::picks::Pick;
use crate::methods::Model;
use crate::methods::level2::Wanted;
use crate::methods::statevector::Dense;
use crate::{Error, Ising, Work};
use routing::Routed;
use stars::Stars;

/// Finding and planning one level-2 light cone takes about as long as this many operations.
const CONE_OVERHEAD: f64 = 4e4;

#[derive(Debug)]
enum Engine {
    ClosedForm,
    /// Built at first use, so that planning allocates nothing large.
    Dense(std::sync::OnceLock<Result<Dense, Error>>),
    Jobs(Routed, Option<Stars>),
}

/// The plan for the means of some terms.
#[derive(Debug)]
pub(crate) struct MeansPlan {
    pub(crate) picks: Vec<Pick>,
    pub(crate) work: Work,
    pub(crate) methods: BTreeMap<Method, usize>,
    request: Request,
    engine: Engine,
}

impl MeansPlan {
    pub(crate) fn plan(
        model: &Model,
        workers: &Workers,
        picks: Vec<Pick>,
        request: Request,
    ) -> Result<Self, Error> {
        request.check(model.couplings.is_some())?;
        let whole = |picks: Vec<Pick>, method, engine, work| {
            let methods =
                (!picks.is_empty()).then_some((method, picks.len())).into_iter().collect();
            Ok(Self { picks, work, methods, request, engine })
        };
        let method = request.options.method;
        if let Some(couplings) = &model.couplings
            && request.level == 1
            && matches!(method, Method::Auto | Method::ClosedForm | Method::Paper)
        {
            let work = crate::methods::level1::work(model.cost, couplings, &picks);
            return whole(picks, Method::ClosedForm, Engine::ClosedForm, work);
        }

        let dense = Self::dense_work(model.cost, &request);
        let dense_fits =
            request.fits(|| format!("a state vector of {} qubits", model.cost.spins()), dense);
        let use_dense =
            |picks| whole(picks, Method::Statevector, Engine::Dense(Default::default()), dense);
        if method == Method::Statevector {
            return dense_fits.and_then(|()| use_dense(picks));
        }
        // The cones have to beat the state vector, if that is a choice.
        let has_rival = method == Method::Auto && dense_fits.is_ok();
        let mut limits = request;
        if has_rival {
            let overhead = CONE_OVERHEAD * (request.level as f64 / 2.0).powi(3).max(1.0);
            limits.allowance = dense.operations - overhead * picks.len() as f64;
            if limits.allowance <= 0.0 && !picks.is_empty() {
                return use_dense(picks);
            }
        }
        let stars = Stars::plan(model, workers, picks.len(), &limits);
        let star_work = stars.as_ref().map_or(Work::default(), |stars| stars.work);
        limits.allowance -= star_work.operations;
        limits.wanted = if stars.is_some() { Wanted::BesideStars } else { Wanted::All };
        match routing::route(model, workers, &picks, &limits, !has_rival) {
            Ok((routed, work, methods)) => {
                let request = Request { wanted: limits.wanted, ..request };
                Ok(Self {
                    picks,
                    work: work.then(star_work),
                    methods,
                    request,
                    engine: Engine::Jobs(routed, stars),
                })
            }
            Err(_) if has_rival => use_dense(picks),
            Err(error) => Err(error),
        }
    }

    fn dense_work(cost: &Ising, request: &Request) -> Work {
        let work = Dense::work(cost, request.level, request.options.gradient);
        // Three values of β₂ decide the moments at each γ₂.
        Work::new(
            work.operations * request.scan.map_or(1.0, |gammas| 3.0 * gammas as f64),
            work.bytes,
        )
    }

    pub(crate) fn level(&self) -> usize {
        self.request.level
    }

    pub(crate) fn wants_each_term(&self) -> bool {
        self.request.options.each_term
    }

    pub(crate) fn is_exact(&self) -> bool {
        !self.methods.contains_key(&Method::Forrelation)
    }
}
