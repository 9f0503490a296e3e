//! Index maps: where the entries lie that a product multiplies, and in which order it takes them.
//!
//! A product is `out = Σ a·b`, summed over the axes that `out` lacks. It runs as three nested loops. Innermost
//! are the *terms* of a sum. Around them are *tiles* of up to 2×2 entries of the result, along an axis that
//! only `a` has and one that only `b` has, so each entry that is loaded is used twice. The other axes of a
//! large product are outermost, and each of their values is a *block*.
//!
//! The maps depend only on the axes, and few kinds of product occur, so plans share them.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use forrelation_graph::parts::QuickHash;

/// A block has about this many multiplications, or the square root of all if that is more.
const BLOCK: usize = 1024;

/// A sum stays in registers for this many terms, if it has them, whatever the order that suits the cache.
const TERMS: usize = 16;

/// A product of up to so many multiplications is not worth the several loops that would halve it.
const TINY: usize = 64;

/// One variable of a product: its size, and which of the operands and the result store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Axis(u32);

impl Axis {
    const HELD: u32 = 8;

    #[inline]
    pub(super) fn new(size: u32, [a, b, out]: [bool; 3]) -> Self {
        Self(size << 4 | u32::from(out) << 2 | u32::from(b) << 1 | u32::from(a))
    }

    /// The axis of a variable that stays at one value, and that only the `whole` tables store.
    pub(super) fn held(self, whole: [bool; 3]) -> Self {
        let dropped: u32 = (0..3).map(|table| u32::from(!whole[table]) << table).sum();
        Self(self.0 & !dropped | Self::HELD)
    }

    pub(super) fn size(self) -> u32 {
        self.0 >> 4
    }

    /// Whether the first operand, the second and the result store it.
    pub(super) fn tables(self) -> [bool; 3] {
        [0, 1, 2].map(|table| self.0 >> table & 1 == 1)
    }

    pub(super) fn is_summed(self) -> bool {
        !self.tables()[2]
    }

    /// Its stride in each table, given the entries that the faster axes span. It then joins those.
    pub(super) fn advance(self, spans: &mut [usize; 3]) -> [usize; 3] {
        let strides = [0, 1, 2].map(|table| spans[table] * usize::from(self.tables()[table]));
        (0..3).for_each(|table| spans[table] += strides[table] * (self.size() as usize - 1));
        strides
    }

    /// The axis in the product that gives one operand's slopes from the result's and the other operand.
    fn reversed(self, side: usize) -> Self {
        let stored = self.tables();
        Self(
            Self::new(self.size(), [stored[2], stored[1 - side], stored[side]]).0
                | self.0 & Self::HELD,
        )
    }
}

/// The value that a mirrored network pairs with this one.
pub(super) fn mirror(value: u32, mirrored: bool) -> u32 {
    if mirrored && value < 2 { value ^ 1 } else { value }
}

/// For whom maps are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Plain,
    Mirrored,
    /// Each tile is one entry, and they come in the order of the result.
    InOrder,
}

/// Offsets in both operands and in the result.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Item {
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) out: u32,
    /// The entry that holds the conjugate of `out` in a mirrored network, and `out` in any other.
    pub(super) image: u32,
    /// Whether an earlier item has the same entry of the result.
    pub(super) adds: bool,
}

/// The offsets of a tile's first entry, and the mirror images of all its entries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) out: u32,
    pub(super) images: [[u32; 2]; 2],
}

/// Tiles of one shape.
#[derive(Clone, Debug)]
pub(super) struct Tiles {
    /// How many entries of each operand a tile takes for one term: 1 or 2.
    pub(super) shape: [u8; 2],
    /// Whether their mirror images are other entries, which they stand for.
    pub(super) has_images: bool,
    pub(super) list: Vec<Tile>,
}

/// The maps of one product. It has a cache line of its own, apart from the reference count that other
/// threads change.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Pattern {
    pub(super) blocks: Vec<Item>,
    /// All tiles of a block.
    pub(super) tiles: Tiles,
    /// For a block that is its own mirror image: tiles that cover it with their images. If there are none, it
    /// is quicker to compute all of it.
    pub(super) halves: Vec<Tiles>,
    /// The offsets in both operands of each term but the first, which has none.
    pub(super) terms: Vec<[u32; 2]>,
    /// For each operand, the distance between a tile's two entries in it, and that in the result.
    pub(super) steps: [[u32; 2]; 2],
    /// The entries that the result spans.
    pub(super) entries: usize,
    /// The multiplications, if no symmetry saves any.
    pub(super) multiplications: usize,
    pub(super) style: Style,
    axes: Vec<Axis>,
    reversed: [OnceLock<Box<Pattern>>; 2],
}

/// An axis that a product runs through.
#[derive(Clone, Copy)]
struct Stride {
    values: u32,
    strides: [u32; 3],
}

impl Stride {
    fn is_summed(&self) -> bool {
        self.strides[2] == 0
    }
}

/// An item for each value of some axes, the first running fastest.
fn items<'a>(axes: impl Iterator<Item = &'a Stride> + Clone, mirrored: bool) -> Vec<Item> {
    let mut items = Vec::with_capacity(axes.clone().map(|axis| axis.values as usize).product());
    items.push(Item::default());
    for &Stride { values, strides: [a, b, out] } in axes {
        let known = items.len();
        for value in 1..values {
            items.extend_from_within(..known);
            for item in &mut items[known * value as usize..] {
                item.a += value * a;
                item.b += value * b;
                item.out += value * out;
                item.image += mirror(value, mirrored) * out;
                item.adds |= out == 0;
            }
        }
        items[..known].iter_mut().for_each(|item| item.image += mirror(0, mirrored) * out);
    }
    items
}

impl Pattern {
    fn new(axes: &[Axis], style: Style) -> Self {
        let (mut spans, mut rest) = ([1; 3], Vec::with_capacity(axes.len()));
        for axis in axes {
            let strides = axis.advance(&mut spans).map(|stride| stride as u32);
            rest.extend(
                (axis.0 & Axis::HELD == 0).then_some(Stride { values: axis.size(), strides }),
            );
        }
        let multiplications: usize = rest.iter().map(|axis| axis.values as usize).product();
        let tiled = [0, 1].map(|side| {
            let suits = |axis: &Stride| {
                axis.strides[1 - side] == 0 && !axis.is_summed() && axis.values.is_multiple_of(2)
            };
            let found = rest.iter().position(suits).filter(|_| style != Style::InOrder);
            found.map(|index| rest.remove(index))
        });
        if style != Style::InOrder {
            // The largest table is read or written once, from its start to its end.
            let largest = (0..3).max_by_key(|&table| spans[table]).unwrap_or(0);
            rest.sort_by_key(|axis| axis.strides[largest]);
            let mut terms = 1;
            rest.sort_by_cached_key(|axis| {
                let comes_first = axis.is_summed() && terms < TERMS;
                terms *= if comes_first { axis.values as usize } else { 1 };
                !comes_first
            });
        }
        let mut size: usize = tiled.iter().flatten().map(|axis| axis.values as usize).product();
        let inner = rest.iter().take_while(|axis| {
            let is_small = size < BLOCK.max(multiplications.isqrt());
            size *= axis.values as usize;
            is_small
        });
        let (inner, outer) = rest.split_at(inner.count());

        let mirrored = style == Style::Mirrored;
        let shape = tiled.map(|axis| 1 + u8::from(axis.is_some()));
        let kept = tiled.iter().flatten().chain(inner.iter().filter(|axis| !axis.is_summed()));
        let tiles =
            Tiles::new(&items(kept, mirrored), shape, tiled[0].map_or(1, |axis| axis.values));
        let terms = items(inner.iter().filter(|axis| axis.is_summed()), false);
        let steps = [0, 1]
            .map(|side| tiled[side].map_or([0; 2], |axis| [axis.strides[side], axis.strides[2]]));
        Self {
            blocks: items(outer.iter(), mirrored),
            // An entry of one term takes no longer to compute than to store.
            halves: match mirrored && terms.len() > 1 && multiplications > TINY {
                true => tiles.halves(steps.map(|step| step[1])),
                false => Vec::new(),
            },
            tiles,
            terms: terms[1..].iter().map(|term| [term.a, term.b]).collect(),
            steps,
            entries: spans[2],
            multiplications,
            style,
            axes: axes.to_vec(),
            reversed: Default::default(),
        }
    }

    /// The product that gives the slopes of the first or the second operand, from those of the result and
    /// from the other operand. It is made at first use.
    #[inline(always)]
    pub(super) fn reversed(&self, side: usize) -> &Self {
        self.reversed[side].get_or_init(|| {
            let axes: Vec<Axis> = self.axes.iter().map(|axis| axis.reversed(side)).collect();
            Box::new(Self::new(&axes, self.style))
        })
    }

    /// About its memory, with that of the two reversed products.
    fn bytes(&self) -> usize {
        let halves = self.halves.iter().map(|half| half.list.len()).sum::<usize>();
        3 * (size_of::<Self>()
            + size_of_val(self.axes.as_slice())
            + size_of_val(self.blocks.as_slice())
            + size_of_val(self.terms.as_slice())
            + size_of::<Tile>() * (self.tiles.list.len() + halves))
    }
}

impl Tiles {
    /// Groups entries whose fastest axes are those of the tiles. The first operand's has so many `values`.
    fn new(entries: &[Item], shape: [u8; 2], values: u32) -> Self {
        let ([rows, columns], values) = (shape.map(usize::from), values as usize);
        let mut list = Vec::with_capacity(entries.len() / (rows * columns));
        for band in entries.chunks(values * columns) {
            list.extend((0..values).step_by(rows).map(|first| {
                let Item { a, b, out, .. } = band[first];
                let image = |row: usize, column: usize| band[first + row + column * values].image;
                let images = [0, rows - 1].map(|row| [image(row, 0), image(row, columns - 1)]);
                Tile { a, b, out, images }
            }));
        }
        Self { shape, has_images: true, list }
    }

    /// One of each two tiles that are mirror images, and half of each tile that is its own.
    fn halves(&self, [row, column]: [u32; 2]) -> Vec<Self> {
        let mut halves: Vec<Self> = Vec::new();
        for &tile in &self.list {
            let ([rows, columns], image) = (self.shape, tile.images[0][0]);
            let kind = match tile.images.as_flattened().iter().min() {
                Some(&first) if first < tile.out => continue,
                Some(&first) if first > tile.out => (self.shape, true),
                _ if image == tile.out => (self.shape, false),
                _ if [row, row + column].contains(&(image - tile.out)) && rows > 1 => {
                    ([1, columns], true)
                }
                _ => ([rows, 1], true),
            };
            match halves.iter_mut().find(|half| (half.shape, half.has_images) == kind) {
                Some(half) => half.list.push(tile),
                None => halves.push(Self { shape: kind.0, has_images: kind.1, list: vec![tile] }),
            }
        }
        halves
    }
}

#[derive(Debug, Default)]
pub(super) struct Patterns {
    by_style: [HashMap<Vec<Axis>, Arc<Pattern>, QuickHash>; 3],
    /// The memory of them all.
    pub(super) bytes: usize,
}

impl Patterns {
    pub(super) fn get(&mut self, axes: &[Axis], style: Style) -> Arc<Pattern> {
        if let Some(pattern) = self.by_style[style as usize].get(axes) {
            return Arc::clone(pattern);
        }
        let pattern = Arc::new(Pattern::new(axes, style));
        self.bytes += pattern.bytes();
        self.by_style[style as usize].insert(axes.to_vec(), Arc::clone(&pattern));
        pattern
    }
}
