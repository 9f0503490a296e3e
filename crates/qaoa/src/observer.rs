//! How a job tells its caller of its progress, and hears that it is cancelled.

use std::ops::ControlFlow;

use forrelation_tensor::parts::INTERVAL;
pub(crate) use forrelation_tensor::parts::{Observer, Tasks, ask, paced, unobserved};

use crate::{Error, Progress};

/// Takes the operations that a task has just done, and fails once the job is cancelled.
pub(crate) type Tick<'a> = forrelation_tensor::parts::Tick<'a, Error>;

/// Tasks that plan. They take little memory, and the job's size is not known yet.
pub(crate) fn planning(count: usize) -> Tasks {
    Tasks { count, abreast: usize::MAX, progress: Progress::new(0, u64::MAX) }
}

/// Two passes over so many terms, side by side if that repays waking a thread.
pub(crate) fn both<A: Send, B: Send>(
    terms: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if terms < 1 << 14 { (a(), b()) } else { rayon::join(a, b) }
}

/// An observer for a part of a task that has its own threads. It passes on the progress, as a share of
/// so many operations.
pub(crate) fn relay(tick: Tick, operations: f64) -> impl FnMut(Progress) -> ControlFlow<()> {
    let mut told = 0.0;
    move |Progress { done, total, .. }| {
        let now = operations * done as f64 / total.max(1) as f64;
        // Inside one long piece the progress stands still, and the news must get through all the same.
        let news = if now > told { now - told } else { INTERVAL };
        told += news;
        go_on(tick(news))
    }
}

/// A tick's answer, as the crates below take it.
pub(crate) fn go_on(answer: Result<(), Error>) -> ControlFlow<()> {
    if answer.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
