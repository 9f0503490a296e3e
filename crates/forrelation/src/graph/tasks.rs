//! Random tasks on all threads, with results that do not depend on how many there are.

use std::ops::ControlFlow;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::Error;

/// The operations for each thread between two calls of an observer.
const OPERATIONS_PER_WAVE: f64 = 1e8;

/// Tasks numbered from 0, each with a random stream of its own.
#[derive(Clone, Copy, Debug)]
pub struct Tasks {
    /// How many there are.
    pub count: u64,
    /// The operations of a typical one.
    pub operations: f64,
    /// How many fit in memory together.
    pub fitting: f64,
    /// The seed of all streams.
    pub seed: u64,
}

impl Tasks {
    /// Runs the tasks, and hands their results to `collect` in order, with the number finished.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if `collect` breaks.
    pub fn run<T: Send>(
        self,
        task: impl Fn(u64, &mut Xoshiro256PlusPlus) -> T + Sync,
        mut collect: impl FnMut(Vec<T>, u64) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let threads = rayon::current_num_threads() as f64;
        let each = (OPERATIONS_PER_WAVE / self.operations.max(1.0)).clamp(2.0, 512.0).floor();
        let wave =
            if self.fitting < threads { self.fitting.max(1.0) } else { threads * each } as u64;
        for first in (0..self.count).step_by(wave as usize) {
            let end = self.count.min(first + wave);
            let results = (first..end).into_par_iter().map(|index| {
                task(index, &mut Xoshiro256PlusPlus::seed_from_u64(self.seed.wrapping_add(index)))
            });
            if collect(results.collect(), end).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(())
    }
}
