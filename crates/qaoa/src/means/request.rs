//! What a batch is to give, and the limits that it must keep.

use crate::circuit::angles;
use crate::methods::level2::Wanted;
use crate::methods::monte_carlo::Sampling;
use crate::{Error, Method, Options, Work};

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

    pub(super) fn gammas(&self) -> usize {
        self.scan.unwrap_or(1)
    }

    /// The most memory that a contraction within so many operations can use, so that the search for
    /// an order gives up early on a wider one. Each entry of 16 bytes costs an operation in every
    /// pass. Rounding to a power of four keeps the workers' planners few.
    pub(super) fn table_memory(&self, operations: f64) -> u64 {
        let passes = self.gammas().div_ceil(4) as f64;
        let bytes = 4_f64.powf((16.0 * operations / passes).max(1e6).log(4.0).ceil());
        self.options.memory.min(bytes as u64)
    }

    pub(super) fn sampling(&self) -> Sampling {
        let Options { accuracy, memory, method, .. } = self.options;
        Sampling { accuracy, paper: method == Method::Paper, memory }
    }

    /// Whether sampled terms share their samples.
    pub(super) fn shares_samples(&self) -> bool {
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

    pub(super) fn fits(&self, job: impl FnOnce() -> String, work: Work) -> Result<(), Error> {
        if work.bytes > self.options.memory as f64 {
            return Err(Error::too_large(job(), work.bytes.min(f64::MAX), self.options.memory));
        }
        self.affords(work.operations)
    }

    pub(super) fn affords(&self, operations: f64) -> Result<(), Error> {
        if operations > self.allowance {
            return Err(Error::OverBudget { level: self.level });
        }
        Ok(())
    }
}
