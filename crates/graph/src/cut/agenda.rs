//! What will happen as a tree grows, in order of time.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use crate::graph::NONE;
use crate::wide::Wide;

/// The region that holds `face` reaches across `side`. If the side is `NONE`, the region of that name
/// has shrunk to its last member. An event may be out of date by the time that it comes up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Event {
    pub(super) face: u32,
    pub(super) side: u32,
}

#[derive(PartialEq, Eq)]
struct Timed<const N: usize>(Wide<N>, Event);

/// The earliest is the greatest.
impl<const N: usize> Ord for Timed<N> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

impl<const N: usize> PartialOrd for Timed<N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) struct Agenda<const N: usize> {
    pub(super) now: Wide<N>,
    /// Events of this very moment. They are taken in turn, so ties are searched breadth first.
    due: VecDeque<Event>,
    later: BinaryHeap<Timed<N>>,
    /// The first event that is known to end the search. Nothing after it is kept.
    end: Timed<N>,
}

impl<const N: usize> Agenda<N> {
    const NEVER: Timed<N> = Timed(Wide::MAX, Event { face: NONE, side: NONE });

    pub(super) fn new() -> Self {
        Self { now: Wide::ZERO, due: VecDeque::new(), later: BinaryHeap::new(), end: Self::NEVER }
    }

    pub(super) fn clear(&mut self) {
        (self.now, self.end) = (Wide::ZERO, Self::NEVER);
        self.due.clear();
        self.later.clear();
    }

    #[inline(always)]
    pub(super) fn add(&mut self, time: Wide<N>, event: Event, is_end: bool) {
        if time >= self.end.0 {
        } else if is_end {
            self.end = Timed(time, event);
        } else if time == self.now {
            self.due.push_back(event);
        } else {
            self.later.push(Timed(time, event));
        }
    }

    /// Whether the search ends before anything else happens.
    #[inline(always)]
    pub(super) fn is_over(&self) -> bool {
        self.end.0 == self.now
    }

    /// Moves on to the next event. There always is one, since every face has a path to an outer one.
    #[inline]
    pub(super) fn next(&mut self) -> Event {
        if !self.is_over() {
            if let Some(event) = self.due.pop_front() {
                return event;
            }
            if let Some(Timed(time, event)) = self.later.pop().filter(|next| next.0 < self.end.0) {
                self.now = time;
                return event;
            }
        }
        self.now = self.end.0;
        self.end.1
    }
}
