//! The sum of one term, straight from the buckets of its cone.

use std::hash::BuildHasher;
use std::sync::Arc;

use fearless_simd::Simd;
use forrelation_graph::parts::QuickHash;
use forrelation_tensor::engine::Lanes;

use super::buckets::Buckets;
use super::kernel::Kernel;
use super::order::{Demands, FEW_NODES, Orderer};
use super::rows::{load, load_row, row_size, store, store_row};
use super::{Memory, Sum, width};
use crate::methods::gates::Floats;
use crate::methods::level2::pass::Pass;
use crate::methods::level2::shape::Shape;
use crate::observer::Tick;
use crate::{Error, Work};

/// Beyond so many multiply-adds for each node, or for [`FEW_NODES`] if that is more, the engine's search for a
/// better order repays its time.
const MOST_OPERATIONS: u64 = 1 << 11;

/// The most shapes to remember, which still fit in the processor's cache, and the most that one takes.
const MOST_SHAPES: u64 = 2048;
const BYTES_PER_SHAPE: u64 = 8192;

/// The share of its entries that a mirrored sum computes.
const MIRRORED: f64 = 0.6;

#[derive(Clone, Debug)]
pub(crate) struct Direct {
    buckets: Arc<Buckets>,
    is_reversible: bool,
    is_mirrored: bool,
}

/// Makes direct sums, and remembers the buckets of small shapes. A lattice has few shapes, and a step of the
/// recursion leaves most as they were.
#[derive(Debug, Default)]
pub(crate) struct Directs {
    pub(crate) orderer: Orderer,
    /// Each shape has one place, by its hash, and takes it from any other.
    known: Vec<(Vec<u16>, Arc<Buckets>)>,
    key: Vec<u16>,
}

impl Directs {
    /// The sum of a cone, if that is narrow enough. The shapes that it remembers take about so many bytes.
    pub(crate) fn plan(
        &mut self,
        shape: &Shape,
        is_mirrored: bool,
        is_reversible: bool,
        bytes: u64,
    ) -> Option<Direct> {
        let (nodes, Self { orderer, known, key }) = (shape.nodes.len(), self);
        let most_operations = MOST_OPERATIONS * nodes.max(FEW_NODES) as u64;
        let demands = Demands { fixed: &[], keeps: is_reversible, most_operations };
        let direct = |buckets| Direct { buckets, is_reversible, is_mirrored };
        if nodes > FEW_NODES {
            let mut buckets = Buckets::default();
            return orderer.build(shape, demands, &mut buckets).then(|| direct(Arc::new(buckets)));
        }
        key.clear();
        key.extend(shape.wiring.links.iter().map(|link| (link.ends[0] << 8 | link.ends[1]) as u16));
        key.push((nodes << 8 | shape.inner << 1 | usize::from(is_reversible)) as u16);
        let places = 1 << (bytes / BYTES_PER_SHAPE).clamp(1, MOST_SHAPES).ilog2();
        if known.len() < places {
            known.resize(places, Default::default());
        }
        let hash = key.iter().fold(0, |hash: u64, &part| hash.wrapping_mul(33) ^ u64::from(part));
        let place = QuickHash::default().hash_one(hash) as usize & (places - 1);
        let (own, buckets) = &mut known[place];
        if own != key {
            own.clear();
            if Arc::get_mut(buckets).is_none() {
                *buckets = Arc::default();
            }
            orderer.build(shape, demands, Arc::make_mut(buckets)).then_some(())?;
            own.clone_from(key);
        }
        Some(direct(buckets.clone()))
    }
}

impl Sum for Direct {
    #[inline]
    fn work(&self, lanes: usize, with_slopes: bool) -> Option<Work> {
        let share = if self.is_mirrored { MIRRORED } else { 1.0 };
        let operations =
            (share * self.buckets.operations as f64) as usize * lanes.next_multiple_of(4);
        let bytes =
            (self.buckets.rows + self.buckets.spare) * row_size(width(lanes)) * size_of::<Lanes>();
        match with_slopes {
            false => Some(Work::new(operations as f64, bytes as f64)),
            true => {
                self.is_reversible.then(|| Work::new(4.0 * operations as f64, 2.0 * bytes as f64))
            }
        }
    }

    fn size(&self) -> usize {
        self.buckets.size()
    }

    #[inline(always)]
    fn run<S: Simd, V: Floats<S>>(
        &self,
        pass: &mut Pass<S, V>,
        memory: &mut Memory,
        tick: Tick,
    ) -> Result<(), Error> {
        let (Buckets { list, sources, bonds, rows, spare, .. }, simd) = (&*self.buckets, pass.simd);
        let (size, with_slopes) = (rows * row_size(V::LEN), pass.task.gradient.is_some());
        let spare = spare * row_size(V::LEN);
        let (spare, rest) =
            memory.take(spare + (size << usize::from(with_slopes)))?.split_at_mut(spare);
        let (values, slopes) = rest.split_at_mut(size);
        for place in 0..list.len() {
            store_row(values, place, pass.table(pass.site(place)));
        }
        let (is_mirrored, result) = (pass.task.is_mirrored, 4 * self.buckets.result());
        let kernel = Kernel { simd, sources, bonds, links: &[], fixed: 0, is_mirrored };
        Kernel { links: &pass.task.links.tables, ..kernel }.forward::<V>(list, values, spare);
        pass.record(0, pass.observed(), load(simd, values, result));
        if with_slopes {
            slopes.fill(Lanes::ZERO);
            store(slopes, result, pass.seed(0, pass.observed()));
            let links = &mut *pass.task.links;
            Kernel { links: &links.tables, ..kernel }.backward::<V>(
                list,
                values,
                (slopes, &mut links.slopes),
                spare,
            );
            for place in 0..pass.task.shape.inner {
                pass.add_slopes(pass.site(place), load_row(simd, slopes, place));
            }
        }
        tick(self.work(V::LEN, with_slopes).map_or(0.0, |work| work.operations))
    }
}
