//! Random tasks on all threads, with results that do not depend on how many there are.

use forrelation_tensor::parts::{self, Observer, Tick, ask};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::{Error, Progress};

/// The tasks whose results wait together to be collected: enough to keep every thread busy.
const WAVE: u64 = 1 << 14;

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
    /// Runs the tasks, and hands their results to `collect` in order. The observer is told of tasks
    /// done, as their ticks suggest.
    ///
    /// # Errors
    /// That of the first task that has one, or [`Error::Cancelled`].
    pub fn run<T: Send>(
        self,
        observer: Observer,
        task: impl Fn(u64, &mut Xoshiro256PlusPlus, Tick<Error>) -> Result<T, Error> + Sync,
        mut collect: impl FnMut(T),
    ) -> Result<(), Error> {
        for first in (0..self.count).step_by(WAVE as usize) {
            let count = WAVE.min(self.count - first);
            let mut report = |operations: Progress| {
                let done = (operations.done as f64 / self.operations) as u64;
                observer(Progress::new(first + done.min(count - 1), self.count))
            };
            let seeded = |(): &mut (), index: usize, tick: Tick<Error>| {
                let index = first + index as u64;
                task(
                    index,
                    &mut Xoshiro256PlusPlus::seed_from_u64(self.seed.wrapping_add(index)),
                    tick,
                )
            };
            let (abreast, progress) = (self.fitting as usize, Progress::new(0, u64::MAX));
            let wave = parts::Tasks { count: count as usize, abreast, progress };
            wave.run(&mut report, || (), seeded)?.into_iter().for_each(&mut collect);
            ask(observer, Progress::new(first + count, self.count))?;
        }
        Ok(())
    }
}
