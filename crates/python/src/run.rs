//! Runs a job without the GIL, on the threads that were asked for, and heeds Ctrl-C.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use forrelation::Progress;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::Result;

/// Taking the GIL can cost 5 ms where other threads are busy, so it is taken no more often than this.
const INTERVAL: Duration = Duration::from_millis(50);

pub(crate) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// Rayon's global threads exist only in this process, and not in its forks.
static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();

pub(crate) fn note_first_process() {
    FIRST_PROCESS.get_or_init(std::process::id);
}

/// Whether rayon's global threads can be used. They start at the first job that wants all threads.
fn has_global_pool(_: Python<'_>) -> bool {
    static HAS_STARTED: OnceLock<bool> = OnceLock::new();
    FIRST_PROCESS.get() == Some(&std::process::id())
        && *HAS_STARTED.get_or_init(|| ThreadPoolBuilder::new().build_global().is_ok())
}

/// A process, and the threads that a pool was asked to have there.
type Key = (u32, usize);

/// The pools that no job is using. The GIL keeps a fork from copying a held lock.
fn idle_pools(_: Python<'_>) -> MutexGuard<'static, Vec<(Key, ThreadPool)>> {
    static POOLS: Mutex<Vec<(Key, ThreadPool)>> = Mutex::new(Vec::new());
    POOLS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A pool for one job alone, so that jobs neither queue nor wait for one that called them.
fn borrow_pool(python: Python<'_>, threads: usize) -> PyResult<(Key, ThreadPool)> {
    let (key, mut idle) = ((std::process::id(), threads), idle_pools(python));
    if let Some(place) = idle.iter().rposition(|known| known.0 == key) {
        return Ok(idle.remove(place));
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        PyMemoryError::new_err(format!("cannot start threads: {error}; threads= asks for fewer"))
    })?;
    Ok((key, pool))
}

#[pyfunction]
pub(crate) fn parse_memory(text: &str) -> Result<u64> {
    Ok(forrelation_qaoa::parse_memory(text)?)
}

/// How a job is run.
#[pyclass(frozen, module = "forrelation._native")]
pub(crate) struct Run {
    threads: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) memory: u64,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Run {
    #[new]
    fn new(
        python: Python<'_>,
        threads: Option<usize>,
        seed: u64,
        memory: Option<u64>,
        progress: Option<Py<PyAny>>,
    ) -> Self {
        let all = || match has_global_pool(python) {
            true => rayon::current_num_threads(),
            false => std::thread::available_parallelism().map_or(1, Into::into),
        };
        let default = || forrelation_qaoa::default_memory(threads.unwrap_or_else(all));
        Self { threads, seed, memory: memory.unwrap_or_else(default), progress }
    }

    /// The callback may refer to the simulator that holds this.
    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.progress)
    }
}

impl Run {
    pub(crate) fn rng(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.seed)
    }

    pub(crate) fn job<T: Send>(
        &self,
        python: Python<'_>,
        job: impl FnOnce(Observer) -> Result<T> + Send,
    ) -> Result<T> {
        let is_global = self.threads.is_none() && has_global_pool(python);
        let pool =
            (!is_global).then(|| borrow_pool(python, self.threads.unwrap_or(0))).transpose()?;
        let mut watch = Watch { run: self, asked: Instant::now(), raised: None };
        let result = python.detach(|| match &pool {
            None => Some(job(&mut |progress| watch.ask(progress))),
            Some((_, pool)) => watch.beside(pool, job),
        });
        idle_pools(python).extend(pool);
        let ended = self.report(python, 1.0);
        watch.raised.map_or(ended, Err)?;
        result.unwrap_or_else(|| {
            Err(PyRuntimeError::new_err("the job's thread ended without a result").into())
        })
    }

    fn report(&self, python: Python<'_>, share: f64) -> PyResult<()> {
        self.progress.as_ref().map_or(Ok(()), |progress| progress.call1(python, (share,)).map(drop))
    }
}

struct Watch<'a> {
    run: &'a Run,
    asked: Instant,
    raised: Option<PyErr>,
}

impl Watch<'_> {
    fn ask(&mut self, Progress { done, total, .. }: Progress) -> ControlFlow<()> {
        if self.raised.is_none() && self.asked.elapsed() >= INTERVAL {
            // Only the end is reported as 1.
            let share = (done as f64 / total.max(1) as f64).min(0.999);
            self.raised = Python::attach(|python| {
                python.check_signals().and_then(|()| self.run.report(python, share))
            })
            .err();
            self.asked = Instant::now();
        }
        if self.raised.is_some() { Break(()) } else { Continue(()) }
    }

    /// Only the caller's thread hears signals, so it waits outside the pool and passes them on.
    fn beside<T: Send>(
        &mut self,
        pool: &ThreadPool,
        job: impl FnOnce(Observer) -> T + Send,
    ) -> Option<T> {
        let (latest, is_cancelled) = (&Mutex::new(Progress::new(0, 1)), &AtomicBool::new(false));
        let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                _ = sender.send(job(&mut |progress| {
                    *latest() = progress;
                    if is_cancelled.load(Relaxed) { Break(()) } else { Continue(()) }
                }));
            });
            loop {
                match receiver.recv_timeout(INTERVAL) {
                    Err(RecvTimeoutError::Timeout) => {
                        let progress = *latest();
                        is_cancelled.store(self.ask(progress).is_break(), Relaxed);
                    }
                    result => return result.ok(),
                }
            }
        })
    }
}
