//! One pass over a program, which finds the amplitudes of up to 32 strings and may draw them too.
//!
//! Before the operators act, every string is equally likely, so the pass starts from random bits.
//! It then applies the side's unitaries in the order of the steps. A unitary leaves the distribution
//! of the other bits alone, so only its own bit is drawn again, given the others. The two amplitudes
//! that this needs differ only in the step's own message, at the row that the current bits select.
//! So a sample and its amplitude come from one pass, in time O(n·2^w).

use fearless_simd::{Simd, f64x8, mask64x8, prelude::*};
use forrelation_tensor::parts::{Tick, filled, zeros};
use rand::Rng;

use super::Sampler;
use super::lanes::{LANES, Lanes, Uniforms, Vector, cis, dot, mask};
use super::marginal::Marginals;
use super::operator::{Mixture, Operator};
use super::program::{Field, Program, Step};
use crate::{Complex64, Error};

/// The most batches of [`LANES`] samples in a pass. They share the work of reading the program.
pub(super) const BATCHES: usize = 4;
/// Messages are kept between 2^−RANGE and 2^RANGE, so that a squared product of four is in range.
const RANGE: i32 = 100;
/// The rows of bags between two ticks, which then cost nothing even on sides of width 0.
const ROWS_PER_TICK: usize = 1 << 10;
/// The operations of one sample for a row of a bag, with its share of the qubit's own.
const ROW_OPERATIONS: f64 = 5.0;

/// The amplitudes `mantissa · 2^exponent` of one batch, without the factor 2^(−n/2).
#[derive(Clone, Copy, Debug)]
pub(super) struct Amplitudes {
    pub(super) mantissa: Lanes,
    pub(super) exponent: [f64; LANES],
}

/// The strings of a pass, and its working memory.
#[derive(Debug)]
pub(super) struct Scratch {
    /// For each qubit, its bit in every sample.
    pub(super) bits: Vec<u32>,
    /// One stack of messages for each batch.
    stacks: Vec<Lanes>,
    bag: Vec<Lanes>,
    /// For each row of a bag, the samples whose bits select it.
    selected: Vec<u32>,
    marginals: Marginals,
    uniforms: Uniforms,
}

impl Scratch {
    pub(super) fn new(
        qubits: usize,
        programs: &[Program; 2],
        batches: usize,
        rng: &mut impl Rng,
    ) -> Result<Self, Error> {
        let bag = programs[0].bag.max(programs[1].bag);
        Ok(Self {
            bits: zeros(qubits)?,
            stacks: filled(batches * programs[0].stack.max(programs[1].stack), Lanes::ZERO)?,
            bag: filled(bag, Lanes::ZERO)?,
            selected: zeros(bag / 2)?,
            marginals: Marginals::default(),
            uniforms: Uniforms::new(rng),
        })
    }
}

/// Runs a program on the first `batches` batches. With a sampler, the bits must be uniformly random,
/// and those of the side are drawn again.
#[inline(always)]
pub(super) fn pass<S: Simd>(
    simd: S,
    (program, operators): (&Program, &[Mixture]),
    sampler: Option<Sampler>,
    batches: usize,
    scratch: &mut Scratch,
    tick: Tick<Error>,
) -> Result<[Amplitudes; BATCHES], Error> {
    let Scratch { bits, stacks, bag, selected, marginals, uniforms } = scratch;
    let mut amplitudes = [Amplitudes { mantissa: Lanes::ZERO, exponent: [0.0; LANES] }; BATCHES];
    for (batch, amplitudes) in amplitudes.iter_mut().enumerate().take(batches) {
        common_phase(simd, program, bits, batch).store(&mut amplitudes.mantissa);
    }
    if sampler == Some(Sampler::Marginal) {
        marginals.reserve(program.bag)?;
    }
    let (mut operators, mut unticked) = (operators.iter(), 0);
    let operations = |rows: usize| ROW_OPERATIONS * (rows * batches * LANES) as f64;
    for step in &program.steps {
        let rows = 1 << step.width;
        unticked += rows;
        if unticked >= ROWS_PER_TICK {
            tick(operations(std::mem::take(&mut unticked)))?;
        }
        let bag = &mut bag[..2 * rows];
        let summed = step.field.as_ref().and_then(|field| Some((field, operators.next()?)));
        if summed.is_some() && sampler == Some(Sampler::Linear) {
            select_rows(&program.scopes[step.scope as usize..], bits, &mut selected[..rows]);
        }
        let mut drawn = 0;
        for (batch, amplitudes) in amplitudes.iter_mut().enumerate().take(batches) {
            let stack = &mut stacks[batch * program.stack..][..program.stack];
            fill_bag(simd, program, step, stack, bag);
            let Some((field, mixture)) = summed else {
                let message = &mut stack[step.output..][..bag.len()];
                message.copy_from_slice(bag);
                rescale(simd, message, &mut amplitudes.exponent);
                continue;
            };
            let phase = cis(simd, angle(simd, program, field, bits, batch));
            let [zero, one] = operator(simd, mixture, uniforms);
            let weights = match sampler {
                None => None,
                Some(Sampler::Linear) => {
                    let [clear, set] = selected_row(simd, bag, selected, batch);
                    let row = [clear, set.mul(phase)];
                    Some([dot(zero, row).norm_sqr(), dot(one, row).norm_sqr()])
                }
                Some(Sampler::Marginal) => {
                    let matrix = [[zero[0], zero[1].mul(phase)], [one[0], one[1].mul(phase)]];
                    Some(marginals.weights(simd, (program, step), stack, bag, matrix, tick)?)
                }
            };
            let outcome = match weights {
                Some([zero, one]) => (uniforms.next(simd) * (zero + one)).simd_ge(zero),
                None => mask(simd, bits[field.qubit as usize], batch),
            };
            drawn |= (outcome.to_bitmask() as u32) << (batch * LANES);

            let row = [
                Vector::select(outcome, one[0], zero[0]),
                Vector::select(outcome, one[1], zero[1]).mul(phase),
            ];
            let message = &mut stack[step.output..][..rows];
            for (entry, pair) in message.iter_mut().zip(bag.chunks_exact(2)) {
                dot(row, [Vector::load(simd, &pair[0]), Vector::load(simd, &pair[1])]).store(entry);
            }
            if let [number] = message {
                let product =
                    Vector::load(simd, number).mul(Vector::load(simd, &amplitudes.mantissa));
                product.store(&mut amplitudes.mantissa);
                rescale(
                    simd,
                    std::slice::from_mut(&mut amplitudes.mantissa),
                    &mut amplitudes.exponent,
                );
            } else {
                rescale(simd, message, &mut amplitudes.exponent);
            }
        }
        if let Some((field, _)) = summed {
            bits[field.qubit as usize] = drawn;
        }
    }
    tick(operations(unticked + program.outside.len() + 1))?;
    Ok(amplitudes)
}

/// The value of a field, in turns.
#[inline(always)]
fn angle<S: Simd>(
    simd: S,
    program: &Program,
    field: &Field,
    bits: &[u32],
    batch: usize,
) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, field.constant);
    for &(qubit, turns) in &program.links[field.links.start as usize..field.links.end as usize] {
        sum = mask(simd, bits[qubit as usize], batch).select(sum + turns, sum);
    }
    sum
}

/// The product of the gates that do not touch the side.
#[inline(always)]
fn common_phase<S: Simd>(simd: S, program: &Program, bits: &[u32], batch: usize) -> Vector<S> {
    let mut sum = f64x8::splat(simd, program.constant);
    // Whole turns are dropped now and then, which keeps the sum precise.
    for fields in program.outside.chunks(64) {
        for field in fields {
            let set = mask(simd, bits[field.qubit as usize], batch);
            sum = set.select(sum + angle(simd, program, field, bits, batch), sum);
        }
        sum -= sum.round_ties_even();
    }
    cis(simd, sum)
}

/// A draw of the mixture in each lane.
#[inline(always)]
fn operator<S: Simd>(simd: S, mixture: &Mixture, uniforms: &mut Uniforms) -> [[Vector<S>; 2]; 2] {
    #[inline(always)]
    fn everywhere<S: Simd>(simd: S, &[[a, b], [c, d]]: &Operator) -> [[Vector<S>; 2]; 2] {
        [
            [Vector::splat(simd, a), Vector::splat(simd, b)],
            [Vector::splat(simd, c), Vector::splat(simd, d)],
        ]
    }
    let mut matrix = everywhere(simd, &mixture.usual);
    if let Some((chance, other)) = mixture.other.as_deref() {
        let (chosen, other) = (uniforms.next(simd).simd_lt(*chance), everywhere(simd, other));
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            matrix[row][column] = Vector::select(chosen, other[row][column], matrix[row][column]);
        }
    }
    matrix
}

/// Multiplies a step's inputs, and the couplings of its qubit to its scope.
#[inline(always)]
fn fill_bag<S: Simd>(simd: S, program: &Program, step: &Step, stack: &[Lanes], bag: &mut [Lanes]) {
    let phases = step.field.is_some().then(|| &program.phases[step.phases..][..bag.len() / 2]);
    let inputs = &program.inputs[step.inputs.start as usize..step.inputs.end as usize];
    for (row, pair) in bag.chunks_exact_mut(2).enumerate() {
        let mut clear = Vector::splat(simd, Complex64::ONE);
        let mut set = Vector::splat(simd, phases.map_or(Complex64::ONE, |phases| phases[row]));
        for (place, input) in inputs.iter().enumerate() {
            let theirs = &stack[input.start + 2 * program.rows[input.rows + row] as usize..][..2];
            let factor = Vector::load(simd, &theirs[0]);
            clear = if place == 0 { factor } else { clear.mul(factor) };
            set = set.mul(Vector::load(simd, &theirs[1]));
        }
        clear.store(&mut pair[0]);
        set.store(&mut pair[1]);
    }
}

/// Lists, for each row, the samples whose bits on the scope spell its number.
#[inline(always)]
fn select_rows(scope: &[u32], bits: &[u32], selected: &mut [u32]) {
    selected[0] = u32::MAX;
    for (place, &qubit) in scope[..selected.len().ilog2() as usize].iter().enumerate() {
        let word = bits[qubit as usize];
        for row in 0..1 << place {
            selected[row + (1 << place)] = selected[row] & word;
            selected[row] &= !word;
        }
    }
}

/// In each lane, the row of the bag that its sample selects.
#[inline(always)]
fn selected_row<S: Simd>(simd: S, bag: &[Lanes], selected: &[u32], batch: usize) -> [Vector<S>; 2] {
    let mut row = [Vector::load(simd, &bag[0]), Vector::load(simd, &bag[1])];
    for (pair, &samples) in bag.chunks_exact(2).zip(selected).skip(1) {
        let lanes = mask(simd, samples, batch);
        row[0] = Vector::select(lanes, Vector::load(simd, &pair[0]), row[0]);
        row[1] = Vector::select(lanes, Vector::load(simd, &pair[1]), row[1]);
    }
    row
}

/// Moves powers of two from a message to the exponent, in the lanes that have left the range.
#[inline(always)]
fn rescale<S: Simd>(simd: S, message: &mut [Lanes], exponent: &mut [f64; LANES]) {
    let (zero, limit) = (f64x8::splat(simd, 0.0), 2.0_f64.powi(RANGE));
    let mut largest = zero;
    for entry in message.iter() {
        let entry = Vector::load(simd, entry);
        largest = largest.max(entry.re.abs().max(entry.im.abs()));
    }
    loop {
        let small: mask64x8<S> = largest.simd_lt(1.0 / limit) & largest.simd_gt(zero);
        let large = largest.simd_gt(limit);
        if (small | large).all_false() {
            return;
        }
        let factor = small.select(zero + limit, large.select(zero + 1.0 / limit, zero + 1.0));
        let shift =
            small.select(zero - f64::from(RANGE), large.select(zero + f64::from(RANGE), zero));
        (f64x8::load_array_ref(simd, exponent) + shift).store_array(exponent);
        for entry in message.iter_mut() {
            Vector::load(simd, entry).scale(factor).store(entry);
        }
        largest *= factor;
    }
}
