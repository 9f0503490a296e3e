//! Changes which tables are multiplied first, where that saves time.
//!
//! An elimination order sums one variable at a time, so a large table T often meets two small ones in turn:
//! (T·m)·n. Then T·(m·n) sums both variables at once, and the large table in between is never stored. That may
//! take a few more multiplications, but those run in registers, while a large table waits for the memory.

use super::{Product, Schedule};
use crate::engine::greedy::bits;

/// A table of fewer entries is not worth the time that it takes to look at it.
const SMALL: f64 = 256.0;

/// Storing an entry and loading it again takes as long as so many multiplications.
const TRAFFIC: f64 = 3.0;

/// The tables that do not vary are taken to be filled again after at most so many sums.
const REFILLED: usize = 16;

impl Schedule {
    /// Regroups until no exchange of two tables helps, for a sum that is taken so many times. No table grows
    /// beyond the largest.
    pub(in crate::engine) fn regroup(&mut self, repeats: usize) {
        let largest = self.largest();
        if largest < SMALL {
            return;
        }
        let fixed = (repeats.clamp(1, REFILLED) as f64).recip();
        let (mut open, mut has_changed) = (Vec::new(), false);
        for top in 0..self.products.len() {
            open.push(top);
            while let Some(upper) = open.pop() {
                if let Some(lower) = self.exchange(upper, largest, fixed) {
                    open.extend([upper, lower]);
                    has_changed = true;
                }
            }
        }
        if has_changed {
            self.sort_depth_first();
        }
    }

    /// Turns a product (T·m)·n into T·(m·n) in the way that saves most, if any does. Returns the inner product.
    fn exchange(&mut self, upper: usize, largest: f64, fixed: f64) -> Option<usize> {
        let (top, mut best) = (self.products[upper].clone(), (0.0, None));
        for (middle, n) in [(top.a, top.b), (top.b, top.a)] {
            let is_large = |_: &usize| self.shapes[middle as usize].entries >= SMALL;
            let Some(lower) = self.maker(middle).filter(is_large) else { continue };
            let inner = self.products[lower].clone();
            let Some([a, b, n_mask, out]) = self.masks([inner.a, inner.b, n, top.out]) else {
                continue;
            };
            let entries =
                |mask: u64| bits(mask).map(|bit| f64::from(self.size_at(bit))).product::<f64>();
            let weight = |tables: &[u32]| {
                if tables.iter().any(|&table| self.shapes[table as usize].varying) {
                    1.0
                } else {
                    fixed
                }
            };
            let before = weight(&[middle])
                * (self.cost(&inner) + TRAFFIC * self.shapes[middle as usize].entries)
                + weight(&[top.out]) * self.cost(&top);
            for ((t, t_mask), (m, m_mask)) in
                [((inner.a, a), (inner.b, b)), ((inner.b, b), (inner.a, a))]
            {
                let joined = (m_mask | n_mask) & (t_mask | out);
                let after = weight(&[m, n])
                    * (entries(m_mask | n_mask) + TRAFFIC * entries(joined))
                    + weight(&[top.out]) * entries(t_mask | joined);
                // The margin keeps rounding from undoing an exchange for ever.
                if 0.999 * before - after > best.0 && entries(joined) <= largest {
                    best = (0.999 * before - after, Some((lower, [t, m, n])));
                }
            }
        }
        let (lower, [t, m, n]) = best.1?;
        let [t_mask, m_mask, n_mask, out] = self.masks([t, m, n, top.out])?;
        let (middle, joined) = (self.products[lower].out, (m_mask | n_mask) & (t_mask | out));
        (self.shapes[middle as usize], self.products[lower]) =
            self.product([m, n, middle], [m_mask, n_mask, joined], m_mask | n_mask);
        (self.shapes[top.out as usize], self.products[upper]) =
            self.product([t, middle, top.out], [t_mask, joined, out], t_mask | joined);
        Some(lower)
    }

    /// Makes the variables of some tables the bag, and gives those of each as a mask, unless they are too many.
    fn masks(&mut self, tables: [u32; 4]) -> Option<[u64; 4]> {
        self.operands.clear();
        self.bag.clear();
        tables.into_iter().for_each(|table| self.enlist(table));
        self.number_bag().then(|| [0, 1, 2, 3].map(|index| self.operands[index].mask))
    }

    /// Puts each product after its operands again. The costlier of the two is made first, so that few tables wait.
    fn sort_depth_first(&mut self) {
        let mut costs = vec![0.0; self.shapes.len()];
        for product in self.depth_first(&costs) {
            costs[product.out as usize] =
                self.cost(&product) + costs[product.a as usize] + costs[product.b as usize];
        }
        let (mut products, first) =
            (self.depth_first(&costs), self.shapes.len() - self.products.len());
        let (mut names, shapes) =
            (Vec::from_iter(0..self.shapes.len() as u32), self.shapes.split_off(first));
        for Product { a, b, out, .. } in &mut products {
            names[*out as usize] = self.shapes.len() as u32;
            self.shapes.push(shapes[*out as usize - first]);
            [*a, *b, *out] = [*a, *b, *out].map(|table| names[table as usize]);
        }
        (self.products, self.result) = (products, names[self.result as usize]);
    }

    /// All products, each after its operands. Of those, the one with the higher key comes first.
    fn depth_first(&self, keys: &[f64]) -> Vec<Product> {
        let (mut products, mut open) = (Vec::with_capacity(self.products.len()), vec![self.result]);
        while let Some(table) = open.pop() {
            if let Some(product @ &Product { a, b, .. }) =
                self.maker(table).map(|at| &self.products[at])
            {
                open.extend(if keys[a as usize] > keys[b as usize] { [a, b] } else { [b, a] });
                products.push(product.clone());
            }
        }
        products.reverse();
        products
    }
}
