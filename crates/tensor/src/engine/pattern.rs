//! Index maps: for each entry of a product, where its operands' entries are.
//!
//! A map depends only on the axes of the product, and few kinds of product occur, so plans share
//! their maps. A large product uses two, one for its fast axes and one for its slow ones.

use std::collections::HashMap;
use std::sync::Arc;

use forrelation_graph::parts::QuickHash;

use super::schedule::Axis;

/// A product with at most this many entries has a single map.
const SINGLE: usize = 1024;

/// The cache is emptied when its maps hold this many items.
const CACHED_ITEMS: usize = 1 << 19;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Item {
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) out: u32,
    /// The entry that holds the conjugate of `out` in a mirrored network, and `out` in any other.
    pub(super) image: u32,
}

/// It has a cache line of its own, apart from the reference count that other threads change.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Pattern {
    /// One item for each entry. The first `leading` of them and their images cover all entries.
    pub(super) items: Vec<Item>,
    pub(super) leading: usize,
    /// How many rows of each operand the axes span.
    pub(super) a_rows: usize,
    pub(super) b_rows: usize,
}

impl Pattern {
    fn new(axes: &[Axis], mirrored: bool) -> Self {
        let mut items = vec![Item::default()];
        let (mut a_rows, mut b_rows) = (1, 1);
        for axis in axes {
            let block = items.len();
            let mirror = |value: u32| if mirrored && value < 2 { value ^ 1 } else { value };
            let (a_step, b_step) =
                (a_rows * u32::from(axis.in_a()), b_rows * u32::from(axis.in_b()));
            items.reserve_exact(block * (axis.size() as usize - 1));
            for value in 1..axis.size() {
                items.extend_from_within(..block);
                for item in &mut items[block * value as usize..] {
                    item.a += value * a_step;
                    item.b += value * b_step;
                    item.out += value * block as u32;
                    item.image += mirror(value) * block as u32;
                }
            }
            for item in &mut items[..block] {
                item.image += mirror(0) * block as u32;
            }
            a_rows += a_step * (axis.size() - 1);
            b_rows += b_step * (axis.size() - 1);
        }
        if mirrored {
            items.sort_by_key(|item| item.out > item.image);
        }
        let leading = items.partition_point(|item| item.out <= item.image);
        Self { items, leading, a_rows: a_rows as usize, b_rows: b_rows as usize }
    }

    pub(super) fn leading(&self) -> &[Item] {
        &self.items[..self.leading]
    }
}

/// The maps of one product.
#[derive(Clone, Debug)]
pub(super) struct Maps {
    pub(super) fast: Arc<Pattern>,
    pub(super) slow: Option<Arc<Pattern>>,
}

/// A run of entries along the fast axes: the offsets of the run, and the items within it.
pub(super) struct Block<'a> {
    pub(super) a: usize,
    pub(super) b: usize,
    pub(super) out: usize,
    pub(super) image: usize,
    pub(super) items: &'a [Item],
}

impl Maps {
    /// A count over all axes, from the same count for each map.
    #[inline(always)]
    pub(super) fn count(&self, of: impl Fn(&Pattern) -> usize) -> usize {
        of(&self.fast) * self.slow.as_deref().map_or(1, of)
    }

    /// Blocks that, with their images, cover the product once.
    #[inline(always)]
    pub(super) fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        const ORIGIN: [Item; 1] = [Item { a: 0, b: 0, out: 0, image: 0 }];
        let fast = &*self.fast;
        self.slow.as_ref().map_or(&ORIGIN[..], |slow| slow.leading()).iter().map(|item| Block {
            a: item.a as usize * fast.a_rows,
            b: item.b as usize * fast.b_rows,
            out: item.out as usize * fast.items.len(),
            image: item.image as usize * fast.items.len(),
            items: if item.out == item.image { fast.leading() } else { &fast.items },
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
    pub(super) fn maps(&mut self, axes: &[Axis], entries: usize, mirrored: bool) -> Maps {
        if entries <= SINGLE {
            return Maps { fast: self.get(axes, mirrored), slow: None };
        }
        let (mut split, mut fast) = (0, 1);
        while fast < entries.isqrt().max(SINGLE / 4) {
            fast *= axes[split].size() as usize;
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
