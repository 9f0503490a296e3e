//! The sums of the couplings at one hub, its *spokes*, in time linear in its degree.
//!
//! One cone serves them all, since their tables differ only at the far end and at its neighbours. Every spoke
//! also changes the hub's own table, and may change that of another hub. So those nodes are *fixed* to each of
//! their values in turn, and their entries multiply the result.
//!
//! The cone is first summed with the hub's letters alone, forwards and backwards. That gives every message and
//! the sum's derivative by it. A spoke then computes the messages from the tables that it changes, up to the
//! first that depends on all of them, and multiplies that one by its derivative.
//!
//! For a gradient, those last messages are also added up with their weights, as a first-order *change* of each
//! message. The energy is the change of the whole sum, and the backward pass goes through all of this.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use fearless_simd::Simd;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Lanes, Vector};

use super::buckets::{Bucket, Buckets, Source, span};
use super::kernel::Kernel;
use super::order::{Demands, Orderer};
use super::rows::{load, load_row, row_size, store, store_row};
use super::{Memory, Sum, width};
use crate::cost::Couplings;
use crate::methods::gates::{Floats, Links, Table};
use crate::methods::level2::pass::{Pass, Site};
use crate::methods::level2::shape::{Finder, Shape};
use crate::methods::light_cone::{HUB_DEGREE, HUB_LEAD, NONE};
use crate::observer::Tick;
use crate::{Error, Work};

/// The most fixed nodes. Each multiplies the work by four.
const FIXED: usize = 3;

/// The spokes may redo so many buckets for each that the cone has. With more they share too little.
const REDONE: usize = 64;

/// Making a node's table takes about as long as this many multiply-adds.
const TABLE: u64 = 16;

/// A run can be cancelled after so many buckets.
const STRETCH: usize = 64;

#[derive(Debug)]
struct Spoke {
    /// The place of its far end, and that end's coupling to each fixed node.
    end: u32,
    terms: [u32; FIXED],
    changes: Range<u32>,
    path: Range<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Hub {
    buckets: Buckets,
    /// Their places, the hub's first.
    fixed: Vec<u32>,
    spokes: Vec<Spoke>,
    /// The other places whose tables each spoke changes, with their couplings to its far end.
    changes: Vec<(u32, u32)>,
    /// The buckets that each spoke redoes, in order.
    paths: Vec<u32>,
    /// The multiply-adds of all spokes, in one lane and at one value of the fixed nodes.
    operations: u64,
}

impl Hub {
    /// Plans the cone that was last found, of a hub and the far ends of its spokes, unless it is too wide.
    pub(crate) fn plan(
        couplings: &Couplings,
        (shape, finder): (&Shape, &Finder),
        ends: &[usize],
        orderer: &mut Orderer,
    ) -> Option<Self> {
        let mut hub = Self { fixed: busiest(shape, ends.len()), ..Self::default() };
        let demands = Demands { fixed: &hub.fixed, keeps: true, most_operations: u64::MAX };
        orderer.build(shape, demands, &mut hub.buckets).then_some(())?;
        let mut waiting = BinaryHeap::new();
        for &spin in ends {
            let (end, mut terms) = (finder.place(spin), [NONE; FIXED]);
            let (first_change, first_bucket) = (hub.changes.len(), hub.paths.len());
            hub.changes.push((end, NONE));
            for neighbor in couplings.neighbors(spin) {
                let place = finder.place(neighbor.spin as usize);
                match hub.fixed.iter().position(|&fixed| fixed == place) {
                    Some(k) => terms[k] = neighbor.term,
                    None => hub.changes.push((place, neighbor.term)),
                }
            }
            let changes = &hub.changes[first_change..];
            hub.operations += TABLE * (changes.len() + hub.fixed.len()) as u64;
            waiting.extend(changes.iter().map(|change| Reverse(orderer.ranks[change.0 as usize])));
            while let Some(Reverse(rank)) = waiting.pop() {
                let bucket = &hub.buckets.list[rank as usize];
                if waiting.peek() != Some(&Reverse(rank)) {
                    hub.paths.push(rank);
                    hub.operations += bucket.operations();
                    waiting.extend((!waiting.is_empty()).then_some(Reverse(bucket.next)));
                }
            }
            (hub.paths.len() <= REDONE * shape.nodes.len()).then_some(())?;
            let (changes, path) = (
                first_change as u32..hub.changes.len() as u32,
                first_bucket as u32..hub.paths.len() as u32,
            );
            hub.spokes.push(Spoke { end, terms, changes, path });
        }
        Some(hub)
    }
}

/// The hub, and the other nodes that would cost more to redo for each of their links than to fix. The far
/// ends, which stand next to the hub, are never among them.
fn busiest(shape: &Shape, ends: usize) -> Vec<u32> {
    let mut degrees = vec![0; shape.nodes.len()];
    shape
        .wiring
        .links
        .iter()
        .flat_map(|link| link.ends)
        .for_each(|place| degrees[place as usize] += 1);
    let is_busy =
        |degree: usize| degree >= HUB_DEGREE && degree * degree >= HUB_LEAD * degrees.len();
    let mut busy: Vec<u32> = (1 + ends..degrees.len())
        .filter(|&place| is_busy(degrees[place]))
        .map(|place| place as u32)
        .collect();
    busy.sort_by_key(|&place| Reverse(degrees[place as usize]));
    [0].into_iter().chain(busy).take(FIXED).collect()
}

impl Sum for Hub {
    fn work(&self, lanes: usize, with_slopes: bool) -> Option<Work> {
        let Buckets { list, rows, spare, operations, .. } = &self.buckets;
        let (mut each, mut copies) = (4 * operations + self.operations, 3);
        if with_slopes {
            let changes =
                list.iter().map(|bucket| bucket.operations() * (bucket.sources.len() as u64 - 1));
            (each, copies) = (7 * operations + 4 * (self.operations + changes.sum::<u64>()), 6);
        }
        let lanes_in_all = lanes.next_multiple_of(4) << (2 * self.fixed.len());
        let bytes = (copies * rows + spare) * row_size(width(lanes)) * size_of::<Lanes>();
        Some(Work::new(each as f64 * lanes_in_all as f64, bytes as f64))
    }

    fn size(&self) -> usize {
        self.buckets.size()
            + size_of_val(&*self.spokes)
            + size_of_val(&*self.changes)
            + size_of_val(&*self.paths)
    }

    #[inline(always)]
    fn run<S: Simd, V: Floats<S>>(
        &self,
        pass: &mut Pass<S, V>,
        memory: &mut Memory,
        tick: Tick,
    ) -> Result<(), Error> {
        let (simd, rows, nodes) = (pass.simd, self.buckets.rows, self.buckets.list.len());
        let (size, with_slopes) = (rows * row_size(V::LEN), pass.task.gradient.is_some());
        let copies = if with_slopes { [3, 3] } else { [2, 1] };
        let spare = self.buckets.spare * row_size(V::LEN);
        let (spare, rest) =
            memory.take(spare + (copies[0] + copies[1]) * size)?.split_at_mut(spare);
        let (values, slopes) = rest.split_at_mut(copies[0] * size);
        slopes[..nodes * row_size(V::LEN)].fill(Lanes::ZERO);
        for place in 0..nodes {
            store_row(values, place, pass.table(pass.site(place)));
        }
        let (is_changed, derivatives) = (vec![false; rows], (copies[1] - 1) * rows);
        let mut run = Run {
            hub: self,
            simd,
            values,
            slopes,
            spare,
            derivatives,
            fixed: 0,
            is_changed,
            sources: Vec::new(),
        };
        for fixed in 0..1 << (2 * self.fixed.len()) {
            run.fixed = fixed;
            run.prepare::<V>(pass.task.links, tick)?;
            for (pick, spoke) in self.spokes.iter().enumerate() {
                run.add_spoke(pass, pick, spoke);
                tick((self.operations as usize / self.spokes.len() * V::LEN) as f64)?;
            }
            if with_slopes {
                run.finish::<V>(pass.task.links, tick)?;
            }
        }
        for place in
            (0..nodes).filter(|&place| with_slopes && !self.fixed.contains(&(place as u32)))
        {
            pass.add_slopes(pass.site(place), load_row(simd, run.slopes, place));
        }
        Ok(())
    }
}

/// The rows come in copies: the cone's own tables, those of the spoke in hand, and for a gradient the changes.
struct Run<'a, S> {
    hub: &'a Hub,
    simd: S,
    values: &'a mut [Lanes],
    slopes: &'a mut [Lanes],
    spare: &'a mut [Lanes],
    /// The row of `slopes` where the sum's derivatives start. They are the slopes of the changes.
    derivatives: usize,
    /// The values of the fixed nodes.
    fixed: usize,
    /// By first row, whether the spoke in hand has its own copy of a table.
    is_changed: Vec<bool>,
    sources: Vec<Source>,
}

impl<'a, S: Simd> Run<'a, S> {
    fn kernel<'b>(&self, links: &'b [Table]) -> Kernel<'b, S>
    where
        'a: 'b,
    {
        let Buckets { sources, bonds, .. } = &self.hub.buckets;
        Kernel { simd: self.simd, sources, bonds, links, fixed: self.fixed, is_mirrored: false }
    }

    /// Takes the cone's own messages and the derivatives by them.
    fn prepare<V: Floats<S>>(&mut self, links: &Links, tick: Tick) -> Result<(), Error> {
        let (Hub { buckets, fixed, .. }, size) = (self.hub, row_size(V::LEN));
        let simd = self.simd;
        let set_one = |row: &mut [Lanes], value: usize| {
            row[..size].fill(Lanes::ZERO);
            store(row, value, Vector::<S, V>::splat(simd, Complex64::ONE));
        };
        for (k, &place) in fixed.iter().enumerate() {
            set_one(&mut self.values[place as usize * size..], self.fixed >> (2 * k) & 3);
        }
        // The slopes of the nodes' own tables add up over the fixed values.
        self.slopes[buckets.list.len() * size..].fill(Lanes::ZERO);
        self.values[2 * buckets.rows * size..].fill(Lanes::ZERO);
        let (kernel, derivatives) =
            (self.kernel(&links.tables), &mut self.slopes[self.derivatives * size..]);
        set_one(&mut derivatives[buckets.result() * size..], 0);
        for stretch in buckets.list.chunks(STRETCH) {
            kernel.forward::<V>(stretch, self.values, self.spare);
            tick(operations(stretch, V::LEN))?;
        }
        for stretch in buckets.list.rchunks(STRETCH) {
            kernel.backward::<V>(stretch, self.values, (derivatives, &mut []), self.spare);
            tick(3.0 * operations(stretch, V::LEN))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_spoke<V: Floats<S>>(&mut self, pass: &mut Pass<S, V>, pick: usize, spoke: &Spoke) {
        let (hub, simd, rows, nodes) =
            (self.hub, self.simd, self.hub.buckets.rows, &pass.task.shape.nodes);
        let (changes, path) = (&hub.changes[span(&spoke.changes)], &hub.paths[span(&spoke.path)]);
        let site = |(place, term): (u32, u32)| Site {
            place: place as usize,
            terms: [nodes[place as usize].terms[0], term],
            end: [0, spoke.end].iter().position(|&observed| observed == place),
        };
        for &change in changes {
            store_row(self.values, rows + change.0 as usize, pass.table(site(change)));
            self.is_changed[change.0 as usize] = true;
        }
        let mut last = 0..0;
        for &rank in path {
            let bucket = self.redirected(rank);
            Kernel { sources: &self.sources, ..self.kernel(&pass.task.links.tables) }.forward::<V>(
                &[bucket],
                self.values,
                self.spare,
            );
            let out = span(&hub.buckets.list[rank as usize].out);
            (self.is_changed[out.start], last) = (true, 4 * out.start..4 * out.end);
        }
        let (zero, mut sum) =
            (Vector::<S, V>::splat(simd, Complex64::ZERO), Vector::splat(simd, Complex64::ZERO));
        for entry in last.clone() {
            sum = sum.add_product(
                load(simd, self.values, 4 * rows + entry),
                load(simd, self.slopes, 4 * self.derivatives + entry),
            );
        }
        let mut entries = [Vector::splat(simd, Complex64::ONE); FIXED];
        for (k, &place) in hub.fixed.iter().enumerate() {
            entries[k] = pass.table(site((place, spoke.terms[k])))[self.fixed >> (2 * k) & 3];
        }
        let (spins, factor) = (
            [nodes[0].spin, nodes[spoke.end as usize].spin],
            entries[0].mul(entries[1]).mul(entries[2]),
        );
        pass.record(pick, spins, sum.mul(factor));
        if pass.task.gradient.is_some() {
            let seed = pass.seed(pick, spins);
            for (k, &place) in hub.fixed.iter().enumerate() {
                let mut slopes = [zero; 4];
                slopes[self.fixed >> (2 * k) & 3] =
                    seed.mul(sum).mul(entries[(k + 1) % FIXED]).mul(entries[(k + 2) % FIXED]);
                pass.add_slopes(site((place, spoke.terms[k])), slopes);
            }
            let weight = seed.mul(factor);
            for entry in last {
                let change = load(simd, self.values, 8 * rows + entry)
                    .add_product(weight, load(simd, self.values, 4 * rows + entry));
                store(self.values, 8 * rows + entry, change);
                store(
                    self.slopes,
                    4 * rows + entry,
                    weight.mul(load(simd, self.slopes, 8 * rows + entry)),
                );
            }
            for &rank in path.iter().rev() {
                let (bucket, Links { tables, slopes, .. }) =
                    (self.redirected(rank), &mut *pass.task.links);
                let out = span(&bucket.out);
                Kernel { sources: &self.sources, ..self.kernel(tables) }.backward::<V>(
                    &[bucket],
                    self.values,
                    (self.slopes, slopes),
                    self.spare,
                );
                self.slopes[out.start * row_size(V::LEN)..out.end * row_size(V::LEN)]
                    .fill(Lanes::ZERO);
            }
            for &change in changes {
                pass.add_slopes(
                    site(change),
                    load_row(simd, self.slopes, rows + change.0 as usize),
                );
                store_row(self.slopes, rows + change.0 as usize, [zero; 4]);
            }
        }
        changes.iter().for_each(|change| self.is_changed[change.0 as usize] = false);
        path.iter().for_each(|&rank| {
            self.is_changed[hub.buckets.list[rank as usize].out.start as usize] = false
        });
    }

    /// A bucket that writes to the spoke's copy, and reads that of each table that has one. Its sources are
    /// left in `self.sources`.
    fn redirected(&mut self, rank: u32) -> Bucket {
        let (buckets, rows) = (&self.hub.buckets, self.hub.buckets.rows as u32);
        let bucket = &buckets.list[rank as usize];
        self.sources.clear();
        self.sources.extend(buckets.sources_of(bucket).iter().map(|&source| Source {
            start: source.start + rows * u32::from(self.is_changed[source.start as usize]),
            ..source
        }));
        Bucket {
            sources: 0..self.sources.len() as u32,
            out: bucket.out.start + rows..bucket.out.end + rows,
            ..bucket.clone()
        }
    }

    /// Carries the changes on to the whole sum, one source at a time, and takes the slopes that this gives to
    /// the other sources. Then passes all slopes back to the nodes' own tables.
    fn finish<V: Floats<S>>(
        &mut self,
        Links { tables, slopes, .. }: &mut Links,
        tick: Tick,
    ) -> Result<(), Error> {
        let (buckets, rows) = (&self.hub.buckets, self.hub.buckets.rows as u32);
        for rank in 0..buckets.list.len() as u32 {
            let bucket = self.redirected(rank);
            let seeded =
                Bucket { out: bucket.out.start + rows..bucket.out.end + rows, ..bucket.clone() };
            for source in 1..self.sources.len() {
                self.sources[source].start += 2 * rows;
                let kernel = Kernel { sources: &self.sources, ..self.kernel(tables) };
                kernel.forward::<V>(std::slice::from_ref(&bucket), self.values, self.spare);
                // This spoils the derivatives by the source, which are no longer needed.
                kernel.backward::<V>(
                    std::slice::from_ref(&seeded),
                    self.values,
                    (self.slopes, slopes),
                    self.spare,
                );
                let (part, change) = (4 * bucket.out.start as usize, 4 * rows as usize);
                self.simd.vectorize(
                    #[inline(always)]
                    || {
                        for entry in part..4 * bucket.out.end as usize {
                            let sum = load::<S, V>(self.simd, self.values, entry).add(load(
                                self.simd,
                                self.values,
                                change + entry,
                            ));
                            store(self.values, change + entry, sum);
                        }
                    },
                );
                self.sources[source].start -= 2 * rows;
                tick((4 * bucket.operations() as usize * V::LEN) as f64)?;
            }
        }
        for stretch in buckets.list.rchunks(STRETCH) {
            self.kernel(tables).backward::<V>(
                stretch,
                self.values,
                (self.slopes, slopes),
                self.spare,
            );
            tick(3.0 * operations(stretch, V::LEN))?;
        }
        Ok(())
    }
}

fn operations(buckets: &[Bucket], lanes: usize) -> f64 {
    (buckets.iter().map(Bucket::operations).sum::<u64>() * lanes as u64) as f64
}
