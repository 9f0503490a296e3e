//! How a job tells its caller of its progress, and runs tasks side by side without going deaf.

#![allow(dead_code)]

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

use crate::{Error, Progress};

/// The observer is asked after this many operations: some ten milliseconds, so asking costs nothing.
const INTERVAL: f64 = 2e7;

/// A thread takes tasks in about this many helpings: few enough to share one counter, and enough to
/// end at nearly the same time as the others.
const HELPINGS: usize = 64;

/// A caller that has run out of tasks yields this often before it sleeps. Waking takes longer than
/// most tasks.
const YIELDS: usize = 2000;

/// An observer, as the crate passes it on.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// Takes the operations that a task has just done, and fails once the job is cancelled.
pub(crate) type Tick<'a> = &'a mut dyn FnMut(f64) -> Result<(), Error>;

/// The observer of a caller who gave none.
pub(crate) fn unobserved(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Tells the observer, and turns its wish to stop into an error.
pub(crate) fn ask(observer: Observer, progress: Progress) -> Result<(), Error> {
    observer(progress).continue_value().ok_or(Error::Cancelled)
}

/// Tasks that may run side by side on the current pool.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tasks {
    pub(crate) count: usize,
    /// The most that fit in memory together.
    pub(crate) abreast: usize,
    /// The operations of the job that came before these tasks, and those of the whole job.
    pub(crate) progress: Progress,
}

#[derive(Default)]
struct Shared {
    next: AtomicUsize,
    busy: AtomicUsize,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Tasks {
    /// The results in order, or the error of the first task that has one. Each thread makes one
    /// `state` for all its tasks. The caller's thread takes part, and asks the observer on behalf of all.
    pub(crate) fn run<S, T: Send>(
        self,
        observer: Observer,
        state: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize, Tick) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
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
                if shared.is_cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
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
            finished.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).append(&mut own);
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
            return Err(Error::Cancelled);
        }
        let mut finished = finished.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        finished.sort_unstable_by_key(|helping| helping.0);
        let mut all = Vec::with_capacity(self.count);
        for (_, results) in finished {
            all.append(&mut results?);
        }
        Ok(all)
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
        let squares = TASKS.run(&mut unobserved, || (), |(), index, _| Ok(index * index));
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
