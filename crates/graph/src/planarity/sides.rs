//! The second search of the planarity test: a side for every back edge, or a contradiction.
//!
//! The back edges that pass below the current vertex form a stack of conflict pairs. The edges of one
//! interval must share a side, and the two intervals of a pair must differ. An arc's side is stored
//! relative to a reference arc, so that a whole interval is flipped in one step.

use super::orientation::{Arc, Orientation};
use crate::graph::NONE;

/// Back edges chained by their references, from the highest return point to the lowest.
#[derive(Clone, Copy)]
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const EMPTY: Self = Self { low: NONE, high: NONE };

    fn is_empty(self) -> bool {
        self.high == NONE
    }
}

#[derive(Clone, Copy)]
struct ConflictPair {
    left: Interval,
    right: Interval,
}

impl ConflictPair {
    fn swapped(self) -> Self {
        Self { left: self.right, right: self.left }
    }
}

/// A vertex on the search path.
#[derive(Clone, Copy)]
struct Frame {
    vertex: u32,
    /// The arc being explored.
    arc: u32,
    /// The height of the stack of conflicts when that arc was taken.
    bottom: u32,
    /// The back edge that returns lowest from the vertex or beyond it.
    lowest: u32,
}

pub(super) struct Sides<'a> {
    arcs: &'a [Arc],
    reference: Vec<u32>,
    /// Whether an arc lies opposite its reference, or on the left if it has none.
    flipped: Vec<bool>,
    conflicts: Vec<ConflictPair>,
}

/// Relative sides for all arcs, unless the graph is not planar.
pub(super) fn assign(orientation: &Orientation) -> Option<Sides<'_>> {
    let Orientation { arcs, outgoing, .. } = orientation;
    let (reference, flipped) = (vec![NONE; arcs.len()], vec![false; arcs.len()]);
    let mut sides = Sides { arcs, reference, flipped, conflicts: Vec::new() };
    let enter = |vertex: u32| Frame {
        vertex,
        arc: outgoing[vertex as usize].start,
        bottom: 0,
        lowest: NONE,
    };
    let mut path = Vec::new();
    let mut discovered = 0;
    while discovered < outgoing.len() as u32 {
        let mut frame = enter(discovered);
        discovered += 1;
        loop {
            let lowest = if frame.arc < outgoing[frame.vertex as usize].end {
                frame.bottom = sides.conflicts.len() as u32;
                let target = arcs[frame.arc as usize].target;
                if target > frame.vertex {
                    discovered += 1;
                    path.push(std::mem::replace(&mut frame, enter(target)));
                    continue;
                }
                let right = Interval { low: frame.arc, high: frame.arc };
                sides.conflicts.push(ConflictPair { left: Interval::EMPTY, right });
                frame.arc
            } else {
                let Some(parent) = path.pop() else { break };
                let child = std::mem::replace(&mut frame, parent);
                sides.retreat(frame.vertex, frame.arc);
                child.lowest
            };
            if sides.low(frame.arc) < frame.vertex {
                if frame.lowest == NONE {
                    frame.lowest = lowest;
                } else {
                    sides.add_constraints(&frame)?;
                }
            }
            frame.arc += 1;
        }
    }
    Some(sides)
}

impl Sides<'_> {
    #[inline]
    fn low(&self, arc: u32) -> u32 {
        self.arcs[arc as usize].low()
    }

    /// Whether an interval holds a back edge that returns above `vertex`.
    #[inline]
    fn reaches_above(&self, interval: Interval, vertex: u32) -> bool {
        !interval.is_empty() && self.low(interval.high) > vertex
    }

    /// Extends an interval at its low end.
    #[inline]
    fn extend(&mut self, interval: &mut Interval, lower: Interval) {
        if interval.is_empty() {
            *interval = lower;
        } else if !lower.is_empty() {
            self.reference[interval.low as usize] = lower.high;
            interval.low = lower.low;
        }
    }

    /// Merges the back edges of the frame's arc with those of the arcs before it.
    fn add_constraints(&mut self, frame: &Frame) -> Option<()> {
        let mut merged = ConflictPair { left: Interval::EMPTY, right: Interval::EMPTY };
        while self.conflicts.len() > frame.bottom as usize {
            let pair = self.conflicts.pop()?;
            let pair = if pair.left.is_empty() { pair } else { pair.swapped() };
            if !pair.left.is_empty() {
                return None;
            }
            if self.low(pair.right.low) > self.low(frame.lowest) {
                self.extend(&mut merged.right, pair.right);
            } else {
                self.reference[pair.right.low as usize] = frame.lowest;
            }
        }
        let low = self.low(frame.arc);
        while let Some(&pair) = self.conflicts.last() {
            let pair =
                match (self.reaches_above(pair.left, low), self.reaches_above(pair.right, low)) {
                    (false, false) => break,
                    (true, true) => return None,
                    (true, false) => pair,
                    (false, true) => pair.swapped(),
                };
            self.conflicts.pop();
            self.extend(&mut merged.right, pair.right);
            self.extend(&mut merged.left, pair.left);
        }
        if !(merged.left.is_empty() && merged.right.is_empty()) {
            self.conflicts.push(merged);
        }
        Some(())
    }

    /// Returns to `vertex` along a tree arc, and drops the back edges that end there.
    fn retreat(&mut self, vertex: u32, arc: u32) {
        while let Some(mut pair) = self.conflicts.pop() {
            let ends_here = |side: Interval| side.is_empty() || self.low(side.low) == vertex;
            if ends_here(pair.left) && ends_here(pair.right) {
                if !pair.left.is_empty() {
                    self.flipped[pair.left.low as usize] = true;
                }
                continue;
            }
            self.trim(&mut pair.left, pair.right, vertex);
            self.trim(&mut pair.right, pair.left, vertex);
            self.conflicts.push(pair);
            // A tree arc takes the side of its highest back edge.
            if self.low(arc) < vertex {
                let (left, right) = (pair.left, pair.right);
                let is_left = right.is_empty() || self.reaches_above(left, self.low(right.high));
                self.reference[arc as usize] = if is_left { left.high } else { right.high };
            }
            break;
        }
    }

    #[inline]
    fn trim(&mut self, interval: &mut Interval, opposite: Interval, vertex: u32) {
        while !interval.is_empty() && self.low(interval.high) == vertex {
            interval.high = self.reference[interval.high as usize];
        }
        if interval.is_empty() && interval.low != NONE {
            self.reference[interval.low as usize] = opposite.low;
            self.flipped[interval.low as usize] = true;
            interval.low = NONE;
        }
    }

    /// Whether each arc is on the left.
    pub(super) fn resolve(mut self) -> Vec<bool> {
        let mut chain = Vec::new();
        for mut arc in 0..self.arcs.len() {
            while self.reference[arc] != NONE {
                chain.push(arc);
                arc = std::mem::replace(&mut self.reference[arc], NONE) as usize;
            }
            while let Some(dependent) = chain.pop() {
                self.flipped[dependent] ^= self.flipped[arc];
                arc = dependent;
            }
        }
        self.flipped
    }
}
