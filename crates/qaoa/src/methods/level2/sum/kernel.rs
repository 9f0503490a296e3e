//! The arithmetic of buckets, forwards and backwards. Slopes are laid out as their entries are.

use fearless_simd::Simd;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Lanes, Vector};

use super::buckets::{Bond, Bucket, FIELDS, Source, span};
use super::outlet::{Outlet, inputs};
use super::rows::{Blocks, load, row_size, store};
use crate::methods::gates::{Floats, Table};
use crate::methods::level2::pass::total;

/// What some buckets read, beside their rows.
///
/// A bucket first puts the four *columns* of each bond in spare rows, one for each value of the other end. The
/// node's own table goes into those of the first. Backwards, their slopes follow, and then the product before
/// each factor.
#[derive(Clone, Copy)]
pub(super) struct Kernel<'a, S> {
    pub(super) simd: S,
    pub(super) sources: &'a [Source],
    pub(super) bonds: &'a [Bond],
    pub(super) links: &'a [Table],
    /// The values of the fixed nodes, two bits each.
    pub(super) fixed: usize,
    /// Whether to compute only one of two entries that are mirror images, and conjugate it for the other.
    pub(super) is_mirrored: bool,
}

impl<S: Simd> Kernel<'_, S> {
    /// Computes the message of each bucket in turn.
    #[inline(never)]
    pub(super) fn forward<V: Floats<S>>(
        &self,
        buckets: &[Bucket],
        memory: &mut [Lanes],
        spare: &mut [Lanes],
    ) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for bucket in buckets {
                    match bucket.is_inner {
                        true => self.sum::<V, 4>(bucket, memory, spare),
                        false => self.sum::<V, 2>(bucket, memory, spare),
                    }
                }
            },
        );
    }

    /// From the last bucket to the first, adds what the slopes of its message give to those of its sources,
    /// and to those of as many links as are given.
    #[inline(never)]
    pub(super) fn backward<V: Floats<S>>(
        &self,
        buckets: &[Bucket],
        values: &[Lanes],
        (slopes, links): (&mut [Lanes], &mut [Table]),
        spare: &mut [Lanes],
    ) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for bucket in buckets.iter().rev() {
                    match bucket.is_inner {
                        true => self.unsum::<V, 4>(bucket, values, (slopes, links), spare),
                        false => self.unsum::<V, 2>(bucket, values, (slopes, links), spare),
                    }
                }
            },
        );
    }

    /// Sums over a node of `SIZE` values.
    #[inline(always)]
    fn sum<V: Floats<S>, const SIZE: usize>(
        &self,
        bucket: &Bucket,
        memory: &mut [Lanes],
        spare: &mut [Lanes],
    ) {
        let (sources, bonds) =
            (&self.sources[span(&bucket.sources)], &self.bonds[span(&bucket.bonds)]);
        let (simd, outlet, out) = (self.simd, self.outlet(bucket), 4 * bucket.out.start as usize);
        let own = Blocks::<S, V, SIZE>::load(simd, memory, sources[0].start as usize);
        let (head, others) = self.put_columns(bucket, bonds, own, spare);
        for [index, image] in self.indices(bucket) {
            let mut x = Blocks::<S, V, SIZE>::load(simd, spare, self.far(head, index));
            for source in &sources[1..] {
                x = x.times(Blocks::load(simd, memory, source.row(index)));
            }
            for (k, bond) in others.iter().enumerate() {
                x = x.times(Blocks::load(simd, spare, 4 * (k + 1) + self.far(bond.shift, index)));
            }
            let x = x.to_row(simd);
            if let Some(outlet) = &outlet {
                let [a, b, c, d] = outlet.pass(inputs::<S, V, SIZE>(simd, x));
                if image != index {
                    outlet.store(memory, out, image, [b.conj(), a.conj(), c.conj(), d.conj()]);
                }
                outlet.store(memory, out, index, [a, b, c, d]);
            } else {
                let sum =
                    if SIZE == 2 { x[0].add(x[1]) } else { x[0].add(x[2]).add(x[1].add(x[3])) };
                store(memory, out + image, sum.conj());
                store(memory, out + index, sum);
            }
        }
    }

    /// The adjoint of [`sum`](Self::sum).
    #[inline(always)]
    fn unsum<V: Floats<S>, const SIZE: usize>(
        &self,
        bucket: &Bucket,
        values: &[Lanes],
        (slopes, links): (&mut [Lanes], &mut [Table]),
        spare: &mut [Lanes],
    ) {
        let (sources, bonds) =
            (&self.sources[span(&bucket.sources)], &self.bonds[span(&bucket.bonds)]);
        let (simd, outlet, out) = (self.simd, self.outlet(bucket), 4 * bucket.out.start as usize);
        let own = Blocks::<S, V, SIZE>::load(simd, values, sources[0].start as usize);
        let (head, others) = self.put_columns(bucket, bonds, own, spare);
        let columns = 4 * (1 + others.len());
        let (before_sources, before_bonds) = (2 * columns, 2 * columns + sources.len() - 1);
        for lanes in &mut spare[columns * row_size(V::LEN)..2 * columns * row_size(V::LEN)] {
            Vector::splat(simd, Complex64::ZERO).store(lanes);
        }
        let mut by_outlet = [V::splat(simd, 0.0); 12];
        for [index, image] in self.indices(bucket) {
            let mut x = Blocks::<S, V, SIZE>::load(simd, spare, self.far(head, index));
            for (k, source) in sources[1..].iter().enumerate() {
                x.store(spare, before_sources + k);
                x = x.times(Blocks::load(simd, values, source.row(index)));
            }
            for (k, bond) in others.iter().enumerate() {
                x.store(spare, before_bonds + k);
                x = x.times(Blocks::load(simd, spare, 4 * (k + 1) + self.far(bond.shift, index)));
            }
            let slope = if let Some(outlet) = &outlet {
                let mut seed = outlet.load(simd, slopes, out, index);
                if image != index {
                    let [b, a, c, d] = outlet.load(simd, slopes, out, image);
                    seed = [
                        seed[0].add(a.conj()),
                        seed[1].add(b.conj()),
                        seed[2].add(c.conj()),
                        seed[3].add(d.conj()),
                    ];
                }
                outlet.pass_back(inputs::<S, V, SIZE>(simd, x.to_row(simd)), seed, &mut by_outlet)
            } else {
                let seed = load(simd, slopes, out + index);
                [if image == index {
                    seed
                } else {
                    seed.add(load(simd, slopes, out + image).conj())
                }; 4]
            };
            let mut slope = Blocks::<S, V, SIZE>::from_row(simd, slope);
            for (k, bond) in others.iter().enumerate().rev() {
                let row = 4 * (k + 1) + self.far(bond.shift, index);
                slope.times(Blocks::load(simd, spare, before_bonds + k)).add_to(
                    simd,
                    spare,
                    columns + row,
                );
                slope = slope.times(Blocks::load(simd, spare, row));
            }
            for (k, source) in sources[1..].iter().enumerate().rev() {
                let row = source.row(index);
                slope
                    .times(Blocks::load(simd, spare, before_sources + k))
                    .add_to(simd, slopes, row);
                slope = slope.times(Blocks::load(simd, values, row));
            }
            slope.add_to(simd, spare, columns + self.far(head, index));
        }
        if bonds.is_empty() {
            Blocks::<S, V, SIZE>::load(simd, spare, columns).add_to(
                simd,
                slopes,
                sources[0].start as usize,
            );
        }
        for (k, bond) in bonds.iter().enumerate() {
            for far in self.fars(bucket, bond) {
                let mut slope = Blocks::<S, V, SIZE>::load(simd, spare, columns + 4 * k + far);
                if k == 0 {
                    slope.times(self.column(bond, far)).add_to(
                        simd,
                        slopes,
                        sources[0].start as usize,
                    );
                    slope = slope.times(own);
                }
                let Some(table) = links.get_mut(bond.link as usize) else { continue };
                for (own, slope) in slope.to_row(simd).into_iter().enumerate().take(SIZE) {
                    // Where both ends are diagonal, the entry is 1 at any angles.
                    if own >= 2 || far >= 2 {
                        table.add(bond.end, own, far, total(slope));
                    }
                }
            }
        }
        if let Some(bond) = bucket.outlet
            && let Some(table) = links.get_mut(bond.link as usize)
        {
            let mut sums = [0.0; 12];
            for (sum, lanes) in sums.iter_mut().zip(by_outlet) {
                *sum = lanes.reduce_sum();
            }
            Outlet::add_slopes(sums, bond.end, table);
        }
    }

    /// Returns the shift that picks among the first four spare rows, and the bonds that have the later ones.
    #[inline(always)]
    fn put_columns<'b, V: Floats<S>, const SIZE: usize>(
        &self,
        bucket: &Bucket,
        bonds: &'b [Bond],
        own: Blocks<S, V, SIZE>,
        spare: &mut [Lanes],
    ) -> (u8, &'b [Bond]) {
        let Some((first, others)) = bonds.split_first() else {
            own.store(spare, 0);
            return (30, bonds);
        };
        for far in self.fars(bucket, first) {
            own.times(self.column(first, far)).store(spare, far);
        }
        for (k, bond) in others.iter().enumerate() {
            for far in self.fars(bucket, bond) {
                self.column::<V, SIZE>(bond, far).store(spare, 4 * (k + 1) + far);
            }
        }
        (first.shift, others)
    }

    /// The values of a bucket's fields that have to be computed, each with its mirror image.
    #[inline(always)]
    fn indices(&self, bucket: &Bucket) -> Indices {
        let mask = usize::from(bucket.mask);
        Indices { next: Some(0), mask, flips: if self.is_mirrored { mask & 0x5555 } else { 0 } }
    }

    /// The value of a field or a fixed node.
    #[inline(always)]
    fn far(&self, shift: u8, index: usize) -> usize {
        (index | self.fixed << (2 * FIELDS)) >> shift & 3
    }

    /// The values that a bond's other end takes.
    #[inline(always)]
    fn fars(&self, bucket: &Bucket, bond: &Bond) -> std::ops::Range<usize> {
        self.far(bond.shift, 0)..self.far(bond.shift, bucket.mask.into()) + 1
    }

    #[inline(always)]
    fn column<V: Floats<S>, const SIZE: usize>(
        &self,
        bond: &Bond,
        far: usize,
    ) -> Blocks<S, V, SIZE> {
        let ([a, b, c, d], simd) =
            (self.links[bond.link as usize].column(bond.end, far), self.simd);
        Blocks::from_row(
            simd,
            [
                Vector::splat(simd, a),
                Vector::splat(simd, b),
                Vector::splat(simd, c),
                Vector::splat(simd, d),
            ],
        )
    }

    #[inline(always)]
    fn outlet(&self, bucket: &Bucket) -> Option<Outlet> {
        let bond = bucket.outlet?;
        Some(Outlet::new(self.links.get(bond.link as usize).unwrap_or(&Table::ONES), bond))
    }
}

struct Indices {
    next: Option<usize>,
    mask: usize,
    /// The mirror flips the low bit of each field whose high bit is clear.
    flips: usize,
}

impl Iterator for Indices {
    type Item = [usize; 2];

    #[inline(always)]
    fn next(&mut self) -> Option<[usize; 2]> {
        let index = self.next?;
        let flipped = !(index >> 1) & self.flips;
        let mut next = index.wrapping_sub(self.mask) & self.mask;
        // An index is the later of its pair if the highest bit that the mirror flips is set.
        while let flipped = !(next >> 1) & self.flips
            && next ^ flipped < next
        {
            next = (next | ((1 << flipped.ilog2()) - 1) & self.mask).wrapping_sub(self.mask)
                & self.mask;
        }
        self.next = (next != 0).then_some(next);
        Some([index, index ^ flipped])
    }
}
