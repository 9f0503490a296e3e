//! Divides a batch into jobs: equal cones are merged, and the terms at a hub share one cone.
//!
//! Terms are planned in rounds of growing size, so that a batch which cannot be afforded is given up
//! early. The rounds are fixed, so the outcome does not depend on the number of threads.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::Request;
use super::hubs::{group_at_hubs, plan_group};
use super::job::{Job, Planning, Route};
use crate::cost::picks::Pick;
use crate::means::Workers;
use crate::methods::Model;
use crate::methods::level2::FirstLayer;
use crate::methods::monte_carlo::Energy;
use crate::observer::unobserved;
use crate::{Error, Method, Work};

const FIRST_ROUND: usize = 32;
const LAST_ROUND: usize = 8192;

/// Jobs after this many drop their plans, of a few kilobytes each, unless they were costly to find.
const KEPT_PLANS: usize = 50_000;
const COSTLY_PLAN: f64 = 1e6;

/// Once an energy needs samples anyway, cones beyond these costs are sampled too. That adds no
/// samples, since they are shared.
const EXACT_BESIDE_SAMPLES: Work = Work::new(2e7, 8e6);

/// Picks tried before a long batch is planned against an allowance.
const PROBES: usize = 24;

/// The search for equal cones ends once a round this long finds fewer than one in thirty.
const TELLING_ROUND: usize = 2048;

#[derive(Debug)]
pub(super) struct Routed {
    pub(super) jobs: Vec<Job>,
    /// For each pick, the pick with an equal cone that is computed in its place, or itself.
    pub(super) twins: Vec<u32>,
    /// The terms that share their samples.
    pub(super) shared: Option<Energy>,
}

impl Drop for Routed {
    /// Freeing thousands of plans is a tenth of a step, and would hold up every other thread.
    fn drop(&mut self) {
        self.jobs.par_drain(..).with_min_len(256).for_each(drop);
    }
}

/// The jobs, their cost, and how many terms each method takes.
type Routing = (Routed, Work, BTreeMap<Method, usize>);

pub(super) fn route(
    model: &Model,
    workers: &Workers,
    picks: &[Pick],
    request: &Request,
    may_sample: bool,
) -> Result<Routing, Error> {
    let planning = Planning {
        model,
        picks,
        request,
        table_memory: request.table_memory(request.allowance),
        may_sample,
        eager: None,
    };
    probe(planning, workers)?;
    let only_at = model.pairs(request.level).zip(request.only_at);
    let layer = only_at.map(|(couplings, [gamma, beta, last])| {
        (FirstLayer::new(model.cost, couplings, gamma, beta), last)
    });
    let planning =
        Planning { eager: layer.as_ref().map(|(layer, gamma)| (layer, *gamma)), ..planning };
    let twins = (0..picks.len() as u32).collect();
    let mut router = Router {
        planning,
        workers,
        jobs: Vec::new(),
        twins,
        seen: HashMap::new(),
        operations: 0.0,
    };

    let (groups, singles) = group_at_hubs(&planning);
    let repeated = (singles.len() < TELLING_ROUND).then(|| repeated_weights(&planning, &singles));
    let may_have_twin = |&member: &u32| {
        repeated
            .as_ref()
            .is_none_or(|sizes| sizes.binary_search(&planning.weight_bits(member)).is_ok())
    };
    for groups in groups.chunks(FIRST_ROUND) {
        router.plan_all(groups, |planning, group| plan_group(planning, workers, group))?;
    }
    let (mut rest, mut size) = (singles.as_slice(), FIRST_ROUND);
    let mut merges = matches!(request.options.method, Method::Auto | Method::Contraction);
    while !rest.is_empty() {
        let round;
        (round, rest) = rest.split_at(size.min(rest.len()));
        size = (8 * size).min(LAST_ROUND);
        if merges {
            router.find_twins(&round.iter().copied().filter(may_have_twin).collect::<Vec<_>>());
        }
        let fresh: Vec<u32> = round
            .iter()
            .copied()
            .filter(|&member| router.twins[member as usize] == member)
            .collect();
        merges &= round.len() < TELLING_ROUND || 30 * fresh.len() < 29 * round.len();
        router.plan_all(&fresh, |planning, &member| {
            Ok([workers.with(|worker| planning.job(worker, member))?])
        })?;
    }
    router.finish()
}

/// The sizes of weight that several members have, in order. No other term can have an equal cone.
fn repeated_weights(planning: &Planning, members: &[u32]) -> Vec<u64> {
    let mut sizes: Vec<u64> = members.iter().map(|&member| planning.weight_bits(member)).collect();
    sizes.sort_unstable();
    sizes.chunk_by(u64::eq).filter(|run| run.len() > 1).map(|run| run[0]).collect()
}

/// Gives up if a few evenly spread terms cost twice the allowance on average. Each counts for at
/// most four times its share, so that one costly cone cannot speak for the rest.
fn probe(planning: Planning, workers: &Workers) -> Result<(), Error> {
    let (count, allowance) = (planning.picks.len(), planning.request.allowance);
    if count < 4 * PROBES || allowance.is_infinite() {
        return Ok(());
    }
    let cap = 4.0 * allowance / count as f64;
    // These plans are never run, so they get the least effort.
    let request = &Request { uses: 0, ..*planning.request };
    let planning = Planning { request, table_memory: request.table_memory(cap), ..planning };
    // Whole numbers add up to the same total in any order, so stopping early changes no verdict.
    let spent = AtomicU64::new(0);
    let affords = || {
        planning.request.affords(spent.load(Relaxed) as f64 / (2 * PROBES) as f64 * count as f64)
    };
    (0..PROBES).into_par_iter().try_for_each(|k| {
        let member = (2 * k + 1) * count / (2 * PROBES);
        let job = workers.with(|worker| planning.job(worker, member as u32));
        let cost = job.map_or(cap, |job| job.work.operations.min(cap));
        spent.fetch_add(cost.min(1e15) as u64, Relaxed);
        affords()
    })
}

struct Router<'a> {
    planning: Planning<'a>,
    workers: &'a Workers,
    jobs: Vec<Job>,
    twins: Vec<u32>,
    seen: HashMap<u128, u32>,
    operations: f64,
}

impl Router<'_> {
    /// Plans and accepts the jobs of some items, and stops as soon as they exceed the allowance.
    /// That verdict comes before any other, and of the others the first, whichever thread met it.
    fn plan_all<I: Sync, J: AsRef<[Job]> + IntoIterator<Item = Job> + Send>(
        &mut self,
        items: &[I],
        plan: impl Fn(&Planning, &I) -> Result<J, Error> + Sync,
    ) -> Result<(), Error> {
        // Whole numbers add up to the same total in any order.
        let spent = AtomicU64::new(0);
        let affords =
            || self.planning.request.affords(self.operations + spent.load(Relaxed) as f64);
        let planned = items.par_iter().with_max_len(items.len() / 64 + 1).map(|item| {
            affords()?;
            let jobs = plan(&self.planning, item)?;
            let operations = jobs.as_ref().iter().map(|job| job.work.operations).sum::<f64>();
            if operations > COSTLY_PLAN {
                spent.fetch_add(operations.min(1e15) as u64, Relaxed);
            }
            Ok(jobs)
        });
        let planned: Vec<Result<J, Error>> = planned.collect();
        affords()?;
        planned.into_iter().try_for_each(|jobs| self.accept(jobs?))
    }

    /// Pairs each member with the first that has an equal cone.
    fn find_twins(&mut self, members: &[u32]) {
        let Planning { model, picks, request, .. } = self.planning;
        let prints = members.par_chunks(FIRST_ROUND).flat_map_iter(|members| {
            self.workers.with(|worker| {
                let terms = members.iter().map(|&member| picks[member as usize].term);
                let print = |term| {
                    worker.light_cone.collect(model.cost, &model.incidence, term, request.level)
                };
                terms.map(print).collect::<Vec<u128>>()
            })
        });
        for (&member, print) in members.iter().zip(prints.collect::<Vec<_>>()) {
            self.twins[member as usize] = *self.seen.entry(print).or_insert(member);
        }
    }

    fn accept(&mut self, jobs: impl IntoIterator<Item = Job>) -> Result<(), Error> {
        let request = self.planning.request;
        for mut job in jobs {
            self.operations += job.work.operations;
            if self.jobs.len() >= KEPT_PLANS && job.work.operations < COSTLY_PLAN {
                job.drop_plan();
            }
            if matches!(job.route, Route::Sampled) && request.shares_samples() {
                self.planning.table_memory =
                    self.planning.table_memory.min(EXACT_BESIDE_SAMPLES.bytes as u64);
            }
            self.jobs.push(job);
        }
        request.affords(self.operations)
    }

    fn finish(mut self) -> Result<Routing, Error> {
        let Planning { model, picks, request, .. } = self.planning;
        let shares = request.shares_samples()
            && self.jobs.iter().any(|job| matches!(job.route, Route::Sampled));
        let mut method_of = vec![Method::Auto; picks.len()];
        let mut work = Work::default();
        for job in &mut self.jobs {
            if shares
                && job.work.operations > EXACT_BESIDE_SAMPLES.operations * job.members.len() as f64
            {
                (job.route, job.work) = (Route::Sampled, Work::default());
            }
            work = work.then(job.work);
            job.members.iter().for_each(|&member| method_of[member as usize] = job.method());
        }
        let (mut methods, mut shared) = (BTreeMap::new(), Vec::new());
        for (pick, &twin) in picks.iter().zip(&self.twins) {
            let method = method_of[twin as usize];
            *methods.entry(method).or_insert(0) += 1;
            shared.extend((shares && method == Method::Forrelation).then_some(pick.term));
        }
        let plan =
            || Energy::new(request.sampling(), (model.cost, &model.incidence, &shared), unobserved);
        let shared = shares.then(plan).transpose()?;
        work = shared.iter().fold(work, |work, energy| work.then(energy.work()));
        Ok((Routed { jobs: self.jobs, twins: self.twins, shared }, work, methods))
    }
}
