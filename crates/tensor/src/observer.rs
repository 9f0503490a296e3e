//! How a job tells its caller of its progress, and runs tasks side by side without going deaf.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::{Error, Progress};

/// The observer is asked after this many operations: some ten milliseconds, so asking costs nothing.
pub const INTERVAL: f64 = 2e7;

/// A thread takes tasks in about this many helpings: few enough to share one counter, and enough to
/// end at nearly the same time as the others.
const HELPINGS: usize = 64;

/// A caller that has run out of tasks yields this often before it sleeps. Waking takes longer than
/// most tasks.
const YIELDS: usize = 2000;

/// An observer, as a crate passes it on.
pub type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// Takes the operations that a task has just done, and fails once the job is cancelled.
pub type Tick<'a, E = Error> = &'a mut dyn FnMut(f64) -> Result<(), E>;

/// An observer's wish to stop, which each crate turns into its own error.
#[derive(Clone, Copy, Debug)]
pub struct Cancelled;

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// The observer of a caller who gave none.
pub fn unobserved(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Tells the observer, and turns its wish to stop into an error.
///
/// # Errors
/// If it cancels.
pub fn ask(observer: Observer, progress: Progress) -> Result<(), Cancelled> {
    observer(progress).continue_value().ok_or(Cancelled)
}

/// The [`Tick`] of a job of `total` operations on the caller's thread.
pub fn paced<E: From<Cancelled>>(
    observer: Observer,
    total: f64,
) -> impl FnMut(f64) -> Result<(), E> {
    let (mut done, mut reported) = (0.0, 0.0);
    move |operations| {
        done += operations;
        if done - reported >= INTERVAL {
            reported = done;
            ask(observer, Progress::new(total.min(done) as u64, total as u64))?;
        }
        Ok(())
    }
}

/// Tasks that may run side by side on the current pool.
#[derive(Clone, Copy, Debug)]
pub struct Tasks {
    /// How many there are.
    pub count: usize,
    /// The most that fit in memory together.
    pub abreast: usize,
    /// The operations of the job that came before these tasks, and those of the whole job.
    pub progress: Progress,
}

#[derive(Default)]
struct Shared {
    next: AtomicUsize,
    busy: AtomicUsize,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Tasks {
    /// The results in order. Each thread makes one `state` for all its tasks. The caller's thread
    /// takes part, and asks the observer on behalf of all.
    ///
    /// # Errors
    /// That of the first task that has one, or if the observer cancels.
    pub fn run<S, T: Send, E: From<Cancelled> + Send>(
        self,
        observer: Observer,
        state: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize, Tick<E>) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let threads = rayon::current_num_threads().min(self.abreast).min(self.count).max(1);
        let helping = self.count.div_ceil(HELPINGS * threads).max(1);
        let (shared, finished) = (Shared::default(), Mutex::new(Vec::new()));
        let work = |report: &mut dyn FnMut()| {
            let (mut own, mut unreported, mut state_here) = (Vec::new(), 0.0, None);
            let mut tick = |operations: f64| {
                unreported += operations;
                if unreported >= INTERVAL {
                    shared.done.fetch_add(std::mem::take(&mut unreported) as u64, Relaxed);
                    report();
                }
                if shared.is_cancelled.load(Relaxed) { Err(Cancelled.into()) } else { Ok(()) }
            };
            while let first = shared.next.fetch_add(helping, Relaxed)
                && first < self.count
            {
                let state = state_here.get_or_insert_with(&state);
                let indices = first..(first + helping).min(self.count);
                let results: Result<Vec<T>, _> =
                    indices.map(|i| task(state, i, &mut tick)).collect();
                if results.is_err() {
                    // Every earlier task has been taken already, so the first error is still found.
                    shared.next.fetch_max(self.count, Relaxed);
                }
                own.push((first, results));
            }
            finished.lock().unwrap_or_else(PoisonError::into_inner).append(&mut own);
        };
        let Progress { done: before, total, .. } = self.progress;
        let mut reported = 0;
        let mut report = || {
            let done = shared.done.load(Relaxed);
            if std::mem::replace(&mut reported, done) != done
                && !shared.is_cancelled.load(Relaxed)
                && observer(Progress::new(before.saturating_add(done).min(total), total)).is_break()
            {
                shared.is_cancelled.store(true, Relaxed);
            }
        };
        if threads == 1 {
            work(&mut report);
        } else {
            rayon::in_place_scope(|scope| {
                (1..threads).for_each(|_| scope.spawn(|_| shared.while_busy(|| work(&mut || ()))));
                work(&mut report);
                for round in (0..).take_while(|_| shared.busy.load(Acquire) > 0) {
                    match round < YIELDS {
                        true => std::thread::yield_now(),
                        false => std::thread::sleep(Duration::from_micros(200)),
                    }
                    report();
                }
            });
        }
        if shared.is_cancelled.into_inner() {
            return Err(Cancelled.into());
        }
        let mut finished = finished.into_inner().unwrap_or_else(PoisonError::into_inner);
        finished.sort_unstable_by_key(|helping| helping.0);
        let mut all = Vec::with_capacity(self.count);
        for (_, results) in finished {
            all.append(&mut results?);
        }
        Ok(all)
    }

    /// One task for each chunk of a table, of which at most `abreast` run together. The observer is
    /// told of their operations.
    pub(crate) fn fill<T: Send, E: From<Cancelled> + Send>(
        chunks: std::slice::ChunksMut<T>,
        abreast: usize,
        observer: Observer,
        task: impl Fn(usize, &mut [T], Tick<E>) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let chunks: Vec<_> = chunks.map(Mutex::new).collect();
        let tasks = Self { count: chunks.len(), abreast, progress: Progress::new(0, u64::MAX) };
        let own = |index: usize| chunks[index].lock().unwrap_or_else(PoisonError::into_inner);
        tasks.run(observer, || (), |(), index, tick| task(index, &mut own(index), tick)).map(drop)
    }
}

impl Shared {
    /// Counts a thread as busy until `work` ends, even by a panic.
    fn while_busy(&self, work: impl FnOnce()) {
        struct Busy<'a>(&'a AtomicUsize);
        impl Drop for Busy<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Release);
            }
        }
        self.busy.fetch_add(1, Relaxed);
        let _busy = Busy(&self.busy);
        work();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TASKS: Tasks = Tasks { count: 1000, abreast: 4, progress: Progress::new(0, u64::MAX) };

    #[test]
    fn results_and_errors_come_in_order() {
        let squares =
            TASKS.run(&mut unobserved, || (), |(), index, _| Ok::<_, Error>(index * index));
        assert!(squares.unwrap().into_iter().eq((0..1000).map(|index| index * index)));
        let fail = |index: usize| Error::invalid("task", index.to_string());
        let failed = TASKS.run(
            &mut unobserved,
            || (),
            |(), i, _| if i % 7 == 5 { Err(fail(i)) } else { Ok(()) },
        );
        assert_eq!(failed, Err(fail(5)));
    }

    #[test]
    fn an_endless_task_on_any_thread_is_cancelled() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        for endless in [0, 500, 999] {
            let task = |(): &mut (), index, tick: Tick| {
                while index == endless && tick(1e6).is_ok() {}
                Ok(())
            };
            let found = pool.install(|| TASKS.run(&mut |_| ControlFlow::Break(()), || (), task));
            assert_eq!(found, Err(Error::Cancelled));
        }
    }
}
