//! Which method takes one light cone.

use super::portion::{Few, Portion};
use crate::cost::picks::Pick;
use crate::methods::histories::Histories;
use crate::methods::{Method, Query, Request, Worker, algorithm};
use crate::{Error, Work};

/// The paper ran A′ or A″ where it expected them to take less than 0.1 s. A count of operations
/// takes that rule's place, so that runs repeat.
const PAPER_CUTOFF: f64 = 1e7;

/// A′ can beat contraction only on a small, dense cone, which costs at least this much.
const WORTH_A_RIVAL: f64 = 1e6;

/// What the choice rests on.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub(super) query: Query<'a>,
    pub(super) picks: &'a [Pick],
    pub(super) may_sample: bool,
}

impl Choice<'_> {
    /// The portion of one term.
    pub(super) fn portion(&self, worker: &mut Worker, member: u32) -> Result<Portion, Error> {
        let (request, members) = (self.query.request, &[member]);
        match request.options.method {
            Method::Paper => {
                // The cutoff applies to one mean, however many values of γ₂ are scanned.
                let request = &Request { scan: None, ..*request };
                let single = Choice { query: Query { request, ..self.query }, ..*self };
                let quick =
                    [Method::Schrodinger, Method::Heisenberg].into_iter().filter_map(|method| {
                        let work = single.by(method, worker, members).ok()?.work;
                        (work.operations <= PAPER_CUTOFF)
                            .then(|| self.by(method, worker, members).ok())?
                    });
                let best = quick.min_by(|a, b| a.work.operations.total_cmp(&b.work.operations));
                best.map_or_else(|| self.by(Method::Forrelation, worker, members), Ok)
            }
            Method::Auto if request.level == 1 && request.is_quadratic => {
                self.by(Method::ClosedForm, worker, members)
            }
            Method::Auto => {
                let contraction = self.by(Method::Contraction, worker, members);
                let cost =
                    contraction.as_ref().map_or(f64::INFINITY, |portion| portion.work.operations);
                let is_better = |Work { operations, bytes, .. }| {
                    operations < cost && bytes <= request.table_room as f64
                };
                if cost > WORTH_A_RIVAL
                    && let Ok(rival) = self.by(Method::Schrodinger, worker, members)
                    && is_better(rival.work)
                {
                    return Ok(rival);
                }
                let may_sample =
                    || self.may_sample && algorithm(Method::Forrelation, request).is_ok();
                match contraction {
                    Err(_) if may_sample() => self.by(Method::Forrelation, worker, members),
                    contraction => contraction,
                }
            }
            method => self.by(method, worker, members),
        }
    }

    /// One portion for the given members by one method.
    pub(super) fn by(
        &self,
        method: Method,
        worker: &mut Worker,
        members: &[u32],
    ) -> Result<Portion, Error> {
        let request = self.query.request;
        let refusal = |cause| Error::invalid(format!("method {method}"), cause);
        let algorithm = algorithm(method, request).map_err(refusal)?;
        if method == Method::Forrelation && request.shares_samples() {
            // Shared samples are planned for all their terms together.
            return Ok(Portion::unplanned(algorithm, request, members));
        }
        // One cone is planned soon enough, and the router ticks after it.
        let picks = self.picks_of(members);
        let mut plan = |algorithm| {
            Portion::plan(algorithm, &self.query, &picks, members, worker, &mut |_| Ok(()))
        };
        let is_pair_cone =
            method == Method::Contraction && request.level == 2 && request.is_quadratic;
        match plan(algorithm) {
            // Only histories can be sliced.
            Err(Error::TooLarge { .. })
                if is_pair_cone && members.len() == 1 && request.sliced_allowance() > 0.0 =>
            {
                plan(&Histories)
            }
            portion => portion,
        }
    }

    pub(super) fn picks_of(&self, members: &[u32]) -> Few<Pick> {
        members.iter().map(|&member| self.picks[member as usize]).collect()
    }
}
