//! Tables with a shared exponent, and the one operation on them: multiply some and sum out axes.

mod walk;

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::Scaled;
use super::scaled::{binary_exponent, power_of_two};
use super::weight::Weight;
use crate::allocate::{refused, reserved};
use crate::observer::{Tasks, Tick};
use crate::{Error, Progress};
use walk::Walk;

/// Products whose factors span more powers of two than this could underflow.
const MAX_RANGE: i64 = 700;
/// The products that make one task for a thread.
const TASK: usize = 1 << 16;

/// An index of a table: a variable, the copy of it that belongs to a bra, or the shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Axis {
    pub(super) name: u32,
    size: u32,
}

pub(crate) type Axes = SmallVec<[Axis; 4]>;

impl Axis {
    const SHOT: u32 = u32::MAX - 1;

    pub(crate) fn ket(variable: usize, size: usize) -> Self {
        Self { name: 2 * variable as u32, size: size as u32 }
    }

    /// The axis of a table that holds one table for each shot. It must come first.
    pub(crate) fn shots(count: usize) -> Self {
        Self { name: Self::SHOT, size: count as u32 }
    }

    pub(crate) fn bra(self) -> Self {
        Self { name: self.name | 1, ..self }
    }

    /// The variable, unless this is the axis of shots.
    pub(crate) fn variable(self) -> Option<usize> {
        (self.name != Self::SHOT).then_some(self.name as usize / 2)
    }

    pub(crate) fn size(self) -> usize {
        self.size as usize
    }
}

/// Why a pass over tables ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The entries lie too far apart to share an exponent.
    Range,
    Failed(Error),
}

impl Stop {
    /// The error of a pass on scaled numbers, or on tables of shots.
    pub(crate) fn into_error(self) -> Error {
        match self {
            Self::Failed(error) => error,
            Self::Range => unreachable!("these tables have no limit on their range"),
        }
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The result of a pass on plain numbers, or else that of the same pass on [`Scaled`] ones.
pub(crate) fn or_wide<T>(
    plain: Result<T, Stop>,
    wide: impl FnOnce() -> Result<T, Stop>,
) -> Result<T, Error> {
    let result = if matches!(plain, Err(Stop::Range)) { wide() } else { plain };
    result.map_err(Stop::into_error)
}

/// The function `entries · 2^exponent` of some axes, of which the last runs fastest.
#[derive(Clone, Debug)]
pub(crate) struct Table<W> {
    pub(crate) axes: Axes,
    pub(crate) entries: Vec<W>,
    exponent: i64,
    /// The powers of two between the largest entry, which is near 1, and the smallest but zero.
    range: i64,
}

impl<W: Weight> Table<W> {
    pub(crate) fn new(axes: Axes, given: impl Iterator<Item = Scaled>) -> Result<Self, Stop> {
        let mut values: SmallVec<[Scaled; 16]> = SmallVec::new();
        for value in given {
            values.try_reserve(1).map_err(|_| refused::<Scaled>(2 * values.len()))?;
            values.push(value);
        }
        let exponents = values.iter().filter(|&&v| !W::WIDE && v != Scaled::ZERO);
        let exponents = exponents.map(|value| value.exponent());
        let exponent = exponents.clone().max().unwrap_or(0);
        let range = exponent - exponents.min().unwrap_or(0);
        if range > MAX_RANGE {
            return Err(Stop::Range);
        }
        let entry = |v: &Scaled| W::from_scaled(Scaled::new(v.mantissa(), v.exponent() - exponent));
        let mut entries = reserved(values.len())?;
        entries.extend(values.iter().map(entry));
        Ok(Self { axes, entries, exponent, range })
    }

    /// A table whose first axis is the shot. Each shot's part matters only up to a factor.
    pub(crate) fn per_shot(axes: Axes, mut entries: Vec<W>) -> Self {
        let each = entries.len() / axes[0].size();
        entries.chunks_exact_mut(each).for_each(|part| _ = normalize(part));
        Self { axes, entries, exponent: 0, range: 0 }
    }

    pub(crate) fn value(&self, index: usize) -> Scaled {
        self.entries[index].to_scaled() * Scaled::new(1.0.into(), self.exponent)
    }

    /// The table with each entry changed in a way that keeps its size.
    pub(crate) fn map(&self, axes: Axes, change: impl Fn(W) -> W) -> Result<Self, Error> {
        let mut entries = reserved(self.entries.len())?;
        entries.extend(self.entries.iter().map(|&entry| change(entry)));
        Ok(Self { axes, entries, ..*self })
    }

    /// Each axis with the distance between its successive entries, the fastest first.
    pub(crate) fn strides(&self) -> impl Iterator<Item = (Axis, usize)> {
        self.axes
            .iter()
            .rev()
            .scan(1, |stride, &axis| Some((axis, std::mem::replace(stride, *stride * axis.size()))))
    }

    /// The product of `inputs`, summed over `summed`, as a function of `kept`.
    ///
    /// An input's bra axis that is not listed follows its ket, which reads the diagonal. Any other
    /// axis that is not listed stays at zero.
    pub(crate) fn contract(
        kept: Axes,
        summed: &[Axis],
        inputs: &[&Self],
        tick: Tick,
    ) -> Result<Self, Stop> {
        let constants = inputs.iter().filter(|input| input.entries.len() == 1);
        let constant = constants.fold(Scaled::ONE, |product, input| product * input.value(0));
        let inputs: SmallVec<[&Self; 8]> =
            inputs.iter().copied().filter(|input| input.entries.len() > 1).collect();
        let per_shot = kept.first().is_some_and(|axis| axis.variable().is_none());
        let range: i64 = inputs.iter().map(|input| input.range + 2).sum();
        if range > MAX_RANGE && !W::WIDE && !per_shot {
            return Err(Stop::Range);
        }

        let walk = Walk::new(&kept, summed, &inputs);
        let start = W::from_scaled(constant.mantissa().into());
        let mut entries = W::zeros(kept.iter().map(|axis| axis.size()).product())?;
        let task = (TASK / walk.terms.max(walk.block)).max(1) * (walk.block / walk.terms).max(1);
        if per_shot || entries.len() <= task {
            walk.fill(&inputs, start, 0, &mut entries, tick)?;
        } else {
            let (whole, mut told) = (entries.len() * walk.terms * inputs.len().max(1), 0);
            let mut relay = |Progress { done, .. }| {
                let news = done - std::mem::replace(&mut told, done);
                tick(news as f64).map_or(ControlFlow::Break(()), ControlFlow::Continue)
            };
            Tasks::fill(entries.chunks_mut(task), usize::MAX, &mut relay, |index, part, tick| {
                walk.fill(&inputs, start, index * task, part, tick)
            })?;
            tick(whole as f64 - told as f64)?;
        }
        if per_shot {
            return Ok(Self::per_shot(kept, entries));
        }
        let (shift, range) = normalize(&mut entries);
        let exponent = inputs.iter().map(|input| input.exponent).sum::<i64>() + constant.exponent();
        Ok(Self { axes: kept, entries, exponent: exponent + shift, range })
    }
}

/// Divides by the power of two that brings the largest entry near 1. Returns it and the range.
fn normalize<W: Weight>(entries: &mut [W]) -> (i64, i64) {
    if W::WIDE {
        return (0, 0);
    }
    // The bits of non-negative numbers sort as the numbers do, and zero less one sorts last.
    let bits = entries.iter().map(|entry| entry.magnitude().to_bits());
    let (largest, smallest) = bits.fold((0, u64::MAX), |(largest, smallest), bits| {
        (bits.max(largest), bits.wrapping_sub(1).min(smallest))
    });
    if largest == 0 {
        return (0, 0);
    }
    let shift = binary_exponent(f64::from_bits(largest)).max(-1000);
    let factor = W::from_real(power_of_two(-shift));
    entries.iter_mut().for_each(|entry| *entry = *entry * factor);
    (shift, shift - binary_exponent(f64::from_bits(smallest + 1)))
}
