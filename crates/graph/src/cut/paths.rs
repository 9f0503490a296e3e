//! Paths in the dual graph that share their parts, so that joining two takes constant time.

use crate::graph::NONE;

/// The empty path, a step across one side, or two earlier paths end to end.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Path(u32);

impl Path {
    pub(super) const EMPTY: Self = Self(NONE);

    pub(super) fn across(side: u32) -> Self {
        Self(side)
    }
}

pub(super) struct Paths {
    /// Paths below this number are single steps, and those from it on stand in `halves`.
    sides: usize,
    halves: Vec<[Path; 2]>,
    /// How many joined paths there may be before the unused ones are dropped.
    room: usize,
}

impl Paths {
    pub(super) fn new(sides: usize) -> Self {
        Self { sides, halves: Vec::new(), room: sides / 16 }
    }

    #[inline]
    pub(super) fn join(&mut self, first: Path, second: Path) -> Path {
        if first == Path::EMPTY || second == Path::EMPTY {
            return Path(first.0.min(second.0));
        }
        self.halves.push([first, second]);
        Path((self.sides + self.halves.len() - 1) as u32)
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.halves.len() > self.room
    }

    /// Drops all paths but the given ones and their parts, and renumbers those.
    pub(super) fn keep_only(&mut self, used: Vec<&mut Path>) {
        let sides = self.sides;
        let place = |path: Path| (path.0 as usize).checked_sub(sides);
        let mut is_used = vec![false; self.halves.len()];
        used.iter().filter_map(|path| place(**path)).for_each(|place| is_used[place] = true);
        for (index, halves) in self.halves.iter().enumerate().rev() {
            if is_used[index] {
                halves.iter().filter_map(|&half| place(half)).for_each(|half| is_used[half] = true);
            }
        }
        let mut names = vec![Path::EMPTY; is_used.len()];
        let renamed = |path: Path, names: &[Path]| place(path).map_or(path, |place| names[place]);
        for (index, [first, second]) in std::mem::take(&mut self.halves).into_iter().enumerate() {
            if is_used[index] {
                names[index] = self.join(renamed(first, &names), renamed(second, &names));
            }
        }
        used.into_iter().for_each(|path| *path = renamed(*path, &names));
        self.room = self.room.max(2 * self.halves.len());
    }

    /// Whether each side is crossed an odd number of times by some paths, none of them empty.
    pub(super) fn crossings(&self, paths: &[Path]) -> Vec<bool> {
        let mut is_odd = vec![false; self.sides + self.halves.len()];
        paths.iter().for_each(|path| is_odd[path.0 as usize] ^= true);
        for (index, halves) in self.halves.iter().enumerate().rev() {
            if is_odd[self.sides + index] {
                halves.iter().for_each(|half| is_odd[half.0 as usize] ^= true);
            }
        }
        is_odd.truncate(self.sides);
        is_odd
    }
}
