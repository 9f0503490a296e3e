//! Progress of an oracle job.

use forrelation_tensor::parts::{Observer, ask};

use crate::{Error, Progress};

/// Counts finished work, and reports it.
pub(crate) struct Meter<'a> {
    progress: Progress,
    observer: Observer<'a>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(total: u64, observer: Observer<'a>) -> Self {
        Self { progress: Progress::new(0, total), observer }
    }

    pub(crate) fn advance(&mut self, units: u64) -> Result<(), Error> {
        self.progress.done += units;
        Ok(ask(self.observer, self.progress)?)
    }
}
