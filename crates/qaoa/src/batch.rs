//! A planned computation of many means: which method takes which term, and at what cost.
//!
//! The simulator, the optimiser and each step of the recursion all work through a [`Batch`].

mod evaluate;
mod job;
mod routing;
mod run;
mod stars;
mod whole;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

pub(crate) use evaluate::Estimates;

use crate::couplings::Couplings;
use crate::dense::Dense;
use crate::incidence::Incidence;
use crate::pair_cone::Wanted;
use crate::picks::Pick;
use crate::sampled::Sampling;
use crate::workers::Workers;
use crate::{Error, Ising, Method, Options, Progress, Work, angles};
use routing::Routed;
use stars::Stars;

/// An observer, as the crate passes it on.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The observer of a caller who gave none.
pub(crate) fn unobserved(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Finding and planning one level-2 light cone takes about as long as this many operations.
const CONE_OVERHEAD: f64 = 4e4;

/// A cost function with its indexes.
#[derive(Debug)]
pub(crate) struct Model<'a> {
    pub(crate) cost: &'a Ising,
    pub(crate) incidence: Incidence,
    /// `None` if a term has more than two spins.
    pub(crate) couplings: Option<Couplings>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(cost: &'a Ising) -> Self {
        Self { cost, incidence: Incidence::new(cost), couplings: Couplings::new(cost) }
    }

    /// The couplings, if the fast path applies at this level.
    fn pairs(&self, level: usize) -> Option<&Couplings> {
        self.couplings.as_ref().filter(|_| level == 2)
    }
}

/// What a batch is planned for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) level: usize,
    pub(crate) options: Options,
    /// The values of γ₂ in a scan of level-2 moments, or `None` for means at given angles.
    pub(crate) scan: Option<usize>,
    /// About how many times the batch will be evaluated, which the planner's effort follows.
    pub(crate) uses: usize,
    /// The most operations of one evaluation.
    pub(crate) allowance: f64,
    /// Which moments the level-2 cones give. Planning decides this.
    pub(crate) wanted: Wanted,
    /// γ₁, β₁ and γ₂, if the batch will be evaluated only there. A small cone is then contracted as
    /// soon as it is planned, while it is in the processor's cache, and no plan is kept.
    pub(crate) only_at: Option<[f64; 3]>,
}

impl Request {
    pub(crate) fn new(level: usize, options: Options) -> Self {
        Self {
            level,
            options,
            scan: None,
            uses: 1,
            allowance: f64::INFINITY,
            wanted: Wanted::All,
            only_at: None,
        }
    }

    fn gammas(&self) -> usize {
        self.scan.unwrap_or(1)
    }

    /// The most memory that a contraction within so many operations can use, so that the search for
    /// an order gives up early on a wider one. Each entry of 16 bytes costs an operation in every
    /// pass. Rounding to a power of four keeps the workers' planners few.
    fn table_memory(&self, operations: f64) -> u64 {
        let passes = self.gammas().div_ceil(4) as f64;
        let bytes = 4_f64.powf((16.0 * operations / passes).max(1e6).log(4.0).ceil());
        self.options.memory.min(bytes as u64)
    }

    fn sampling(&self) -> Sampling {
        let Options { accuracy, memory, method, .. } = self.options;
        Sampling { accuracy, paper: method == Method::Paper, memory }
    }

    /// Whether sampled terms share their samples.
    fn shares_samples(&self) -> bool {
        !self.options.each_term && self.scan.is_none() && self.options.method != Method::Paper
    }

    pub(crate) fn check(&self, is_quadratic: bool) -> Result<(), Error> {
        angles::check_level(self.level)?;
        let Options { method, gradient, .. } = self.options;
        let levels = match method {
            Method::Auto | Method::Contraction | Method::Statevector => return Ok(()),
            Method::ClosedForm => 1..=1,
            Method::Paper => 1..=2,
            Method::Schrodinger | Method::Heisenberg | Method::Forrelation => 2..=2,
        };
        let cause = if !levels.contains(&self.level) {
            format!("it does not apply at level {}", self.level)
        } else if !is_quadratic {
            "it takes only fields and couplings, and a term has more than two spins".to_owned()
        } else if gradient && self.level == 2 {
            "it gives no gradient".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("method {method}"), cause))
    }

    fn fits(&self, job: impl FnOnce() -> String, work: Work) -> Result<(), Error> {
        if work.bytes > self.options.memory as f64 {
            return Err(Error::too_large(job(), work.bytes.min(f64::MAX), self.options.memory));
        }
        self.affords(work.operations)
    }

    fn affords(&self, operations: f64) -> Result<(), Error> {
        if operations > self.allowance {
            return Err(Error::OverBudget { level: self.level });
        }
        Ok(())
    }
}

#[derive(Debug)]
enum Engine {
    ClosedForm,
    /// Built at first use, so that planning allocates nothing large.
    Dense(std::sync::OnceLock<Result<Dense, Error>>),
    Jobs(Routed, Option<Stars>),
}

/// The plan for the means of some terms.
#[derive(Debug)]
pub(crate) struct Batch {
    pub(crate) picks: Vec<Pick>,
    pub(crate) work: Work,
    pub(crate) methods: BTreeMap<Method, usize>,
    request: Request,
    engine: Engine,
}

impl Batch {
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
            let work = crate::level1::work(model.cost, couplings, &picks);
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
