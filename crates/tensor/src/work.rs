//! What a job will cost, and how far it has come.

/// The cost of a planned job, known before it runs.
///
/// Both counts are floating-point numbers, because a job that is refused may need more than 2⁶⁴ of
/// either.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Work {
    /// Complex multiply-adds, or arithmetic of about that cost.
    pub operations: f64,
    /// Peak working memory.
    pub bytes: f64,
}

impl Work {
    /// A cost of so many operations and bytes.
    pub const fn new(operations: f64, bytes: f64) -> Self {
        Self { operations, bytes }
    }

    /// The cost of this job followed by another that reuses its memory.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self::new(self.operations + next.operations, self.bytes.max(next.bytes))
    }
}

/// How far a long job has come.
///
/// An observer is a closure `FnMut(Progress) -> ControlFlow<()>`. It is called on the caller's
/// thread between batches of work, and cancels the job by returning `ControlFlow::Break(())`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Units of work finished.
    pub done: u64,
    /// Units of work in the whole job.
    pub total: u64,
}

impl Progress {
    /// `done` units of `total`.
    pub const fn new(done: u64, total: u64) -> Self {
        Self { done, total }
    }
}
