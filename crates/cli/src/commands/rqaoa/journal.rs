//! When the checkpoint is written: after the first step, then about once a second, on a signal, and at
//! the end.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use forrelation_formats::{Checkpoint, Error};
use forrelation_qaoa::{Ising, Step};

use crate::failure::Failure;
use crate::interrupt;
use crate::report::counted;

const INTERVAL: Duration = Duration::from_secs(1);

/// The steps so far, shared with the thread that handles signals.
#[derive(Clone)]
pub(super) struct Journal(Arc<Mutex<State>>);

struct State {
    file: Checkpoint,
    steps: usize,
    /// Whether the file holds all of them.
    is_saved: bool,
    last_attempt: Option<Instant>,
    has_failed: bool,
}

impl State {
    fn save(&mut self) -> Result<(), Error> {
        if !self.is_saved {
            let result = self.file.save();
            self.last_attempt = Some(Instant::now());
            result?;
            self.is_saved = true;
        }
        Ok(())
    }
}

impl Journal {
    /// Loads the steps of an earlier run, if there was one.
    pub(super) fn open(
        path: &Path,
        cost: &Ising,
        settings: &str,
    ) -> Result<(Self, Vec<Step>), Failure> {
        let (file, taken) = Checkpoint::open(path, cost, settings)?;
        let steps = taken.len();
        let state =
            State { file, steps, is_saved: steps > 0, last_attempt: None, has_failed: false };
        let journal = Self(Arc::new(Mutex::new(state)));
        let (shared, name) = (journal.clone(), path.display().to_string());
        interrupt::before_exit(move || {
            let mut state = shared.lock();
            let steps = counted(state.steps, "step");
            let outcome = match state.save() {
                Ok(()) => format!("{name} holds {steps}; the same command resumes from there"),
                Err(error) => error.to_string(),
            };
            // The lock stays taken, so that the exit cannot fall in the middle of another save.
            std::mem::forget(state);
            outcome
        });
        Ok((journal, taken))
    }

    /// Adds a step. Returns the error if this is the first time that saving fails.
    pub(super) fn record(&self, step: &Step) -> Option<Error> {
        let mut state = self.lock();
        state.file.push(step);
        state.steps += 1;
        state.is_saved = false;
        if state.last_attempt.is_some_and(|time| time.elapsed() < INTERVAL) {
            return None;
        }
        state.save().err().filter(|_| !std::mem::replace(&mut state.has_failed, true))
    }

    pub(super) fn close(self) -> Result<(), Failure> {
        Ok(self.lock().save()?)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
