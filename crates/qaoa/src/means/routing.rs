//! Divides the terms into portions: equal cones are merged, and the terms at a hub share one cone.
//!
//! Terms are planned in rounds of growing size, so that a plan which cannot be afforded is given up
//! early. The rounds are fixed, so the outcome does not depend on the number of threads.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::CONE_OVERHEAD;
use super::choice::Choice;
use super::hubs::{group_at_hubs, plan_group};
use super::portion::{Known, Portion};
use crate::cost::picks::Pick;
use crate::methods::{Point, Query, Request, Slices, Worker};
use crate::observer::{Observer, Tasks, Tick, paced, planning};
use crate::{Angles, Error, Method, Work};

/// Rounds grow eightfold from a size that costs little if it fails to one that keeps all threads busy.
const FIRST_ROUND: usize = 32;
const LAST_ROUND: usize = 8192;

/// Plans are kept until they take this many bytes, or an eighth of the memory limit. Beyond that,
/// reading them from main memory is hardly quicker than making them again.
const KEPT_BYTES: u64 = 200 << 20;

/// A portion of more operations has a plan that is slow to find. It is kept as long as memory allows.
const COSTLY: f64 = 1e6;

/// Once an energy needs samples anyway, cones beyond these costs are sampled too. That adds no
/// samples, since they are shared.
const EXACT_BESIDE_SAMPLES: Work = Work::new(2e7, 8e6);

/// Picks tried before many are planned against an allowance: enough for an average within a factor 2.
const TRIALS: usize = 24;

/// A cone whose terms times its level are fewer than this is too small to be hopeless.
const WIDE_FROM: usize = 500;

/// The search for equal cones costs about a thirtieth of contracting them, or a sixth of summing them
/// directly. It ends once a round this long saves less than that.
const TELLING_ROUND: usize = 2048;
const TWIN_SEARCH_PARTS: [usize; 2] = [30, 6];

#[derive(Debug)]
pub(super) struct Routed {
    pub(super) portions: Vec<Portion>,
    /// For each pick, the first pick with an equal cone, which may be itself.
    pub(super) twins: Vec<u32>,
    /// The terms that share their samples.
    pub(super) pooled: Option<Portion>,
}

impl Routed {
    /// Each pick that has no portion of its own, with that of its twin. Their cones have one shape, so one
    /// plan serves both even where their means differ.
    pub(super) fn lent_plans(&self) -> Vec<(&Portion, [u32; 1])> {
        let portions: HashMap<u32, &Portion> =
            self.portions.iter().map(|portion| (portion.members[0], portion)).collect();
        let twins = (0..).zip(&self.twins).filter(|&(member, &twin)| member != twin);
        twins.map(|(member, twin)| (portions[twin], [member])).collect()
    }

    /// Frees the plans on all threads. In a recursion, one thread alone would take a tenth of a step.
    pub(super) fn discard(self) {
        self.portions.into_par_iter().with_min_len(256).for_each(drop);
    }
}

/// The portions, their cost, and how many terms each method takes.
type Routing = (Routed, Work, BTreeMap<Method, usize>);

pub(super) fn route(
    query: Query,
    picks: &[Pick],
    may_sample: bool,
    only_at: Option<&Angles>,
    observer: Observer,
) -> Result<Routing, Error> {
    let request = query.request;
    try_a_few(Choice { query, picks, may_sample }, observer)?;
    try_the_largest(Choice { query, picks, may_sample }, observer)?;
    let layer = only_at.and_then(|angles| query.layer(angles));
    let point = |angles| Point { query, angles, each_term: true, seed: 0, layer: layer.as_ref() };
    let mut router = Router {
        query,
        picks,
        may_sample,
        only_at: only_at.map(point),
        table_room: table_room(request, request.allowance),
        portions: Vec::new(),
        twins: (0..picks.len() as u32).collect(),
        seen: HashMap::new(),
        operations: 0.0,
        sliced: 0.0,
        kept: AtomicU64::new(0),
    };

    let (groups, singles) = group_at_hubs(&Choice { query, picks, may_sample });
    for groups in groups.chunks(FIRST_ROUND) {
        router.plan_all(groups, observer, |choice, worker, group| {
            plan_group(choice, worker, group)
        })?;
    }
    // Only terms with weights of the same size can have equal cones.
    let size =
        |&member: &u32| query.observable.term(picks[member as usize].term).weight.abs().to_bits();
    let repeated =
        (singles.len() < TELLING_ROUND).then(|| repeats(singles.iter().map(size).collect()));
    let may_have_twin = |member: &u32| {
        repeated.as_ref().is_none_or(|sizes| sizes.binary_search(&size(member)).is_ok())
    };
    let mut merges = matches!(request.options.method, Method::Auto | Method::Contraction)
        && query.model.ansatz.is_plain()
        && only_at.is_none_or(Angles::are_shared);
    let (mut rest, mut size) = (singles.as_slice(), FIRST_ROUND);
    while !rest.is_empty() {
        let round;
        (round, rest) = rest.split_at(size.min(rest.len()));
        size = (8 * size).min(LAST_ROUND);
        if merges {
            let members: Vec<u32> = round.iter().copied().filter(may_have_twin).collect();
            router.find_twins(&members, observer)?;
        }
        let is_fresh = |&member: &u32| router.twins[member as usize] == member;
        let fresh: Vec<u32> = round.iter().copied().filter(is_fresh).collect();
        merges &= round.len() < TELLING_ROUND
            || TWIN_SEARCH_PARTS[usize::from(sums_directly(request))] * (round.len() - fresh.len())
                > round.len();
        router.plan_all(&fresh, observer, |choice, worker, &member| {
            Ok([choice.portion(worker, member)?])
        })?;
    }
    router.finish(observer)
}

fn sums_directly(request: &Request) -> bool {
    let needs = request.needs();
    request.level == 2
        && request.is_quadratic
        && needs.plain_circuit()
        && !needs.other_terms
        && !needs.gradient
}

/// The numbers that come more than once, in order.
fn repeats(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.sort_unstable();
    numbers.chunk_by(u64::eq).filter(|run| run.len() > 1).map(|run| run[0]).collect()
}

/// The most memory that a contraction within so many operations can use, so that the search for an
/// order gives up early on a wider one. Each entry of 16 bytes costs an operation in every pass.
/// Rounding to a power of four keeps the workers' planners few.
fn table_room(request: &Request, operations: f64) -> u64 {
    let passes = request.gammas().div_ceil(4) as f64;
    let bytes = 4_f64.powf((16.0 * operations / passes).max(1e6).log(4.0).ceil());
    request.room.min(bytes as u64)
}

/// Tells how long a portion took to plan. The search for an order takes about a tenth of the portion's time,
/// and longest where it fails.
fn tick_planned(tick: Tick, operations: Option<f64>) -> Result<(), Error> {
    tick(CONE_OVERHEAD + operations.map_or(1e9, |operations| (operations / 10.0).min(1e9)))
}

/// The pick of trial k, among so many. The trials are evenly spread.
fn trial(k: usize, picks: usize) -> usize {
    (2 * k + 1) * picks / (2 * TRIALS)
}

/// Gives up if a few evenly spread terms cost twice the allowance on average. Each counts for at
/// most four times its share, so that one costly cone cannot speak for the rest.
fn try_a_few(choice: Choice, observer: Observer) -> Result<(), Error> {
    let (count, request) = (choice.picks.len(), choice.query.request);
    if count < 4 * TRIALS || request.allowance.is_infinite() {
        return Ok(());
    }
    let cap = 4.0 * request.allowance / count as f64;
    // These plans are never run, so they get the least effort.
    let request = &Request { uses: 0, table_room: table_room(request, cap), ..*request };
    let choice = Choice { query: Query { request, ..choice.query }, ..choice };
    // Whole numbers add up to the same total in any order, so stopping early changes no verdict.
    let spent = AtomicU64::new(0);
    let trials = planning(TRIALS).run(
        observer,
        || choice.query.workers.lend(),
        |worker, k, tick| {
            let cost = choice
                .portion(worker, trial(k, count) as u32)
                .ok()
                .map(|portion| portion.work.operations);
            tick_planned(tick, cost)?;
            spent.fetch_add(cost.unwrap_or(cap).min(cap).min(1e15) as u64, Relaxed);
            request.affords(spent.load(Relaxed) as f64 / (2 * TRIALS) as f64 * count as f64)
        },
    );
    trials.map(drop)
}

/// Where cones may be sliced, each can take seconds to plan. If the job is hopeless, the largest of a few
/// says so at once.
fn try_the_largest(choice: Choice, observer: Observer) -> Result<(), Error> {
    let (Choice { query, picks, .. }, level) = (choice, choice.query.request.level);
    if level < 3 || picks.len() < TRIALS || query.request.sliced_allowance() == 0.0 {
        return Ok(());
    }
    let worker = &mut *query.workers.lend();
    let size = |member: usize| {
        worker.light_cone.collect(query.model, query.on(&picks[member]).iter().copied(), level);
        (worker.light_cone.contacts.len(), member)
    };
    let (terms, member) =
        (0..TRIALS).map(|k| trial(k, picks.len())).map(size).max().unwrap_or((0, 0));
    if terms * level < WIDE_FROM {
        return Ok(());
    }
    let portion = choice.portion(worker, member as u32)?;
    tick_planned(&mut paced(observer, f64::INFINITY), Some(portion.work.operations))
}

struct Router<'a> {
    query: Query<'a>,
    picks: &'a [Pick],
    may_sample: bool,
    only_at: Option<Point<'a>>,
    table_room: u64,
    portions: Vec<Portion>,
    twins: Vec<u32>,
    seen: HashMap<u128, u32>,
    operations: f64,
    /// Those of the portions that need slices.
    sliced: f64,
    /// The bytes of the plans so far.
    kept: AtomicU64,
}

impl Router<'_> {
    /// Plans and accepts the portions of some items, and stops as soon as they exceed the allowance.
    /// That verdict comes before any other, and of the others the first, whichever thread met it.
    fn plan_all<I: Sync, J: AsMut<[Portion]> + IntoIterator<Item = Portion> + Send>(
        &mut self,
        items: &[I],
        observer: Observer,
        plan: impl Fn(&Choice, &mut Worker, &I) -> Result<J, Error> + Sync,
    ) -> Result<(), Error> {
        let request = &Request { table_room: self.table_room, ..*self.query.request };
        let query = Query { request, ..self.query };
        let choice = Choice { query, picks: self.picks, may_sample: self.may_sample };
        // Whole numbers add up to the same total in any order.
        let spent = AtomicU64::new(0);
        let affords = || request.affords(self.operations + spent.load(Relaxed) as f64);
        let tasks = planning(items.len());
        let planned = tasks.run(
            observer,
            || query.workers.lend(),
            |worker, index, tick| {
                affords()?;
                let mut portions = plan(&choice, worker, &items[index]);
                let total = |portions: &mut J| {
                    portions.as_mut().iter().map(|portion| portion.work.operations).sum::<f64>()
                };
                let operations = portions.as_mut().ok().map(total);
                tick_planned(tick, operations)?;
                if let Some(operations) = operations.filter(|&operations| operations > COSTLY) {
                    spent.fetch_add(operations.min(1e15) as u64, Relaxed);
                }
                for portion in portions.iter_mut().flat_map(J::as_mut) {
                    self.shrink(portion, worker, tick)?;
                }
                match portions {
                    // Without an allowance no later portion can change the verdict.
                    Err(error) if request.allowance.is_infinite() => Err(error),
                    portions => Ok(portions),
                }
            },
        )?;
        affords()?;
        for portions in planned {
            for portion in portions? {
                self.operations += portion.work.operations;
                if portion.slices == Slices::ForMemory {
                    self.add_sliced(&portion)?;
                }
                if portion.method() == Method::Forrelation && request.shares_samples() {
                    self.table_room = self.table_room.min(EXACT_BESIDE_SAMPLES.bytes as u64);
                }
                self.portions.push(portion);
            }
            request.affords(self.operations)?;
        }
        Ok(())
    }

    /// Refuses once the cones that need slices take too long together.
    fn add_sliced(&mut self, portion: &Portion) -> Result<(), Error> {
        let Request { level, room, .. } = *self.query.request;
        self.sliced += portion.work.operations;
        let (sliced, most) = (self.sliced, self.query.request.sliced_allowance());
        if sliced <= most {
            return Ok(());
        }
        let cause = format!(
            "at level {level}, slices would take {sliced:.1e} operations or more, where {most:.1e} are allowed; \
             without them, a light cone"
        );
        Err(Error::too_large(cause, (room + 1) as f64, room))
    }

    /// Keeps only the mean of a small portion, if the angles are known, or drops its plan if there are many.
    /// Which plans are dropped depends on the threads, and changes no result.
    fn shrink(&self, portion: &mut Portion, worker: &mut Worker, tick: Tick) -> Result<(), Error> {
        let Some(plan) = &portion.plan else { return Ok(()) };
        let (memory, is_cheap) =
            (self.query.request.options.memory, portion.work.operations < COSTLY);
        let most_kept =
            self.query.workers.plan_room().min(if is_cheap { KEPT_BYTES } else { u64::MAX });
        let is_small = portion.work.bytes * rayon::current_num_threads() as f64 <= memory as f64;
        if let (Some(point), &[member]) = (&self.only_at, portion.members.as_slice())
            && portion.method() == Method::Contraction
            && is_cheap
            && is_small
        {
            let means = plan.means(point, &[self.picks[member as usize]], worker, tick)?;
            portion.plan = Some(Box::new(Known(means.values[0])));
        } else if self.kept.fetch_add(plan.size() as u64, Relaxed) > most_kept {
            portion.plan = None;
        }
        Ok(())
    }

    /// Pairs each member with the first that has an equal cone.
    fn find_twins(&mut self, members: &[u32], observer: Observer) -> Result<(), Error> {
        let Query { model, observable, workers, request } = self.query;
        let tasks = Tasks { abreast: members.len() / FIRST_ROUND, ..planning(members.len()) };
        let prints = tasks.run(
            observer,
            || workers.lend(),
            |worker, index, tick: Tick| {
                let (term, cone) = (
                    observable.term(self.picks[members[index] as usize].term),
                    &mut worker.light_cone,
                );
                cone.grow(model, term.on.iter().copied(), request.level, sums_directly(request));
                tick(20.0 * cone.contacts.len() as f64)?;
                // A whole hub takes longer to compare than its abridged cone takes to sum.
                Ok(cone.hub.is_none().then(|| cone.fingerprint(&model.cost, term)))
            },
        )?;
        for (&member, print) in members.iter().zip(prints) {
            self.twins[member as usize] =
                print.map_or(member, |print| *self.seen.entry(print).or_insert(member));
        }
        Ok(())
    }

    fn finish(self, observer: Observer) -> Result<Routing, Error> {
        let Self { query, picks, mut portions, mut twins, .. } = self;
        let is_sampled = |portion: &Portion| portion.method() == Method::Forrelation;
        let sampler =
            portions.iter().find(|portion| is_sampled(portion)).map(|portion| portion.algorithm);
        let sampler = sampler.filter(|_| query.request.shares_samples());
        if sampler.is_some() {
            let limit =
                |portion: &Portion| EXACT_BESIDE_SAMPLES.operations * portion.members.len() as f64;
            portions.retain(|portion| {
                !is_sampled(portion) && portion.work.operations <= limit(portion)
            });
        }
        let mut method_of = vec![Method::Forrelation; picks.len()];
        for portion in &portions {
            portion
                .members
                .iter()
                .for_each(|&member| method_of[member as usize] = portion.method());
        }
        let (mut methods, mut members) = (BTreeMap::new(), Vec::new());
        for (member, twin) in (0..).zip(&mut twins) {
            let method = method_of[*twin as usize];
            *methods.entry(method).or_insert(0) += 1;
            if sampler.is_some() && method == Method::Forrelation {
                members.push(member);
                *twin = member;
            }
        }
        let pooled = sampler.map(|sampler| {
            let own: Vec<Pick> = members.iter().map(|&member| picks[member as usize]).collect();
            Portion::plan_many(sampler, &query, &own, &members, observer)
        });
        let pooled = pooled.transpose()?;
        let work = portions
            .iter()
            .chain(&pooled)
            .fold(Work::default(), |work, portion| work.then(portion.work));
        Ok((Routed { portions, twins, pooled }, work, methods))
    }
}
