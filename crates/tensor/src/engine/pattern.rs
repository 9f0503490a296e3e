//! Index maps: for each entry of a product, where its operands' entries are.
//!
//! A map depends only on the axes of the product, and few kinds of product occur, so plans share
//! their maps. A large product uses two, one for its fast axes and one for its slow ones.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use forrelation_graph::parts::QuickHash;

/// A product with at most this many entries has a single map.
const SINGLE: usize = 1024;

/// The cache is emptied when its maps hold this many items.
const CACHED_ITEMS: usize = 1 << 19;

/// One variable of a product: its size, and which of the operands and the result store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Axis(u32);

impl Axis {
    const HELD: u32 = 8;

    pub(super) fn new(size: u32, in_a: bool, in_b: bool) -> Self {
        Self(size << 4 | 4 | u32::from(in_b) << 1 | u32::from(in_a))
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

    /// The rows of each table, given those that the faster axes span.
    pub(super) fn extend(self, spans: [usize; 3]) -> [usize; 3] {
        [0, 1, 2]
            .map(|table| spans[table] * if self.tables()[table] { self.size() as usize } else { 1 })
    }

    /// The axis in the product that gives one operand's slopes from the result's and the other operand.
    fn reversed(self, side: usize) -> Self {
        let stored = self.tables().map(u32::from);
        Self(self.0 & !7 | stored[side] << 2 | stored[1 - side] << 1 | stored[2])
    }

    /// How many values a product runs through.
    fn values(self) -> u32 {
        if self.0 & Self::HELD == 0 { self.size() } else { 1 }
    }
}

/// The value that a mirrored network pairs with this one.
pub(super) fn mirror(value: u32, mirrored: bool) -> u32 {
    if mirrored && value < 2 { value ^ 1 } else { value }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Item {
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) out: u32,
    /// The entry that holds the conjugate of `out` in a mirrored network, and `out` in any other.
    pub(super) image: u32,
}

impl Item {
    /// The map of no axes.
    pub(super) const ONLY: &[Self] = &[Self { a: 0, b: 0, out: 0, image: 0 }];
}

/// The maps that give one operand's slopes, with the result as first operand.
#[derive(Debug)]
pub(super) struct Reversed {
    /// Over the axes that the operand has.
    pub(super) rows: Pattern,
    /// Over the others, which are summed.
    pub(super) rest: Pattern,
}

/// It has a cache line of its own, apart from the reference count that other threads change.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Pattern {
    /// One item for each entry. The first `leading` of them and their images cover all entries.
    items: Vec<Item>,
    leading: usize,
    /// How many rows of each operand, and entries of the result, the axes span.
    pub(super) a_rows: usize,
    pub(super) b_rows: usize,
    pub(super) entries: usize,
    axes: Vec<Axis>,
    mirrored: bool,
    reversed: OnceLock<Box<[Reversed; 2]>>,
}

impl Pattern {
    fn new(axes: &[Axis], mirrored: bool) -> Self {
        let mut items = vec![Item::default()];
        let mut spans = [1; 3];
        for axis in axes {
            let (block, stored) = (items.len(), axis.tables());
            let [a, b, out] = [0, 1, 2].map(|table| spans[table] as u32 * u32::from(stored[table]));
            items.reserve_exact(block * (axis.values() as usize - 1));
            for value in 1..axis.values() {
                items.extend_from_within(..block);
                for item in &mut items[block * value as usize..] {
                    item.a += value * a;
                    item.b += value * b;
                    item.out += value * out;
                    item.image += mirror(value, mirrored) * out;
                }
            }
            for item in &mut items[..block] {
                item.image += mirror(0, mirrored && axis.values() > 1) * out;
            }
            spans = axis.extend(spans);
        }
        if mirrored {
            items.sort_by_key(|item| item.out > item.image);
        }
        let leading = items.partition_point(|item| item.out <= item.image);
        let [a_rows, b_rows, entries] = spans;
        Self {
            items,
            leading,
            a_rows,
            b_rows,
            entries,
            axes: axes.to_vec(),
            mirrored,
            reversed: OnceLock::new(),
        }
    }

    /// The maps for the slopes of the first or the second operand, which are made at first use.
    #[inline(always)]
    pub(super) fn reversed(&self, side: usize) -> &Reversed {
        &self.reversed.get_or_init(|| Box::new([0, 1].map(|side| self.reverse(side))))[side]
    }

    fn reverse(&self, side: usize) -> Reversed {
        let over = |own: bool| {
            let axes = self.axes.iter().map(|axis| axis.reversed(side));
            let axes =
                axes.map(|axis| if axis.tables()[2] == own { axis } else { axis.held([true; 3]) });
            Self::new(&axes.collect::<Vec<_>>(), self.mirrored && own)
        };
        Reversed { rows: over(true), rest: over(false) }
    }

    #[inline(always)]
    pub(super) fn items(&self, only_leading: bool) -> &[Item] {
        if only_leading { &self.items[..self.leading] } else { &self.items }
    }
}

/// The maps of one product.
#[derive(Clone, Debug)]
pub(super) struct Maps {
    pub(super) fast: Arc<Pattern>,
    pub(super) slow: Option<Arc<Pattern>>,
}

/// Offsets in the rows of both operands, in the result, and in the result for mirror images.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    pub(super) a: usize,
    pub(super) b: usize,
    pub(super) out: usize,
    pub(super) image: usize,
}

/// A run of entries along the fast axes: where it starts, and the items within it.
pub(super) struct Block<'a> {
    pub(super) at: Origin,
    pub(super) items: &'a [Item],
}

impl Maps {
    /// The entries that the result spans.
    #[inline(always)]
    pub(super) fn entries(&self) -> usize {
        self.fast.entries * self.slow.as_deref().map_or(1, |slow| slow.entries)
    }

    /// Blocks that, with their images, cover the product once.
    #[inline(always)]
    pub(super) fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        self.blocks_from(Origin::default(), true)
    }

    /// The blocks of a slice. Unless it is `symmetric`, its images lie elsewhere and none is left out.
    #[inline(always)]
    pub(super) fn blocks_from(
        &self,
        at: Origin,
        symmetric: bool,
    ) -> impl Iterator<Item = Block<'_>> {
        let fast = &*self.fast;
        let slow = self.slow.as_deref().map_or(Item::ONLY, |slow| slow.items(symmetric));
        slow.iter().map(move |item| Block {
            at: Origin {
                a: at.a + item.a as usize * fast.a_rows,
                b: at.b + item.b as usize * fast.b_rows,
                out: at.out + item.out as usize * fast.entries,
                image: at.image + item.image as usize * fast.entries,
            },
            items: fast.items(symmetric && item.out == item.image),
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Patterns {
    plain: HashMap<Vec<Axis>, Arc<Pattern>, QuickHash>,
    mirrored: HashMap<Vec<Axis>, Arc<Pattern>, QuickHash>,
    items: usize,
}

impl Patterns {
    pub(super) fn maps(&mut self, axes: &[Axis], mirrored: bool) -> Maps {
        let entries: usize = axes.iter().map(|axis| axis.values() as usize).product();
        if entries <= SINGLE {
            return Maps { fast: self.get(axes, mirrored), slow: None };
        }
        let (mut split, mut fast) = (0, 1);
        while fast < entries.isqrt().max(SINGLE / 4) {
            fast *= axes[split].values() as usize;
            split += 1;
        }
        Maps {
            fast: self.get(&axes[..split], mirrored),
            slow: Some(self.get(&axes[split..], mirrored)),
        }
    }

    fn get(&mut self, axes: &[Axis], mirrored: bool) -> Arc<Pattern> {
        if self.items > CACHED_ITEMS {
            *self = Self::default();
        }
        let cache = if mirrored { &mut self.mirrored } else { &mut self.plain };
        if let Some(pattern) = cache.get(axes) {
            return Arc::clone(pattern);
        }
        let pattern = Arc::new(Pattern::new(axes, mirrored));
        self.items += pattern.items.len();
        cache.insert(axes.to_vec(), Arc::clone(&pattern));
        pattern
    }
}
