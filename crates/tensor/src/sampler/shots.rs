//! A compiled sampler, and the shots that it draws.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::block::Block;
use super::merge::{Traversal, projectors};
use super::network::{Layout, Network};
use super::{Plan, Planner, Problem, classical};
use crate::allocate::zeros;
use crate::observer::{Observer, Tasks, Tick, ask, paced, unobserved};
use crate::sum::Scaled;
use crate::sum::table::{Stop, or_wide};
use crate::sum::weight::Weight;
use crate::{Complex64, Error, Progress};

/// A block has at most this many shots, and fewer if they would take more than `BLOCK_BYTES`.
const BLOCK_SHOTS: f64 = 256.0;
const BLOCK_BYTES: f64 = (16 << 20) as f64;

/// A network of any kind of number.
trait Source: Debug + Send + Sync {
    fn draw(&self, layout: &Layout, block: &mut Block, tick: Tick) -> Result<(), Error>;
}

#[derive(Debug)]
struct Compiled<W> {
    network: Network<W>,
    /// Absent for a Markov random field.
    projectors: Option<Vec<Vec<W>>>,
}

impl<W: Weight> Source for Compiled<W> {
    fn draw(&self, layout: &Layout, block: &mut Block, tick: Tick) -> Result<(), Error> {
        let network = &self.network;
        match &self.projectors {
            None => classical::draw(layout, network, block, tick),
            Some(projectors) => {
                let drawn = Traversal { layout, network, projectors, block }.draw(tick);
                drawn.map_err(Stop::into_error)
            }
        }
    }
}

/// An exact sampler, compiled once and shareable between threads.
#[derive(Clone, Debug)]
pub struct Sampler {
    plan: Plan,
    source: Arc<dyn Source>,
    entry: usize,
    norm: Scaled,
}

impl Plan {
    /// Makes the upward pass, once for all shots.
    ///
    /// # Errors
    /// [`Error::NoValidOutput`] if every string has weight zero. [`Error::TooLarge`] if weights lie
    /// so far apart that each needs its own exponent, and those do not fit in memory.
    pub fn compile(&self) -> Result<Sampler, Error> {
        self.compile_with(unobserved)
    }

    /// The same with an observer, which is told of operations done.
    ///
    /// # Errors
    /// As [`compile`](Self::compile), or [`Error::Cancelled`].
    pub fn compile_with(
        &self,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Sampler, Error> {
        let tick = &mut paced(&mut observer, self.work().operations);
        let plain = match self.layout.wires.is_classical() {
            true => Sampler::compile::<f64>(self, tick),
            false => Sampler::compile::<Complex64>(self, tick),
        };
        or_wide(plain, || Sampler::compile::<Scaled>(self, tick))
    }
}

impl Sampler {
    /// Plans and compiles a problem with the default options of [`Planner`].
    ///
    /// # Errors
    /// As [`Planner::plan`] and [`Plan::compile`].
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        Planner::new(problem).plan()?.compile()
    }

    fn compile<W: Weight>(plan: &Plan, tick: Tick) -> Result<Self, Stop> {
        let network = plan.network::<W>(tick)?;
        let coherent = !plan.layout.wires.is_classical();
        let projectors = coherent.then(|| projectors(&plan.layout)).transpose()?;
        let norm = network.norm;
        let source = Arc::new(Compiled { network, projectors });
        Ok(Self { plan: plan.clone(), source, entry: size_of::<W>(), norm })
    }

    /// The natural logarithm of the trace of `O U χ U† O†` over the strings that agree with the
    /// evidence. For a Markov random field it is ln Z.
    pub fn log_norm(&self) -> f64 {
        self.norm.ln_abs()
    }

    /// Draws independent shots. They depend on `rng` alone, whatever the threads and the memory.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if the shots do not fit in memory beside the sampler.
    pub fn run(&self, shots: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Shots, Error> {
        self.run_with(shots, rng, |_| ControlFlow::Continue(()))
    }

    /// The same with an observer, which is told of shots drawn.
    ///
    /// # Errors
    /// As [`run`](Self::run), or [`Error::Cancelled`].
    pub fn run_with(
        &self,
        shots: usize,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Shots, Error> {
        self.draw(shots, rng.next_u64(), &mut observer)
    }

    fn draw(&self, shots: usize, seed: u64, observer: Observer) -> Result<Shots, Error> {
        let Plan { layout, counts, memory, .. } = &self.plan;
        let qudits = layout.wires.wires.len();
        let scratch = counts.scratch * self.entry as f64;
        let kept = counts.stored * self.entry as f64 + shots as f64 * (4 * qudits.max(1)) as f64;
        let room = (*memory as f64).min(isize::MAX as f64) - kept;
        if room < scratch {
            return Err(Error::too_large(
                format!("a list of {shots} shots"),
                kept + scratch,
                *memory,
            ));
        }
        let block = (BLOCK_BYTES / scratch).clamp(1.0, BLOCK_SHOTS) as usize;
        let part = block.min((room / scratch) as usize);
        let abreast = (room / (part as f64 * scratch)) as usize;

        let mut digits = zeros(shots * qudits)?;
        let done = AtomicU64::new(0);
        let mut report = |_| observer(Progress::new(done.load(Ordering::Relaxed), shots as u64));
        let blocks = digits.chunks_mut((block * qudits).max(1));
        Tasks::fill(blocks, abreast, &mut report, |index, rows, tick| {
            let whole = rows.len() / qudits;
            for (first, rows) in (0..).step_by(part).zip(rows.chunks_mut(part * qudits)) {
                let rng = Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(index as u64));
                let mut block =
                    Block::new(&layout.wires, first..whole.min(first + part), whole, rng);
                self.source.draw(layout, &mut block, tick)?;
                block.transpose_into(rows);
            }
            done.fetch_add(whole as u64, Ordering::Relaxed);
            Ok::<_, Error>(())
        })?;
        ask(observer, Progress::new(shots as u64, shots as u64))?;
        Ok(Shots { shots, qudits, digits })
    }
}

/// Strings of digits, one digit for every qudit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shots {
    shots: usize,
    qudits: usize,
    digits: Vec<u32>,
}

impl Shots {
    /// The number of shots.
    pub fn len(&self) -> usize {
        self.shots
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.shots == 0
    }

    /// The shots in the order drawn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.shots).map(|shot| &self.digits[shot * self.qudits..][..self.qudits])
    }
}
