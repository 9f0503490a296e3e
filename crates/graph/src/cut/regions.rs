//! Regions: the nested sets of faces that the matching grows around the frustrated ones.
//!
//! A region starts as one frustrated face, whose number is its name. It has a radius, and a stack of
//! the members that it took in as that radius grew: plain faces, and rings of other regions (Edmonds'
//! blossoms). When it shrinks, it gives them up in the opposite order. The largest region of a ring
//! takes in the others, so that only the faces of the smaller ones are renamed.

use super::paths::Path;
use crate::graph::NONE;
use crate::wide::Wide;

/// A shortest path between two frustrated faces whose regions touch, or from one to an outer face.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) path: Path,
}

impl Link {
    pub(super) const NONE: Self = Self { from: NONE, to: NONE, path: Path::EMPTY };

    pub(super) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    /// In the tree, at an even depth.
    Growing,
    /// In the tree, at an odd depth.
    Shrinking,
    /// Matched to another region, outside the tree.
    Paired,
    /// Unmatched, or matched to an outer face. A tree that reaches it has found its partner.
    Open,
    /// An outer face, which takes any number of partners and never grows.
    Outer,
    /// The stand-in for the region of a face that has none.
    Vacant,
    /// A member of another region, and whether it is the first of its ring on the stack.
    Enclosed { is_first: bool },
}

#[derive(Clone, Copy)]
pub(super) struct Face<const N: usize> {
    /// How far its region reaches beyond it, less that region's radius.
    pub(super) offset: Wide<N>,
    /// The outermost region that holds it.
    pub(super) region: u32,
    /// The frustrated face from which it was reached, and the way from there.
    pub(super) source: u32,
    pub(super) path: Path,
    /// The member below it on a stack.
    below: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Region<const N: usize> {
    /// The radius, were it traced back to time zero at its present rate.
    pub(super) base: Wide<N>,
    pub(super) state: State,
    pub(super) is_marked: bool,
    /// The link to its partner. In a ring, the link to the next region.
    pub(super) mate: Link,
    /// The link to the parent of a shrinking region. In a ring, the link from the region before.
    pub(super) parent: Link,
    /// The top of its stack.
    last: u32,
    /// The number of faces that it holds.
    size: u32,
}

/// Regions round a cycle, each with the link to the next.
pub(super) type Ring = Vec<(u32, Link)>;

/// What a region gives up next as it shrinks.
pub(super) enum Last {
    Face,
    Ring,
    Nothing,
}

pub(super) struct Regions<const N: usize> {
    faces: Vec<Face<N>>,
    /// By name, and then the vacant one.
    regions: Vec<Region<N>>,
}

impl<const N: usize> std::ops::Index<u32> for Regions<N> {
    type Output = Region<N>;

    #[inline(always)]
    fn index(&self, name: u32) -> &Region<N> {
        &self.regions[name as usize]
    }
}

impl<const N: usize> std::ops::IndexMut<u32> for Regions<N> {
    #[inline(always)]
    fn index_mut(&mut self, name: u32) -> &mut Region<N> {
        &mut self.regions[name as usize]
    }
}

impl<const N: usize> Regions<N> {
    pub(super) fn new(faces: usize) -> Self {
        let (zero, none) = (Wide::ZERO, Link::NONE);
        let region = faces as u32;
        let face = Face { offset: zero, region, source: NONE, path: Path::EMPTY, below: NONE };
        let (state, is_marked) = (State::Vacant, false);
        let vacant =
            Region { base: zero, state, is_marked, mate: none, parent: none, last: NONE, size: 1 };
        Self { faces: vec![face; faces], regions: vec![vacant; faces + 1] }
    }

    /// Makes a face a region of its own, with no radius.
    pub(super) fn found(&mut self, name: u32, state: State) {
        let face = &mut self.faces[name as usize];
        (face.region, face.source) = (name, name);
        self[name].state = state;
    }

    #[inline(always)]
    pub(super) fn face(&self, face: u32) -> &Face<N> {
        &self.faces[face as usize]
    }

    /// The outermost region that holds a face.
    #[inline(always)]
    pub(super) fn holding(&self, face: u32) -> u32 {
        self.face(face).region
    }

    #[inline(always)]
    pub(super) fn radius(&self, name: u32, now: Wide<N>) -> Wide<N> {
        match self[name].state {
            State::Growing => self[name].base + now,
            State::Shrinking => self[name].base - now,
            _ => self[name].base,
        }
    }

    /// Changes the rate of a region, and keeps its radius.
    #[inline(always)]
    pub(super) fn set_state(&mut self, name: u32, state: State, now: Wide<N>) {
        let radius = self.radius(name, now);
        self[name].state = state;
        self[name].base = match state {
            State::Growing => radius - now,
            State::Shrinking => radius + now,
            _ => radius,
        };
    }

    /// Every path that a face or a region holds.
    pub(super) fn paths(&mut self) -> Vec<&mut Path> {
        let links =
            self.regions.iter_mut().flat_map(|region| [&mut region.mate, &mut region.parent]);
        let all = self
            .faces
            .iter_mut()
            .map(|face| &mut face.path)
            .chain(links.map(|link| &mut link.path));
        all.filter(|path| **path != Path::EMPTY).collect()
    }

    /// Appends all the faces of a region to a list.
    #[inline]
    pub(super) fn list(&self, name: u32, list: &mut Vec<u32>) {
        let mut next = list.len();
        list.push(name);
        while let Some(&face) = list.get(next) {
            next += 1;
            if self.face(face).source == face {
                let mut member = self[face].last;
                while member != NONE {
                    list.push(member);
                    member = self.face(member).below;
                }
            }
        }
    }

    /// The top of a region's stack, and the radius at which that was taken in.
    #[inline]
    pub(super) fn last(&self, name: u32) -> (Last, Wide<N>) {
        match self[name].last {
            NONE => (Last::Nothing, Wide::ZERO),
            last if self.face(last).source == last => {
                (Last::Ring, self[last].base - self.face(last).offset)
            }
            last => (Last::Face, Wide::ZERO - self.face(last).offset),
        }
    }

    /// The region around `source` takes in a vacant face, which it has just reached along `path`.
    #[inline]
    pub(super) fn take_face(
        &mut self,
        name: u32,
        face: u32,
        (source, path): (u32, Path),
        now: Wide<N>,
    ) {
        let offset = Wide::ZERO - self.radius(name, now);
        let below = std::mem::replace(&mut self[name].last, face);
        self.faces[face as usize] = Face { offset, region: name, source, path, below };
        self[name].size += 1;
    }

    /// Gives up the face on top of a region's stack.
    #[inline]
    pub(super) fn drop_face(&mut self, name: u32) -> u32 {
        let (last, vacant) = (self[name].last, self.faces.len() as u32);
        let face = &mut self.faces[last as usize];
        (face.offset, face.region, face.path) = (Wide::ZERO, vacant, Path::EMPTY);
        self[name].last = face.below;
        self[name].size -= 1;
        last
    }

    /// The largest region of a ring takes in the others. Returns its name.
    pub(super) fn take_ring(
        &mut self,
        ring: &mut Ring,
        now: Wide<N>,
        scratch: &mut Vec<u32>,
    ) -> u32 {
        let largest = (0..ring.len()).max_by_key(|&place| self[ring[place].0].size).unwrap_or(0);
        ring.rotate_left(largest);
        let name = ring[0].0;
        let level = self.radius(name, now);
        for place in 1..ring.len() {
            let (member, link) = ring[place];
            self.set_state(member, State::Enclosed { is_first: place == 1 }, now);
            (self[member].parent, self[member].mate) = (ring[place - 1].1, link);
            self.rename(member, name, self[member].base - level, scratch);
            self.faces[member as usize].below = std::mem::replace(&mut self[name].last, member);
            self[name].size += self[member].size;
        }
        name
    }

    /// Gives up the ring on top of a region's stack. Its regions keep their states for now.
    pub(super) fn drop_ring(&mut self, name: u32, ring: &mut Ring, scratch: &mut Vec<u32>) {
        ring.clear();
        loop {
            let member = self[name].last;
            self[name].last = self.face(member).below;
            self[name].size -= self[member].size;
            self.rename(member, member, Wide::ZERO - self.face(member).offset, scratch);
            ring.push((member, self[member].mate));
            if self[member].state == (State::Enclosed { is_first: true }) {
                ring.push((name, self[member].parent));
                return ring.reverse();
            }
        }
    }

    fn rename(&mut self, member: u32, name: u32, shift: Wide<N>, scratch: &mut Vec<u32>) {
        scratch.clear();
        self.list(member, scratch);
        for &face in scratch.iter() {
            let face = &mut self.faces[face as usize];
            (face.region, face.offset) = (name, face.offset + shift);
        }
    }
}
