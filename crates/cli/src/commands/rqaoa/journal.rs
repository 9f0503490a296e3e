//! Shares the checkpoint with the thread that handles signals, so that a signal saves it.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use forrelation_formats::{Checkpoint, Error};
use forrelation_qaoa::Step;

use crate::failure::Failure;
use crate::interrupt;
use crate::report::counted;

#[derive(Clone)]
pub(super) struct Journal(Arc<Mutex<State>>);

struct State {
    file: Checkpoint,
    steps: usize,
    has_failed: bool,
}

impl Journal {
    /// For a file at `path` that holds so many steps.
    pub(super) fn new(file: Checkpoint, path: &Path, steps: usize) -> Self {
        let journal = Self(Arc::new(Mutex::new(State { file, steps, has_failed: false })));
        let (shared, name) = (journal.clone(), path.display().to_string());
        interrupt::before_exit(move || {
            let mut state = shared.lock();
            let steps = counted(state.steps, "step");
            let outcome = match state.file.flush() {
                Ok(()) => format!("{name} holds {steps}; the same command resumes from there"),
                Err(error) => error.to_string(),
            };
            // The lock stays taken, so that the exit cannot fall in the middle of another save.
            std::mem::forget(state);
            outcome
        });
        journal
    }

    /// Adds a step. Returns the error if this is the first time that saving fails.
    pub(super) fn record(&self, step: &Step) -> Option<Error> {
        let mut state = self.lock();
        state.steps += 1;
        let trouble = state.file.record(step, Instant::now()).err();
        trouble.filter(|_| !std::mem::replace(&mut state.has_failed, true))
    }

    pub(super) fn close(self) -> Result<(), Failure> {
        Ok(self.lock().file.flush()?)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
