//! Working memory for each thread, kept from one cone to the next.

use std::any::Any;
use std::fmt::Debug;
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard};

use forrelation_tensor::engine::{Planner, Scratch};

use super::light_cone::LightCone;
use crate::Error;

/// Idle workers together keep no more scratch than one part in so many of the memory limit, and as
/// much again in their planners' caches.
const KEPT_PARTS: u64 = 8;

/// Plans share index maps, which are not counted and grow to megabytes. Where a worker's share is smaller
/// than this, it keeps none of them.
const TIGHT_SHARE: u64 = 1 << 20;

/// Nothing that a worker holds affects a result, so any worker may take any job.
#[derive(Debug, Default)]
pub(crate) struct Worker {
    pub(crate) light_cone: LightCone,
    pub(super) planners: Planners,
    pub(super) scratch: Scratch,
    pub(super) own: Workspaces,
}

/// What one method keeps from cone to cone, so as not to allocate it again.
pub(super) trait Workspace: Any + Debug + Send {
    /// Is called as the worker goes idle, when it should hold about so many bytes at most.
    fn rest(&mut self, _bytes: u64) {}
}

/// A workspace for each method that has asked for one.
#[derive(Debug, Default)]
pub(super) struct Workspaces(Vec<Box<dyn Workspace>>);

impl Workspaces {
    pub(super) fn get<T: Workspace + Default>(&mut self) -> &mut T {
        let index =
            self.0.iter().position(|own| (&**own as &dyn Any).is::<T>()).unwrap_or_else(|| {
                self.0.push(Box::<T>::default());
                self.0.len() - 1
            });
        (&mut *self.0[index] as &mut dyn Any).downcast_mut().expect("it was found by its type")
    }
}

/// A planner for each memory limit in use, of which a run has two or three.
#[derive(Debug, Default)]
pub(super) struct Planners {
    each: Vec<(u64, Planner)>,
    cache: u64,
}

impl Planners {
    pub(super) fn limited_to(&mut self, bytes: u64) -> &mut Planner {
        if self.cache < TIGHT_SHARE {
            self.each.clear();
        }
        let index = self.each.iter().position(|entry| entry.0 == bytes).unwrap_or_else(|| {
            self.each.push((bytes, Planner::new().memory(bytes).cache(self.cache)));
            self.each.len() - 1
        });
        &mut self.each[index].1
    }
}

/// Scratch memory of so many bytes.
pub(super) fn grown(scratch: &mut Scratch, bytes: f64) -> Result<&mut Scratch, Error> {
    scratch.grow(bytes).map_err(|_| Error::out_of_memory("a contraction", bytes))
}

/// The idle workers. There are as many as have been busy at once, on whatever pool.
#[derive(Debug)]
pub(crate) struct Workers {
    idle: Mutex<Vec<Worker>>,
    memory: u64,
}

impl Workers {
    pub(crate) fn new(memory: u64) -> Self {
        Self { idle: Mutex::default(), memory }
    }

    /// A worker for one thread, which comes back when it is dropped.
    pub(crate) fn lend(&self) -> Lent<'_> {
        let mut worker = self.idle().pop().unwrap_or_default();
        worker.planners.cache = self.share();
        Lent { worker: Some(worker), home: self }
    }

    /// How many jobs of so many bytes fit side by side, beside what idle workers keep.
    pub(crate) fn abreast(&self, bytes: f64) -> usize {
        ((self.room() / bytes.max(1.0)) as usize).max(1)
    }

    /// Frees the idle workers, if a job of so many bytes would not fit beside them.
    pub(crate) fn make_room(&self, bytes: f64) {
        if bytes > self.room() {
            self.idle().clear();
        }
    }

    /// The bytes of plans that may be kept between uses.
    pub(crate) fn plan_room(&self) -> u64 {
        if self.share() < TIGHT_SHARE { 0 } else { self.memory / KEPT_PARTS }
    }

    fn room(&self) -> f64 {
        (self.memory - self.memory / KEPT_PARTS) as f64
    }

    /// The bytes that one worker may keep.
    pub(super) fn share(&self) -> u64 {
        self.memory / KEPT_PARTS / rayon::current_num_threads() as u64
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.idle.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

pub(crate) struct Lent<'a> {
    worker: Option<Worker>,
    home: &'a Workers,
}

impl Deref for Lent<'_> {
    type Target = Worker;

    fn deref(&self) -> &Worker {
        self.worker.as_ref().expect("a worker is taken only when it is dropped")
    }
}

impl DerefMut for Lent<'_> {
    fn deref_mut(&mut self) -> &mut Worker {
        self.worker.as_mut().expect("a worker is taken only when it is dropped")
    }
}

impl Drop for Lent<'_> {
    fn drop(&mut self) {
        if self.scratch.bytes() as u64 > self.home.share() {
            self.scratch = Scratch::new();
        }
        let share = self.home.share();
        self.own.0.iter_mut().for_each(|own| own.rest(share));
        self.home.idle().extend(self.worker.take());
    }
}
