//! The lightest set of paths that pair up the frustrated faces, by Edmonds' primal-dual method.
//!
//! Regions never overlap, and each holds an odd number of frustrated faces. So some path must leave
//! each, and their radii add up to a lower bound. Paths are only ever laid between regions that touch,
//! so once all regions are matched, the paths meet that bound.
//!
//! An unmatched region grows. When it touches a matched pair, the nearer of the two shrinks and the
//! other grows, and so an alternating tree forms. When two growing regions touch, the odd cycle between
//! them becomes one region. When the tree touches an open region, the matching along that branch is
//! reversed, and the root is matched.
//!
//! One tree grows at a time, which keeps the work in the cache. A tree that exceeds its allowance is
//! left for the next round, with the radii that it has reached. By then most have been found by a
//! neighbour's tree, so few grow large.

use std::ops::ControlFlow;

use super::Tick;
use super::agenda::{Agenda, Event};
use super::dual::Dual;
use super::paths::{Path, Paths};
use super::regions::{Face, Last, Link, Region, Regions, Ring, State};
use crate::graph::NONE;
use crate::wide::Wide;

/// The sides that a tree may look at in the first round, and the factor from round to round.
const FIRST_ALLOWANCE: u64 = 32;
const GROWTH: u64 = 8;

/// Looking at a side, with all that follows from it, takes about this many operations.
pub(super) const OPERATIONS_PER_STEP: f64 = 64.0;

/// A large tree reports its progress after so many sides.
const STEPS_PER_TICK: u64 = 1 << 16;

/// The bytes for each face and for each side, if the paths and the agenda hold an entry for each.
pub(super) const fn bytes<const N: usize>() -> [usize; 2] {
    let lists = size_of::<[u32; 8]>();
    [
        size_of::<Face<N>>() + size_of::<Region<N>>() + lists,
        size_of::<(Wide<N>, Event, [Path; 2])>(),
    ]
}

/// Whether the lightest paths cross each side an odd number of times. A path may also end at an outer
/// face: the frustrated faces of a component are even in number, so that face comes out right by itself.
pub(super) fn least<const N: usize, B>(
    dual: &Dual,
    lengths: &[Wide<N>],
    frustrated: impl Iterator<Item = u32>,
    tick: Tick<B>,
) -> ControlFlow<B, Vec<bool>> {
    let mut regions = Regions::new(dual.faces());
    dual.outer.iter().for_each(|&face| regions.found(face, State::Outer));
    let sources: Vec<u32> =
        frustrated.filter(|&face| regions[face].state != State::Outer).collect();
    for &face in &sources {
        regions.found(face, State::Open);
        // These radii cannot overlap, and where all weights are about equal they are nearly final.
        let shortest = lengths[dual.sides(face)].iter().min();
        regions[face].base = shortest.map_or(Wide::ZERO, |length| length.half());
    }
    let (paths, agenda) = (Paths::new(lengths.len()), Agenda::new());
    let (tree, ring, unseen, scratch) = Default::default();
    let mut matching =
        Matching { dual, lengths, regions, paths, agenda, tree, ring, unseen, scratch, steps: 0 };
    let (mut roots, mut allowance) = (sources.clone(), FIRST_ALLOWANCE);
    while !roots.is_empty() {
        for &root in &roots {
            if matching.is_unmatched(root) {
                matching.search(root, allowance, tick)?;
            }
        }
        roots.retain(|&root| matching.is_unmatched(root));
        allowance = allowance.saturating_mul(GROWTH);
    }
    ControlFlow::Continue(matching.crossings(&sources))
}

struct Matching<'a, const N: usize> {
    dual: &'a Dual,
    lengths: &'a [Wide<N>],
    regions: Regions<N>,
    paths: Paths,
    agenda: Agenda<N>,
    /// Every region that has been in the tree.
    tree: Vec<u32>,
    ring: Ring,
    /// Faces whose rate has risen, so that their sides must be looked at again.
    unseen: Vec<u32>,
    scratch: Vec<u32>,
    /// The sides looked at so far.
    steps: u64,
}

impl<const N: usize> Matching<'_, N> {
    fn is_unmatched(&self, source: u32) -> bool {
        self.regions[self.regions.holding(source)].mate.to == NONE
    }

    /// Grows a tree from the region around `source`, until it is matched or has used its allowance.
    fn search<B>(&mut self, source: u32, allowance: u64, tick: Tick<B>) -> ControlFlow<B> {
        let (start, mut told) = (self.steps, self.steps);
        self.agenda.clear();
        self.grow(self.regions.holding(source));
        loop {
            self.look_around();
            if self.steps - start > allowance && !self.agenda.is_over() {
                break;
            }
            if self.steps - told > STEPS_PER_TICK {
                tick(OPERATIONS_PER_STEP * (self.steps - told) as f64)?;
                told = self.steps;
            }
            let Event { face, side } = self.agenda.next();
            if side == NONE {
                self.give_way(face);
            } else if self.touch(face, side) {
                break;
            }
        }
        for name in self.tree.drain(..) {
            if matches!(self.regions[name].state, State::Growing | State::Shrinking) {
                let partner = self.regions[name].mate.to;
                let is_open = partner == NONE || self.regions[partner].state == State::Outer;
                let state = if is_open { State::Open } else { State::Paired };
                self.regions.set_state(name, state, self.agenda.now);
            }
        }
        if self.paths.is_crowded() {
            self.paths.keep_only(self.regions.paths());
        }
        tick(OPERATIONS_PER_STEP * (self.steps - told) as f64)
    }

    fn grow(&mut self, name: u32) {
        self.regions.set_state(name, State::Growing, self.agenda.now);
        self.tree.push(name);
        self.regions.list(name, &mut self.unseen);
    }

    fn shrink(&mut self, name: u32, parent: Link) {
        self.regions.set_state(name, State::Shrinking, self.agenda.now);
        self.regions[name].parent = parent;
        self.tree.push(name);
        self.expect_last(name);
    }

    /// Notes when a shrinking region comes down to its last member.
    fn expect_last(&mut self, name: u32) {
        let time = self.regions[name].base - self.regions.last(name).1;
        self.agenda.add(time, Event { face: name, side: NONE }, false);
    }

    /// Notes when each unseen face's region will touch what lies across its sides.
    fn look_around(&mut self) {
        let Self { dual, lengths, regions, agenda, .. } = self;
        for face in self.unseen.drain(..) {
            if agenda.is_over() {
                break;
            }
            let (own, sides) = (regions.face(face), dual.sides(face));
            let reach = own.offset + regions[own.region].base;
            let is_growing = regions[own.region].state == State::Growing;
            self.steps += sides.len() as u64;
            for side in sides {
                let across = dual.across[side];
                let other = regions.face(across);
                if other.region == own.region {
                    continue;
                }
                let state = regions[other.region].state;
                let gap = lengths[side] - reach - other.offset - regions[other.region].base;
                let event = Event { face, side: side as u32 };
                match (is_growing, state) {
                    (true, State::Growing) => agenda.add(gap.half(), event, false),
                    (true, State::Shrinking) => {}
                    (true, _) => {
                        agenda.add(gap, event, matches!(state, State::Open | State::Outer))
                    }
                    (false, State::Growing) => {
                        agenda.add(gap, Event { face: across, side: dual.twins[side] }, false);
                    }
                    (false, _) => {}
                }
            }
        }
    }

    /// The growing region that holds a face reaches across one of its sides, unless that news is out
    /// of date. Returns whether the root is now matched.
    fn touch(&mut self, face: u32, side: u32) -> bool {
        let (now, across) = (self.agenda.now, self.dual.across[side as usize]);
        let (own, other) = (*self.regions.face(face), *self.regions.face(across));
        let state = self.regions[other.region].state;
        if own.region == other.region || state == State::Shrinking {
            return false;
        }
        let radii = self.regions.radius(own.region, now) + self.regions.radius(other.region, now);
        if radii + own.offset + other.offset != self.lengths[side as usize] {
            return false;
        }
        let path = self.paths.join(own.path, Path::across(side));
        if state == State::Vacant {
            self.regions.take_face(own.region, across, (own.source, path), now);
            self.unseen.push(across);
            return false;
        }
        let link =
            Link { from: own.source, to: other.source, path: self.paths.join(path, other.path) };
        match state {
            State::Growing => self.close_ring(link),
            State::Paired => {
                self.shrink(other.region, link.reversed());
                self.grow(self.regions.holding(self.regions[other.region].mate.to));
            }
            _ => {
                if state == State::Open {
                    self.regions[other.region].state = State::Paired;
                    self.regions[other.region].mate = link.reversed();
                }
                self.augment(link);
                return true;
            }
        }
        false
    }

    /// Matches a growing region along a link, and reverses the matching from there to the root.
    fn augment(&mut self, mut link: Link) {
        loop {
            let name = self.regions.holding(link.from);
            let former = std::mem::replace(&mut self.regions[name].mate, link);
            if former.to == NONE {
                return;
            }
            let above = self.regions.holding(former.to);
            self.regions[above].mate = self.regions[above].parent;
            link = self.regions[above].parent.reversed();
        }
    }

    /// The link from a region of the tree to its parent, and that parent. The root has none.
    #[inline]
    fn above(&self, name: u32) -> Option<(Link, u32)> {
        let region = &self.regions[name];
        let link = if region.state == State::Growing { region.mate } else { region.parent };
        (link.to != NONE).then(|| (link, self.regions.holding(link.to)))
    }

    /// The lowest region of the tree that is above both or one of them. The two climb in turns.
    fn fork(&mut self, [mut climber, mut other]: [u32; 2]) -> u32 {
        self.scratch.clear();
        while climber == NONE || !self.regions[climber].is_marked {
            if climber != NONE {
                self.regions[climber].is_marked = true;
                self.scratch.push(climber);
                climber = self.above(climber).map_or(NONE, |(_, parent)| parent);
            }
            (climber, other) = (other, climber);
        }
        self.scratch.iter().for_each(|&name| self.regions[name].is_marked = false);
        climber
    }

    /// A link between two growing regions closes an odd cycle, which becomes one growing region.
    fn close_ring(&mut self, link: Link) {
        let [mut down, mut up] = [link.from, link.to].map(|source| self.regions.holding(source));
        let fork = self.fork([down, up]);
        self.ring.clear();
        self.ring.push((down, link));
        while down != fork
            && let Some((link, parent)) = self.above(down)
        {
            self.ring.push((parent, link.reversed()));
            down = parent;
        }
        self.ring.reverse();
        while up != fork
            && let Some((link, parent)) = self.above(up)
        {
            self.ring.push((up, link));
            up = parent;
        }
        for &(name, _) in &self.ring {
            if self.regions[name].state == State::Shrinking {
                self.regions.list(name, &mut self.unseen);
            }
        }
        let (mate, now) = (self.regions[fork].mate, self.agenda.now);
        let name = self.regions.take_ring(&mut self.ring, now, &mut self.scratch);
        self.regions.set_state(name, State::Growing, now);
        self.regions[name].mate = mate;
    }

    /// A shrinking region has come down to its last member, unless that news is out of date.
    fn give_way(&mut self, name: u32) {
        let ((last, level), region) = (self.regions.last(name), self.regions[name]);
        if region.state != State::Shrinking || region.base - self.agenda.now != level {
            return;
        }
        match last {
            Last::Face => {
                self.unseen.push(self.regions.drop_face(name));
                self.expect_last(name);
            }
            Last::Ring => self.open_ring(name),
            // With no radius left between them, its parent and its partner touch.
            Last::Nothing => {
                let path = self.paths.join(region.mate.path, region.parent.path);
                self.close_ring(Link { from: region.mate.to, to: region.parent.to, path });
            }
        }
    }

    /// A shrinking ring falls apart. The even way round from its parent to its partner stays in the
    /// tree, and the rest leaves in pairs.
    fn open_ring(&mut self, name: u32) {
        let (mut parent, mate) = (self.regions[name].parent, self.regions[name].mate);
        let mut ring = std::mem::take(&mut self.ring);
        self.drop_ring(name, parent.from, &mut ring);
        let exit = self.regions.holding(mate.from);
        let mut end = ring.iter().position(|&(member, _)| member == exit).unwrap_or(0);
        if end % 2 == 1 {
            // Walk the other way: each region gets the link to the one that was before it.
            let mut before = ring[ring.len() - 1].1;
            ring.iter_mut()
                .for_each(|(_, link)| before = std::mem::replace(link, before.reversed()));
            ring[1..].reverse();
            end = ring.len() - end;
        }
        for &[(first, link), (second, onward)] in ring[..end].as_chunks().0 {
            self.pair(first, second, link);
            self.shrink(first, parent);
            self.grow(second);
            parent = onward.reversed();
        }
        self.regions[exit].mate = mate;
        self.shrink(exit, parent);
        for &[(first, link), (second, _)] in ring[end + 1..].as_chunks().0 {
            self.pair(first, second, link);
            for name in [first, second] {
                self.regions.set_state(name, State::Paired, self.agenda.now);
                self.regions.list(name, &mut self.unseen);
            }
        }
        self.ring = ring;
    }

    fn pair(&mut self, first: u32, second: u32, link: Link) {
        (self.regions[first].mate, self.regions[second].mate) = (link, link.reversed());
    }

    /// Takes a region's last ring apart, and lists it from the member that holds `entry`.
    fn drop_ring(&mut self, name: u32, entry: u32, ring: &mut Ring) {
        self.regions.drop_ring(name, ring, &mut self.scratch);
        let first = self.regions.holding(entry);
        let place = ring.iter().position(|&(member, _)| member == first).unwrap_or(0);
        ring.rotate_left(place);
    }

    /// Takes all regions apart. A path leaves each ring from one member, and the others pair up.
    fn crossings(mut self, sources: &[u32]) -> Vec<bool> {
        let (mut chosen, mut exits, mut ring) = (Vec::new(), Vec::new(), Vec::new());
        for &name in sources.iter().filter(|&&source| self.regions.holding(source) == source) {
            let (mate, state) = (self.regions[name].mate, self.regions[name].state);
            chosen.extend((state == State::Open || mate.from < mate.to).then_some(mate.path));
            exits.push(mate.from);
        }
        while let Some(exit) = exits.pop() {
            loop {
                let name = self.regions.holding(exit);
                match self.regions.last(name).0 {
                    Last::Nothing => break,
                    Last::Face => _ = self.regions.drop_face(name),
                    Last::Ring => {
                        self.drop_ring(name, exit, &mut ring);
                        for (_, link) in ring.iter().skip(1).step_by(2) {
                            chosen.push(link.path);
                            exits.extend([link.from, link.to]);
                        }
                    }
                }
            }
        }
        self.paths.crossings(&chosen)
    }
}
