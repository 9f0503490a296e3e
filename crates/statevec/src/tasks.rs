//! Work cut into pieces whose sizes do not depend on the number of threads.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::Error;

/// The entries in one piece of an entrywise pass.
pub(crate) const PIECE: usize = 1 << 14;

/// The operations of each thread between two ticks: some milliseconds, beside which waiting for the
/// slowest thread costs little.
const WAVE: f64 = 2e7;

/// Who is told of the operations done, on the caller's thread, and may cancel. By default, nobody.
#[derive(Default)]
pub struct Pace<'a>(Option<&'a mut dyn FnMut(f64) -> ControlFlow<()>>);

impl<'a> Pace<'a> {
    /// Tells `tick`.
    pub fn new(tick: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self(Some(tick))
    }

    #[inline]
    pub(crate) fn tick(&mut self, operations: f64) -> Result<(), Error> {
        let is_cancelled = self.0.as_mut().is_some_and(|tick| tick(operations).is_break());
        if is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// As [`map`], in waves with a tick after each. The pieces take `operations` together.
    pub(crate) fn map<T: Send, R: Send>(
        &mut self,
        operations: f64,
        mut pieces: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) -> R + Sync + Send,
    ) -> Result<Vec<R>, Error> {
        if self.0.is_none() || operations <= WAVE {
            let results = map(pieces, task);
            return self.tick(operations).map(|()| results);
        }
        let (each, mut results) = (operations / pieces.len() as f64, Vec::new());
        let wave = (WAVE / each).ceil() as usize * rayon::current_num_threads();
        while let count @ 1.. = wave.min(pieces.len()) {
            results.extend(share(pieces.by_ref().take(count), 2, &task));
            self.tick(each * count as f64)?;
        }
        Ok(results)
    }

    /// Adds up the pieces' results in order.
    pub(crate) fn sum<T: Send>(
        &mut self,
        operations: f64,
        pieces: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) -> f64 + Sync + Send,
    ) -> Result<f64, Error> {
        Ok(self.map(operations, pieces, task)?.into_iter().sum())
    }
}

impl std::fmt::Debug for Pace<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Pace")
    }
}

/// Runs a task for each piece, and returns the results in order.
///
/// Fewer than four pieces are not worth waking another thread for.
pub(crate) fn map<T: Send, R: Send>(
    pieces: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    share(pieces, 4, task)
}

fn share<T: Send, R: Send>(
    pieces: impl Iterator<Item = T>,
    fewest: usize,
    task: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    if pieces.size_hint().0 < fewest || rayon::current_num_threads() == 1 {
        return pieces.map(task).collect();
    }
    let slots: Vec<_> = pieces.map(|piece| Mutex::new((Some(piece), None))).collect();
    in_parallel(slots.len(), &|index| {
        let (piece, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = piece.take().map(&task);
    });
    slots
        .into_iter()
        .filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1)
        .collect()
}

/// It is not generic, so that rayon's code is compiled once and not for each kernel.
fn in_parallel(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}

/// Adds up the pieces' results in order.
pub(crate) fn sum<T: Send, R: Send + std::iter::Sum>(
    pieces: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync + Send,
) -> R {
    map(pieces, task).into_iter().sum()
}
