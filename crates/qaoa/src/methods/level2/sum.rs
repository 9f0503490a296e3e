//! The ways to sum over the nodes of a cone. They know no physics: a [`Pass`] gives them tables, and takes
//! their sums and slopes.
//!
//! | sum | for | why |
//! |---|---|---|
//! | [`Direct`] | a narrow cone | Compiling it for the engine would take longer than running it. |
//! | [`Engine`] | a wide cone | The engine searches for a good order, and keeps large tables in the cache. |
//! | [`Hub`] | the couplings of a hub together | They share nearly all of their work. |

mod buckets;
mod direct;
mod engine;
mod hub;
mod kernel;
mod order;
mod outlet;
mod rows;

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use fearless_simd::Simd;
use forrelation_tensor::engine::{LANES, Lanes, Scratch};

pub(super) use direct::{Direct, Directs};
pub(super) use engine::Engine;
pub(super) use hub::Hub;
pub(super) use order::FEW_NODES;

use super::pass::Pass;
use crate::methods::gates::Floats;
use crate::methods::workers::grown;
use crate::observer::Tick;
use crate::{Error, Work};

/// The plan of a sum. It serves any cone of the same shape.
pub(super) trait Sum: Debug + Send + Sync + UnwindSafe + RefUnwindSafe + 'static {
    /// The cost of so many lanes, and perhaps of their slopes. It is `None` if it cannot give those.
    fn work(&self, lanes: usize, with_slopes: bool) -> Option<Work>;

    /// The bytes that it takes to keep.
    fn size(&self) -> usize;

    /// Gives the pass the sums of each pick, and if its task has a gradient, the slopes of every table.
    fn run<S: Simd, V: Floats<S>>(
        &self,
        pass: &mut Pass<S, V>,
        memory: &mut Memory,
        tick: Tick,
    ) -> Result<(), Error>;
}

/// Working memory: that of the engine, and that of the other sums. A plan counts only its own, so the other is
/// freed if it is more than a worker may keep.
pub(super) struct Memory<'a> {
    pub(super) scratch: &'a mut Scratch,
    pub(super) blocks: &'a mut Vec<Lanes>,
    pub(super) share: u64,
}

impl Memory<'_> {
    /// So many bytes for the engine.
    fn scratch(&mut self, bytes: f64) -> Result<&mut Scratch, Error> {
        if size_of_val(&**self.blocks) as u64 > self.share {
            *self.blocks = Vec::new();
        }
        grown(self.scratch, bytes)
    }

    /// So many blocks of arbitrary but finite numbers.
    #[inline]
    fn take(&mut self, count: usize) -> Result<&mut [Lanes], Error> {
        if self.scratch.bytes() as u64 > self.share {
            *self.scratch = Scratch::new();
        }
        if self.blocks.len() < count {
            *self.blocks = Vec::new();
            let refused =
                |_| Error::out_of_memory("a contraction", (count * size_of::<Lanes>()) as f64);
            self.blocks.try_reserve_exact(count).map_err(refused)?;
            self.blocks.resize(count, Lanes::ZERO);
        }
        Ok(&mut self.blocks[..count])
    }
}

/// The lanes of the next pass, when so many are left.
#[inline]
pub(super) fn width(lanes: usize) -> usize {
    if lanes > LANES / 2 { LANES } else { LANES / 2 }
}
