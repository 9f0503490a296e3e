//! What becomes of each light cone's plan once it is made: it is kept, dropped to be made again, or run at once.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::portion::{COSTLY, Held, Portion};
use crate::cost::picks::Pick;
use crate::methods::{Point, Query, Worker};
use crate::observer::Tick;
use crate::{Error, Method};

/// Plans are kept until they take this many bytes, or an eighth of the memory limit. Beyond that,
/// reading them from main memory is hardly quicker than making them again. A costly one is kept as long as
/// memory allows, since it is slow to find.
const KEPT_BYTES: u64 = 200 << 20;

pub(super) struct Keeper<'a> {
    picks: &'a [Pick],
    /// The only angles that the plan is for, if they are known.
    point: Option<Point<'a>>,
    /// The most bytes of a cone that all threads can run at once, and of all plans together.
    small: f64,
    room: u64,
    kept: AtomicU64,
}

impl<'a> Keeper<'a> {
    pub(super) fn new(query: &Query, picks: &'a [Pick], point: Option<Point<'a>>) -> Self {
        let small = query.request.options.memory as f64 / rayon::current_num_threads() as f64;
        Self { picks, point, small, room: query.workers.plan_room(), kept: AtomicU64::new(0) }
    }

    /// Where the angles are known, a small cone is run while it is in the processor's cache, since finding it
    /// again would take as long as its sum. What is kept depends on the threads, and changes no result.
    pub(super) fn settle(
        &self,
        portion: &mut Portion,
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<(), Error> {
        let Held::Plan(plan) = &portion.held else { return Ok(()) };
        let is_cheap = portion.work.operations < COSTLY;
        if let (Some(point), &[member]) = (&self.point, portion.members.as_slice())
            && portion.method() == Method::Contraction
            && is_cheap
            && portion.work.bytes <= self.small
        {
            let means = plan.means(point, &[self.picks[member as usize]], worker, tick)?;
            portion.held = Held::Mean(means.values[0]);
        } else if self.kept.fetch_add(plan.size() as u64, Relaxed)
            > self.room.min(if is_cheap { KEPT_BYTES } else { u64::MAX })
        {
            portion.held = Held::Nothing;
        }
        Ok(())
    }
}
