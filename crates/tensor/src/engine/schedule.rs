//! Turns an elimination order into a list of pairwise products.
//!
//! Every table lists its variables in the order of their elimination, the first running fastest.

mod regroup;

use std::ops::Range;

use super::Network;
use super::greedy::bits;
use super::pattern::Axis;

const NONE: u32 = u32::MAX;

/// How many other tables are tried as the partner of a bucket's smallest.
const PARTNERS: usize = 6;

/// The table that holds the number 1, and stands in for a missing operand. The factors follow it.
const ONES: u32 = 0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    start: u32,
    end: u32,
    /// The next table in the same bucket.
    next: u32,
    pub(super) entries: f64,
    pub(super) varying: bool,
}

/// `out = Σ a·b`, summed over the variables that `out` lacks.
#[derive(Clone, Debug)]
pub(super) struct Product {
    pub(super) a: u32,
    pub(super) b: u32,
    pub(super) out: u32,
    /// The terms of the sum in each entry.
    pub(super) terms: f64,
    /// Where its variables stand in [`Schedule::axes`] and [`Schedule::ranks`].
    axes: Range<u32>,
}

/// A table waiting in a bucket, with its scope as a mask over the bucket's bag.
#[derive(Clone, Copy, Debug)]
struct Operand {
    table: u32,
    mask: u64,
    entries: f64,
}

/// The products that contract a network. Variables appear by rank, their place in the order.
#[derive(Clone, Debug, Default)]
pub(super) struct Schedule {
    pub(super) rank: Vec<u32>,
    pub(super) shapes: Vec<Shape>,
    pub(super) products: Vec<Product>,
    /// The table that ends up holding the sum.
    pub(super) result: u32,
    /// The most variables in one message.
    pub(super) width: usize,
    scopes: Vec<u32>,
    axes: Vec<Axis>,
    ranks: Vec<u32>,
    sizes: Vec<u32>,
    heads: Vec<u32>,
    bag: Vec<u32>,
    place: Vec<u32>,
    operands: Vec<Operand>,
}

impl Schedule {
    /// Schedules a checked network. Returns `false` if a bag has more than 64 variables.
    pub(super) fn build(&mut self, network: &Network, order: &[usize]) -> bool {
        let count = order.len();
        self.shapes.clear();
        self.products.clear();
        self.scopes.clear();
        self.axes.clear();
        self.ranks.clear();
        self.width = 0;
        self.rank.resize(count, 0);
        self.sizes.clear();
        for (rank, &v) in order.iter().enumerate() {
            self.rank[v] = rank as u32;
            self.sizes.push(network.sizes[v]);
        }
        // One more bucket than variables: the last collects tables with an empty scope.
        for list in [&mut self.heads, &mut self.place] {
            list.clear();
            list.resize(count + 1, NONE);
        }

        self.shapes.push(Shape { start: 0, end: 0, next: NONE, entries: 1.0, varying: false });
        for (factor, scope) in network.scopes().enumerate() {
            let start = self.scopes.len();
            let ranks = scope.iter().map(|&v| self.rank[v as usize]);
            self.scopes.extend(ranks.filter(|&rank| self.sizes[rank as usize] > 1));
            self.scopes[start..].sort_unstable();
            let table = self.add_table(start, factor < network.varying);
            self.file(table);
        }
        for rank in 0..count {
            if self.sizes[rank] > 1 {
                if !self.gather(rank) {
                    return false;
                } else if self.bag.is_empty() {
                    // No factor holds it, so the sum over it only counts its values.
                    self.bag.push(rank as u32);
                }
                let message = self.reduce(true);
                self.file(message);
            }
        }
        self.gather(count);
        self.result = self.reduce(false);
        true
    }

    pub(super) fn scope(&self, table: u32) -> &[u32] {
        let shape = &self.shapes[table as usize];
        &self.scopes[shape.start as usize..shape.end as usize]
    }

    pub(super) fn axes(&self, product: &Product) -> &[Axis] {
        &self.axes[product.axes.start as usize..product.axes.end as usize]
    }

    /// The variable of each axis, in increasing order.
    pub(super) fn ranks(&self, product: &Product) -> &[u32] {
        &self.ranks[product.axes.start as usize..product.axes.end as usize]
    }

    /// The entries of a table that is known to fit in memory.
    #[inline]
    pub(super) fn entries(&self, table: u32) -> usize {
        self.shapes[table as usize].entries as usize
    }

    /// The entries of the largest table.
    pub(super) fn largest(&self) -> f64 {
        self.shapes.iter().fold(0.0, |most, shape| shape.entries.max(most))
    }

    /// The alphabet size of a variable.
    pub(super) fn size(&self, rank: u32) -> u32 {
        self.sizes[rank as usize]
    }

    /// The position of the product that makes a table, unless that is a factor or the table of ones.
    #[inline]
    pub(super) fn maker(&self, table: u32) -> Option<usize> {
        (table as usize).checked_sub(self.shapes.len() - self.products.len())
    }

    /// Whether a product depends on a varying factor.
    #[inline]
    pub(super) fn varies(&self, product: &Product) -> bool {
        self.shapes[product.out as usize].varying
    }

    /// The operands whose places are free after a product. A factor must outlive the run.
    #[inline]
    pub(super) fn consumed(&self, product: &Product) -> impl Iterator<Item = u32> {
        [product.a, product.b].into_iter().filter(|&table| self.maker(table).is_some())
    }

    /// The multiplications in a product, before any saving by symmetry.
    pub(super) fn cost(&self, product: &Product) -> f64 {
        self.shapes[product.out as usize].entries * product.terms
    }

    /// The multiplications of all products. Of two mirror images only one is computed.
    pub(super) fn multiplications(&self, mirrored: bool) -> f64 {
        let count = |product: &Product| {
            let kept = self.axes(product).iter().filter(|axis| !axis.is_summed());
            let own_images = kept.map(|axis| f64::from(axis.size() - 2));
            let saved = if mirrored {
                (self.cost(product) - own_images.product::<f64>() * product.terms) / 2.0
            } else {
                0.0
            };
            self.cost(product) - saved
        };
        self.products.iter().map(count).sum()
    }

    /// The distance between entries of `table` that differ by one in `variable`.
    pub(super) fn stride(&self, table: u32, variable: u32) -> usize {
        let rank = self.rank[variable as usize];
        let before = self.scope(table).iter().take_while(|&&other| other < rank);
        before.map(|&other| self.sizes[other as usize] as usize).product()
    }

    fn add_table(&mut self, start: usize, varying: bool) -> u32 {
        let sizes = self.scopes[start..].iter().map(|&rank| f64::from(self.sizes[rank as usize]));
        let (start, end, entries) = (start as u32, self.scopes.len() as u32, sizes.product());
        self.shapes.push(Shape { start, end, next: NONE, entries, varying });
        self.shapes.len() as u32 - 1
    }

    /// Puts a table in the bucket of its first variable.
    fn file(&mut self, table: u32) {
        let bucket = self.scope(table).first().map_or(self.sizes.len(), |&rank| rank as usize);
        self.shapes[table as usize].next = std::mem::replace(&mut self.heads[bucket], table);
    }

    /// Lists the tables of a bucket, largest first, and the variables that they hold.
    fn gather(&mut self, bucket: usize) -> bool {
        self.operands.clear();
        self.bag.clear();
        let mut table = self.heads[bucket];
        while table != NONE {
            self.enlist(table);
            table = self.shapes[table as usize].next;
        }
        self.width = self.width.max(self.bag.len().saturating_sub(1));
        let fits = self.number_bag();
        self.operands.sort_unstable_by_key(|o| (!o.entries.to_bits(), o.mask, o.table));
        fits
    }

    /// Adds a table to the operands, and its variables to the bag.
    #[inline]
    fn enlist(&mut self, table: u32) {
        let Shape { start, end, entries, .. } = self.shapes[table as usize];
        for &rank in &self.scopes[start as usize..end as usize] {
            if std::mem::replace(&mut self.place[rank as usize], 0) == NONE {
                self.bag.push(rank);
            }
        }
        self.operands.push(Operand { table, mask: 0, entries });
    }

    /// Sorts the bag, and gives each operand its mask. Returns `false` if the bag has more than 64 variables.
    fn number_bag(&mut self) -> bool {
        self.bag.sort_unstable();
        for (place, &rank) in self.bag.iter().enumerate() {
            self.place[rank as usize] = place as u32 % 64;
        }
        for index in 0..self.operands.len() {
            let scope = self.scope(self.operands[index].table);
            self.operands[index].mask =
                scope.iter().fold(0, |mask, &rank| mask | 1 << self.place[rank as usize]);
        }
        for &rank in &self.bag {
            self.place[rank as usize] = NONE;
        }
        self.bag.len() <= 64
    }

    /// Multiplies the gathered tables, small ones first. If it `sums` over the bucket's variable, the last product does.
    fn reduce(&mut self, sums: bool) -> u32 {
        while self.operands.len() > 2 {
            let small = self.operands.swap_remove(self.operands.len() - 1);
            let candidates = self.operands.len().saturating_sub(PARTNERS)..self.operands.len();
            let price = |index: &usize| {
                let other = self.operands[*index];
                let sizes = bits(small.mask | other.mask).map(|bit| self.size_at(bit));
                let entries: f64 = sizes.map(f64::from).product();
                (entries.to_bits(), self.shapes[other.table as usize].varying)
            };
            let partner = self.operands.remove(candidates.rev().min_by_key(price).unwrap_or(0));
            let product = self.multiply(partner, small, false);
            let place = self.operands.partition_point(|other| other.entries >= product.entries);
            self.operands.insert(place, product);
        }
        let ones = Operand { table: ONES, mask: 0, entries: 1.0 };
        match *self.operands {
            [a, b] => self.multiply(a, b, sums).table,
            [a] if !sums => a.table,
            [a] => self.multiply(a, ones, sums).table,
            _ => self.multiply(ones, ones, sums).table,
        }
    }

    fn size_at(&self, bit: usize) -> u32 {
        self.sizes[self.bag[bit] as usize]
    }

    fn multiply(&mut self, a: Operand, b: Operand, sums: bool) -> Operand {
        // The bucket's own variable has the lowest rank, so it is bit 0.
        let (mask, out) = ((a.mask | b.mask) & !u64::from(sums), self.shapes.len() as u32);
        let (shape, product) =
            self.product([a.table, b.table, out], [a.mask, b.mask, mask], mask | u64::from(sums));
        self.shapes.push(shape);
        self.products.push(product);
        Operand { table: out, mask, entries: shape.entries }
    }

    /// A product over `all` of some variables of the bag, given those of each of its tables.
    #[inline]
    fn product(&mut self, [a, b, out]: [u32; 3], masks: [u64; 3], all: u64) -> (Shape, Product) {
        let (start, first_axis) = (self.scopes.len() as u32, self.axes.len() as u32);
        let (mut entries, mut terms) = (1.0, 1.0);
        for bit in bits(all) {
            let axis = Axis::new(self.size_at(bit), masks.map(|mask| mask >> bit & 1 == 1));
            self.axes.push(axis);
            self.ranks.push(self.bag[bit]);
            if axis.is_summed() {
                terms *= f64::from(axis.size());
            } else {
                entries *= f64::from(axis.size());
                self.scopes.push(self.bag[bit]);
            }
        }
        let varying = [a, b].iter().any(|&table| self.shapes[table as usize].varying);
        let shape = Shape { start, end: self.scopes.len() as u32, next: NONE, entries, varying };
        (shape, Product { a, b, out, terms, axes: first_axis..self.axes.len() as u32 })
    }
}
