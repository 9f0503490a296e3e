//! Working memory for each thread, kept from one cone to the next.

use std::sync::Mutex;

use forrelation_tensor::engine::{Planner, Scratch};

use crate::methods::histories::DeepCone;
use crate::methods::level2::PairCone;
use crate::methods::light_cone::LightCone;

/// Between jobs, the workers together keep no more scratch than this share of the memory limit.
const KEPT_SHARE: u64 = 4;

/// Nothing that a worker holds affects a result, so any worker may take any job.
#[derive(Debug, Default)]
pub(crate) struct Worker {
    pub(crate) planners: Planners,
    pub(crate) scratch: Scratch,
    pub(crate) light_cone: LightCone,
    pub(crate) pair_cone: PairCone,
    pub(crate) deep_cone: DeepCone,
}

/// A planner for each memory limit in use, of which a run has two or three.
#[derive(Debug, Default)]
pub(crate) struct Planners(Vec<(u64, Planner)>);

impl Planners {
    pub(crate) fn limited_to(&mut self, bytes: u64) -> &mut Planner {
        let index = self.0.iter().position(|entry| entry.0 == bytes).unwrap_or_else(|| {
            self.0.push((bytes, Planner::new().memory(bytes)));
            self.0.len() - 1
        });
        &mut self.0[index].1
    }
}

#[derive(Debug)]
pub(crate) struct Workers {
    slots: Vec<Mutex<Option<Box<Worker>>>>,
    kept_scratch: u64,
}

impl Workers {
    pub(crate) fn new(memory: u64) -> Self {
        let threads = rayon::current_num_threads();
        let slots = (0..threads).map(|_| Mutex::default()).collect();
        Self { slots, kept_scratch: memory / KEPT_SHARE / threads as u64 }
    }

    /// Runs a job on this thread's worker, or on a new one if that is busy.
    pub(crate) fn with<T>(&self, job: impl FnOnce(&mut Worker) -> T) -> T {
        let slot = rayon::current_thread_index().unwrap_or(0) % self.slots.len();
        let Ok(mut worker) = self.slots[slot].try_lock() else {
            return job(&mut Worker::default());
        };
        let worker = worker.get_or_insert_default();
        let result = job(worker);
        if worker.scratch.bytes() as u64 > self.kept_scratch {
            worker.scratch = Scratch::new();
        }
        result
    }
}
