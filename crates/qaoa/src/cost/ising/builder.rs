//! Collects terms, checks them and merges repeats.

use smallvec::SmallVec;

use super::{Direction, Ising, MAX_SPINS, Rounding, TermList};
use crate::Error;
use crate::cost::exact_sum::{ExactSum, two_sum};

/// A sum of repeats this much smaller than its largest part may be nothing but the rounding of that
/// part, as in 0.1 + 0.2 − 0.3.
const FAINT: f64 = 1e-13;

/// Builds an [`Ising`] cost function. Repeated terms add up, and terms that cancel are dropped.
///
/// A wrong argument is remembered and reported by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct IsingBuilder {
    spins: usize,
    constant: f64,
    /// What the constant lacks.
    lost: ExactSum,
    direction: Direction,
    terms: TermList,
    error: Option<Error>,
}

impl IsingBuilder {
    pub(super) fn new(spins: usize) -> Self {
        let (direction, lost, terms) = Default::default();
        Self { spins, constant: 0.0, lost, direction, terms, error: None }
    }

    /// Sets the direction. The default is to maximise.
    pub fn direction(&mut self, direction: Direction) -> &mut Self {
        self.direction = direction;
        self
    }

    /// Adds a constant.
    pub fn constant(&mut self, constant: f64) -> &mut Self {
        self.term(&[], constant)
    }

    /// Adds `weight·Z_spin`.
    pub fn field(&mut self, spin: usize, weight: f64) -> &mut Self {
        self.term(&[spin], weight)
    }

    /// Adds `weight·Z_u·Z_v`.
    #[inline]
    pub fn coupling(&mut self, u: usize, v: usize, weight: f64) -> &mut Self {
        let on = [u.min(v), u.max(v)];
        let TermList { spins, ends, weights } = &mut self.terms;
        // A large file is nearly all couplings that pass every check.
        if u != v && on[1] < self.spins && weight.is_normal() && spins.len() < 1 << 31 {
            spins.extend(on);
            ends.push(spins.len() as u32);
            weights.push(weight);
            return self;
        }
        self.term(&on, weight)
    }

    /// Adds a MaxCut edge, `weight·(1 − Z_u·Z_v)/2`.
    pub fn cut(&mut self, u: usize, v: usize, weight: f64) -> &mut Self {
        self.coupling(u, v, -weight / 2.0).constant(weight / 2.0)
    }

    /// Adds a QUBO entry, `weight·x_u·x_v` with `x = (1 − Z)/2`. It is linear if `u == v`.
    pub fn qubo(&mut self, u: usize, v: usize, weight: f64) -> &mut Self {
        if u == v {
            return self.field(u, -weight / 2.0).constant(weight / 2.0);
        }
        let quarter = weight / 4.0;
        self.coupling(u, v, quarter).field(u, -quarter).field(v, -quarter).constant(quarter)
    }

    /// Adds `weight` times the product of Z on the given spins. A spin listed twice cancels.
    pub fn term(&mut self, on: &[usize], weight: f64) -> &mut Self {
        if let Some(cause) = self.fault(on, weight) {
            self.error.get_or_insert_with(|| Error::invalid(format!("term on {on:?}"), cause));
        } else if on.is_sorted_by(|a, b| a < b) {
            self.push(on, weight);
        } else {
            let mut sorted = SmallVec::<[usize; 8]>::from_slice(on);
            sorted.sort_unstable();
            let odd = sorted.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1);
            self.push(&odd.map(|run| run[0]).collect::<SmallVec<[usize; 8]>>(), weight);
        }
        self
    }

    /// Finishes the cost function.
    ///
    /// # Errors
    /// If a spin is out of range, a weight is not finite, the weights' magnitudes add up beyond the
    /// range of `f64`, or there are more than [`MAX_SPINS`] spins.
    pub fn build(&self) -> Result<Ising, Error> {
        self.clone().try_into()
    }

    fn check(&self) -> Result<(), Error> {
        if self.spins > MAX_SPINS {
            let cause = format!("{} is more than the limit of {MAX_SPINS}", self.spins);
            return Err(Error::invalid("spins", cause));
        }
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        // The factor leaves room for the differences and doublings of the formulas downstream.
        let total: f64 = self.terms.weights.iter().map(|weight| weight.abs()).sum();
        if !(4.0 * (total + self.constant.abs())).is_finite() {
            return Err(Error::invalid(
                "weights",
                "their sum overflows; divide them by a constant",
            ));
        }
        Ok(())
    }

    fn fault(&self, on: &[usize], weight: f64) -> Option<String> {
        if let Some(spin) = on.iter().find(|&&spin| spin >= self.spins) {
            Some(format!("spin {spin} is out of range for {} spins", self.spins))
        } else if !weight.is_finite() {
            Some(format!("the weight {weight} is not a finite number"))
        } else if self.terms.spins.len() + on.len() > u32::MAX as usize {
            Some(format!("the terms hold more than {} spins in all", u32::MAX))
        } else {
            None
        }
    }

    fn push(&mut self, on: &[usize], weight: f64) {
        if on.is_empty() {
            let lost;
            (self.constant, lost) = two_sum(self.constant, weight);
            self.lost.add(lost);
        } else if weight != 0.0 {
            self.terms.push(on, weight);
        }
    }
}

/// As [`IsingBuilder::build`], but without a copy of terms that were added in order.
impl TryFrom<IsingBuilder> for Ising {
    type Error = Error;

    fn try_from(builder: IsingBuilder) -> Result<Self, Error> {
        builder.check()?;
        let IsingBuilder { spins, constant, lost, direction, terms, .. } = builder;
        let (terms, mut rounding) = merged(sorted(terms));
        lost.parts().iter().for_each(|&part| rounding.lost.push(&[], part));
        Ok(Self { spins, constant, direction, terms, rounding })
    }
}

/// The terms in the order of their spins. Repeats stay in the order in which they came.
fn sorted(terms: TermList) -> TermList {
    let on = |index: u32| terms.get(index as usize).on;
    // The first two spins decide nearly every comparison, so they travel with the position.
    let key = |on: &[usize]| (on[0] as u64) << 32 | on.get(1).map_or(0, |&v| v as u64 + 1);
    let scopes = terms.ends.iter().scan(0, |start, &end| {
        Some(&terms.spins[std::mem::replace(start, end as usize)..end as usize])
    });
    if scopes.clone().map(|on| (key(on), on)).is_sorted() {
        return terms;
    }
    let mut order: Vec<(u64, u32)> = scopes.map(key).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| (on(a.1), a.1).cmp(&(on(b.1), b.1))));
    let (spins, ends) = (Vec::with_capacity(terms.spins.len()), Vec::with_capacity(terms.len()));
    let mut sorted = TermList { spins, ends, weights: Vec::with_capacity(terms.len()) };
    order.iter().for_each(|&(_, index)| sorted.push(on(index), terms.weights[index as usize]));
    sorted
}

/// Adds up the repeats of a sorted list in place.
fn merged(terms: TermList) -> (TermList, Rounding) {
    let TermList { mut spins, mut ends, mut weights } = terms;
    let finest = weights.iter().fold(f64::INFINITY, |least, weight| weight.abs().min(least));
    let mut rounding = Rounding { finest, ..Rounding::default() };
    let (mut next, mut start, mut kept, mut filled) = (0, 0, 0, 0);
    while next < weights.len() {
        let (own, first) = (start..ends[next] as usize, next);
        let is_repeat =
            |start: usize, end: u32| spins[start..end as usize].iter().eq(&spins[own.clone()]);
        while next < weights.len() && is_repeat(start, ends[next]) {
            (start, next) = (ends[next] as usize, next + 1);
        }
        let sum = match weights[first..next] {
            [only] => only,
            ref parts => rounding.add_up(&spins[own.clone()], parts, kept),
        };
        if sum != 0.0 {
            for from in own {
                spins[filled] = spins[from];
                filled += 1;
            }
            (ends[kept], weights[kept]) = (filled as u32, sum);
            kept += 1;
        }
    }
    spins.truncate(filled);
    ends.truncate(kept);
    weights.truncate(kept);
    (TermList { spins, ends, weights }, rounding)
}

impl Rounding {
    /// The weight of the term at `index`, or 0 if its parts cancel. Checkpoints depend on its bits.
    fn add_up(&mut self, on: &[usize], parts: &[f64], index: usize) -> f64 {
        let (mut sum, mut lost, mut largest) = (0.0, ExactSum::default(), 0.0_f64);
        for &part in parts {
            let error;
            (sum, error) = two_sum(sum, part);
            lost.add(error);
            largest = largest.max(part.abs());
        }
        if sum.abs() <= FAINT * largest {
            lost.add(sum);
            sum = Some(lost.rounded()).filter(|&sum| !is_residue(sum, parts)).unwrap_or(0.0);
            lost.add(-sum);
            self.faint.extend((sum != 0.0).then_some(index as u32));
        }
        lost.parts().iter().for_each(|&part| self.lost.push(on, part));
        sum
    }
}

/// Whether a faint sum is only the rounding of its parts. Whole numbers and their halves were not
/// rounded, and a sum near the size of a part is that part.
fn is_residue(sum: f64, parts: &[f64]) -> bool {
    let may_hide = |part: &f64| (8.0 * part).fract() != 0.0 && sum.abs() <= FAINT * part.abs();
    parts.iter().any(may_hide) && parts.iter().all(|part| sum.abs() < 0.5 * part.abs())
}
