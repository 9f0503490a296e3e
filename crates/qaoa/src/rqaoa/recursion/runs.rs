//! Several runs: which variations they take, and how they share the threads.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};

use forrelation_tensor::parts::INTERVAL;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Listener, Recursion};
use crate::observer::{Tasks, Tick, go_on};
use crate::rqaoa::choices::Rule::{self, Fields, Ones, Strongest};
use crate::rqaoa::choices::Variation;
use crate::rqaoa::record::{Event, Outcome, Step};
use crate::{Error, Ising, Progress, Term};

/// The rules and the scales of γ that the runs after the first take in turn, the most useful first.
type Turns = [(Rule, f64); 7];

/// On a sparse graph the best γ is about right, and fixing spins alone is far worse than tying them.
const SPARSE: Turns = [
    (Strongest, 1.3),
    (Strongest, 0.25),
    (Strongest, 0.8),
    (Strongest, 1.1),
    (Strongest, 0.5),
    (Strongest, 1.35),
    (Strongest, 0.15),
];

/// With more couplings it is too large. Ties still beat fixing spins, as long as there are no fields.
const CROWDED: Turns = [
    (Strongest, 0.15),
    (Strongest, 0.03),
    (Fields, 0.4),
    (Strongest, 0.06),
    (Strongest, 0.22),
    (Strongest, 0.1),
    (Strongest, 0.02),
];

/// With fields too, or once the first fixed spin gives most others a field, the two rules are about as good.
const DENSE: Turns = [
    (Fields, 0.9),
    (Strongest, 0.1),
    (Fields, 0.3),
    (Fields, 0.55),
    (Strongest, 0.3),
    (Strongest, 0.6),
    (Strongest, 0.17),
];

/// For a problem whose couplings all penalise two ones together, such as an independent set.
const PACKING: Turns = [
    (Ones, 0.5),
    (Strongest, 0.25),
    (Ones, 0.25),
    (Fields, 0.25),
    (Ones, 0.1),
    (Fields, 0.9),
    (Ones, 0.9),
];

/// A problem is sparse below so many couplings a spin.
const CROWDED_FROM: usize = 4;

/// A run's scale of γ is drawn within this factor of the one above.
const SPREAD: f64 = 1.15;

/// Runs go side by side on problems of up to so many terms, with at least this memory each. A larger
/// problem keeps all threads busy by itself.
const SMALL_TERMS: usize = 50_000;
const SHARE: u64 = 256 << 20;

/// Progress is counted in so many parts of a run.
const PARTS: u64 = 1000;

/// The variation of a run. It does not depend on how many runs there are.
fn variation(first: &Recursion, turns: &Turns, run: usize) -> Variation {
    let Some(turn) = run.checked_sub(1) else { return first.settings.or(Variation::default()) };
    let (rule, scale) = turns[turn % turns.len()];
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(first.seed.wrapping_add(run as u64));
    // Short numbers, since users type them to repeat a run.
    let gamma_scale = (1e3 * scale * SPREAD.powf(rng.random_range(-1.0..1.0))).round() / 1e3;
    first.settings.or(Variation { rule, gamma_scale, shuffle: rng.random_range(1..10_000) })
}

fn turns(cost: &Ising) -> &'static Turns {
    let others = || cost.terms().filter(|term| term.on.len() > 1);
    let is_penalty = |term: Term| term.on.len() == 2 && cost.direction().sign() * term.weight < 0.0;
    let (couplings, spins) = (others().count(), cost.spins());
    let has_fields = couplings < cost.terms().len();
    if has_fields && others().all(is_penalty) {
        &PACKING
    } else if couplings < CROWDED_FROM * spins {
        &SPARSE
    } else if has_fields || couplings / spins.max(1) >= spins / 4 {
        &DENSE
    } else {
        &CROWDED
    }
}

/// The outcome of the best run, with the list of all. Only the caller's thread speaks to the observer.
pub(super) fn best_of(
    first: &Recursion,
    taken: &[Step],
    observer: Listener,
) -> Result<Outcome, Error> {
    let (settings, count, sign) =
        (&first.settings, first.settings.runs, first.original.direction().sign());
    // The share does not follow the threads, since a step's method can depend on its memory.
    let is_light =
        settings.is_frugal() && settings.level <= 2 && first.original.terms().len() <= SMALL_TERMS;
    let abreast =
        if is_light { (settings.options.memory / SHARE).clamp(1, count as u64) } else { 1 };
    let (done, (sender, news)) = (AtomicU64::new(0), mpsc::channel());
    // Of equal answers, that of the better recursion wins, and then the earlier.
    let merit = |run: usize, found: &Outcome| {
        (sign * found.value, found.unpolished.map(|own| sign * own), !run)
    };
    let (best, turns) = (Mutex::new(None::<(usize, Outcome)>), turns(&first.original));

    let task = |(): &mut (), run: usize, tick: Tick| {
        let mut recursion =
            first.varied(run, variation(first, turns, run), settings.options.memory / abreast);
        recursion.replay(taken)?;
        let mut told = 0;
        let mut outcome = recursion.complete(None, &mut |event| {
            match event {
                Event::Step(step) => _ = sender.send(step.clone()),
                Event::Progress(progress) => {
                    let now = told.max(
                        (PARTS as f64 * progress.done as f64 / progress.total.max(1) as f64) as u64,
                    );
                    done.fetch_add(now - std::mem::replace(&mut told, now), Relaxed);
                }
            }
            go_on(tick(INTERVAL))
        })?;
        let (own, mut best) = (std::mem::take(&mut outcome.runs), locked(&best));
        if best.as_ref().is_none_or(|best| merit(run, &outcome) > merit(best.0, &best.1)) {
            *best = Some((run, outcome));
        }
        Ok(own)
    };
    let total = PARTS * count as u64;
    let mut pass_on = || {
        news.try_iter().try_for_each(|step| observer(Event::Step(&step)))?;
        observer(Event::Progress(Progress::new(done.load(Relaxed).min(total), total)))
    };
    let tasks = Tasks { count, abreast: abreast as usize, progress: Progress::new(0, total) };
    let runs = tasks.run(&mut |_| pass_on(), || (), task);
    // The last steps must reach a checkpoint even if a run has failed.
    let runs: Vec<_> = match (runs, pass_on()) {
        (Ok(runs), Continue(())) => runs.into_iter().flatten().collect(),
        (Ok(_), Break(())) => return Err(Error::Cancelled),
        (Err(error), _) => return Err(error),
    };
    let (_, best) = locked(&best).take().ok_or(Error::Cancelled)?;
    let unpolished = runs
        .iter()
        .filter_map(|run| run.unpolished)
        .max_by(|a, b| (sign * a).total_cmp(&(sign * b)));
    Ok(Outcome { unpolished, runs, ..best })
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
