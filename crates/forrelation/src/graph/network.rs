//! Both states of a forrelation, compiled once and sampled with any operators.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use forrelation_graph::parts::whatever_the_limit;
use forrelation_graph::{Graph, Partition, PartitionSearch};
use forrelation_tensor::parts::Tick;
use forrelation_tensor::sum::Scaled;
use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;

use super::kernel::{Amplitudes, BATCHES, Scratch, pass};
use super::lanes::{LANES, Lanes, Vector, mask};
use super::operator::{Mixture, Operator, transpose};
use super::phases::Phases;
use super::program::Program;
use super::{Half, Sampler, Statistic};
use crate::{Complex64, Error, Work};

/// A stack of more entries than this leaves the cache, so that further batches gain nothing.
const SMALL_STACK: usize = 512;
/// The tables of a pass, in units of the largest message: a bag, and two for the marginal sampler.
const TABLES_BESIDE_STACK: f64 = 6.0;
/// The least memory for each entry of the largest message.
const BYTES_PER_ENTRY: f64 = size_of::<Lanes>() as f64 * (TABLES_BESIDE_STACK + 1.0);

/// The gates of a forrelation, with the qubits that need a side split in two.
///
/// The second program computes the conjugate of β, so that `Φ = Σ_x first(x)·second(x)`.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) qubits: usize,
    pub(super) programs: [Program; 2],
    pub(super) level: Level,
}

/// The operators of a [`Network`], divided by their norms.
#[derive(Clone, Debug)]
pub struct Operators {
    /// For each program, in the order of its steps.
    pub(super) sides: [Vec<Mixture>; 2],
    /// Diagonal operators, on qubits with no side.
    pub(super) diagonals: Vec<(usize, [Complex64; 2])>,
    /// The product of the norms.
    pub(super) norm: Scaled,
}

/// How to draw and weigh a sample.
#[derive(Clone, Copy, Debug)]
pub struct Draw {
    /// The state that it comes from. The bounded statistic needs both equally often.
    pub half: Half,
    /// The algorithm that draws it.
    pub sampler: Sampler,
    /// Its value.
    pub statistic: Statistic,
}

impl Network {
    /// Compiles `f` and `g`. Every coupling between two qubits of a side is an edge of `graph`.
    ///
    /// # Errors
    /// If the system refuses the memory.
    pub fn new([f, g]: [&Phases; 2], graph: &Graph, partition: &Partition) -> Result<Self, Error> {
        let [first, second] = partition.orders();
        let programs =
            [Program::new(f, graph, first.order())?, Program::new(g, graph, second.order())?];
        Ok(Self { qubits: f.fields.len(), programs, level: Level::new() })
    }

    /// The sides that a search finds for a problem of this many qubits and couplings. They do not
    /// depend on the memory limit.
    ///
    /// # Errors
    /// If the search fails, or its sides do not fit in memory.
    pub fn partition(
        search: PartitionSearch,
        size: (usize, usize),
        memory: u64,
    ) -> Result<Partition, Error> {
        let within = |bytes| search.max_table(bytes as f64 / BYTES_PER_ENTRY).run();
        let partition = whatever_the_limit(memory, within).map_err(|error| match error {
            forrelation_graph::Error::TooWide { width, table, .. } => {
                let job = format!("sampling on a side of width {width} or more");
                Error::too_large(job, table * BYTES_PER_ENTRY, memory)
            }
            other => Error::invalid("sides", other.to_string()),
        })?;
        let (needed, [first, second]) = (Self::work(&partition, size).bytes, partition.widths());
        if needed > memory as f64 {
            let job = format!("sampling on sides of width {first} and {second}");
            return Err(Error::too_large(job, needed, memory));
        }
        Ok(partition)
    }

    /// The operations of one sample by the linear sampler, and the bytes of a network with one
    /// thread at work, before it is compiled. The `couplings` are those of `f` and `g` together.
    pub fn work(partition: &Partition, (qubits, couplings): (usize, usize)) -> Work {
        let orders = partition.orders();
        let sided = orders.iter().map(|order| order.order().len() as f64).sum::<f64>();
        let bags = orders.iter().map(|order| order.operations()).sum::<f64>();
        let largest = orders[0].largest_table().max(orders[1].largest_table());
        // With larger subtrees first, each halving of a subtree leaves at most three messages.
        let stack = (bags / 2.0).min(largest * (3.0 * sided.max(1.0).log2() + 2.0));
        let batches = stack.max(BATCHES as f64 * stack.min(SMALL_STACK as f64));
        let tables = (batches + TABLES_BESIDE_STACK * largest) * size_of::<Lanes>() as f64;
        let program = 16.0 * (bags + couplings as f64) + 200.0 * sided + 4.0 * qubits as f64;
        // A coupling is one real addition, and a qubit takes a sine, a cosine and a draw.
        Work::new(2.5 * bags + 10.0 * sided + couplings as f64 / 4.0 + 1.0, program + tables)
    }

    /// Splits the operator of each qubit that has a side into unitaries. The others are identities.
    pub fn operators(&self, operator: impl Fn(usize) -> Operator) -> Operators {
        self.arrange(operator, Mixture::of_unitaries)
    }

    /// The operators in the form that `split` gives them, with a factor taken out of each.
    pub(super) fn arrange(
        &self,
        operator: impl Fn(usize) -> Operator,
        split: impl Fn(&Operator) -> (f64, Mixture),
    ) -> Operators {
        let mut norm = Scaled::ONE;
        let sides = [false, true].map(|second| {
            let mixtures =
                self.programs[usize::from(second)].qubits().map(&operator).map(|matrix| {
                    let (factor, mixture) =
                        split(&if second { transpose(&matrix) } else { matrix });
                    norm = norm * factor.into();
                    mixture
                });
            mixtures.collect()
        });
        Operators { sides, diagonals: Vec::new(), norm }
    }

    /// The sum of so many samples, each of mean Φ. It runs on the calling thread.
    ///
    /// # Errors
    /// If the system refuses the memory, or `tick` fails.
    pub fn sum(
        &self,
        operators: &Operators,
        draw: Draw,
        samples: u64,
        rng: &mut Xoshiro256PlusPlus,
        tick: Tick<Error>,
    ) -> Result<Complex64, Error> {
        let batches = self.batches().min(samples.div_ceil(LANES as u64) as usize);
        let mut scratch = Scratch::new(self.qubits, &self.programs, batches, rng)?;
        let (mut sum, mut left) = (Complex64::ZERO, samples);
        while left > 0 {
            let count = left.min((batches * LANES) as u64) as usize;
            left -= count as u64;
            let (batches, other) = (count.div_ceil(LANES), draw.half.other());
            randomize(&mut scratch.bits, rng);
            let drawn =
                self.pass(operators, draw.half, Some(draw.sampler), batches, &mut scratch, tick)?;
            let amplitudes =
                [drawn, self.pass(operators, other, None, batches, &mut scratch, tick)?];
            let bits = &scratch.bits;
            sum += dispatch!(self.level, simd => weigh(simd, operators, draw.statistic, &amplitudes, bits, count));
        }
        Ok(sum * operators.norm.to_complex())
    }

    /// The batches in one pass.
    pub(super) fn batches(&self) -> usize {
        if self.programs.iter().all(|program| program.stack <= SMALL_STACK) { BATCHES } else { 1 }
    }

    pub(super) fn pass(
        &self,
        operators: &Operators,
        half: Half,
        sampler: Option<Sampler>,
        batches: usize,
        scratch: &mut Scratch,
        tick: Tick<Error>,
    ) -> Result<[Amplitudes; BATCHES], Error> {
        let state = (&self.programs[half as usize], operators.sides[half as usize].as_slice());
        dispatch!(self.level, simd => pass(simd, state, sampler, batches, scratch, tick))
    }
}

pub(super) fn randomize(bits: &mut [u32], rng: &mut Xoshiro256PlusPlus) {
    for pair in bits.chunks_mut(2) {
        let word = rng.next_u64();
        pair[pair.len() - 1] = (word >> 32) as u32;
        pair[0] = word as u32;
    }
}

/// The sum of the statistic over the first `count` samples, from the amplitudes of the state that
/// they were drawn from and of the other.
#[inline(always)]
fn weigh<S: Simd>(
    simd: S,
    operators: &Operators,
    statistic: Statistic,
    [drawn, other]: &[[Amplitudes; BATCHES]; 2],
    bits: &[u32],
    count: usize,
) -> Complex64 {
    let (wanted, zero) = (u32::MAX >> (32 - count), Vector::splat(simd, Complex64::ZERO));
    let mut sum = Complex64::ZERO;
    for (batch, (drawn, other)) in drawn.iter().zip(other).enumerate().take(count.div_ceil(LANES)) {
        let (a, mut b) = (Vector::load(simd, &drawn.mantissa), Vector::load(simd, &other.mantissa));
        if drawn.exponent != other.exponent {
            // Beyond this the ratio of the amplitudes is too far from 1 to matter.
            let shift =
                |lane: usize| (other.exponent[lane] - drawn.exponent[lane]).clamp(-400.0, 400.0);
            b = b.scale(f64x8::load_array(simd, std::array::from_fn(|lane| shift(lane).exp2())));
        }
        let density = match statistic {
            Statistic::Paper => a.norm_sqr(),
            Statistic::Bounded => (a.norm_sqr() + b.norm_sqr()) * 0.5,
        };
        let mut value = a.mul(b).scale(f64x8::splat(simd, 1.0) / density);
        for &(qubit, [clear, set]) in &operators.diagonals {
            value = value.mul(Vector::select(
                mask(simd, bits[qubit], batch),
                Vector::splat(simd, set),
                Vector::splat(simd, clear),
            ));
        }
        value = Vector::select(mask(simd, wanted, batch) & density.simd_gt(0.0), value, zero);
        sum += Complex64::new(value.re.reduce_sum(), value.im.reduce_sum());
    }
    sum
}
