//! Collects terms, checks them and merges repeats.

use smallvec::SmallVec;

use super::{Direction, Ising, MAX_SPINS, TermList};
use crate::Error;

/// A sum of repeats this much smaller than its largest part is rounding residue, and is dropped.
const RESIDUE: f64 = 1e-13;

/// Builds an [`Ising`] cost function. Repeated terms add up, and terms that cancel are dropped.
///
/// A wrong argument is remembered and reported by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct IsingBuilder {
    spins: usize,
    constant: f64,
    direction: Direction,
    terms: TermList,
    error: Option<Error>,
}

impl IsingBuilder {
    pub(super) fn new(spins: usize) -> Self {
        let direction = Direction::default();
        Self { spins, constant: 0.0, direction, terms: TermList::default(), error: None }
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
        self.check()?;
        let Self { spins, constant, direction, .. } = *self;
        let terms = self.merged().unwrap_or_else(|| self.terms.clone());
        Ok(Ising { spins, constant, direction, terms })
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
            self.constant += weight;
        } else if weight != 0.0 {
            self.terms.push(on, weight);
        }
    }

    /// The terms sorted and merged, or `None` if they already are.
    fn merged(&self) -> Option<TermList> {
        let on = |index: u32| self.terms.get(index as usize).on;
        let count = self.terms.len() as u32;
        // The first two spins decide nearly every comparison, so they travel with the position.
        let key = |on: &[usize]| (on[0] as u64) << 32 | on.get(1).map_or(0, |&v| v as u64 + 1);
        let mut start = 0;
        let scopes = self.terms.ends.iter().map(|&end| {
            &self.terms.spins[std::mem::replace(&mut start, end as usize)..end as usize]
        });
        if scopes.map(|on| (key(on), on)).is_sorted_by(|a, b| a.0 < b.0 || a < b) {
            return None;
        }
        let mut order: Vec<(u64, u32)> = (0..count).map(|index| (key(on(index)), index)).collect();
        order.sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| (on(a.1), a.1).cmp(&(on(b.1), b.1)))
        });

        let mut merged = TermList::default();
        for repeats in order.chunk_by(|a, b| a.0 == b.0 && on(a.1) == on(b.1)) {
            let weights = repeats.iter().map(|&(_, index)| self.terms.weights[index as usize]);
            let (sum, largest) = weights.fold((0.0, 0.0_f64), |(s, l), w| (s + w, l.max(w.abs())));
            if sum.abs() > RESIDUE * largest {
                merged.push(on(repeats[0].1), sum);
            }
        }
        Some(merged)
    }
}

/// As [`IsingBuilder::build`], but without a copy of terms that were added in order.
impl TryFrom<IsingBuilder> for Ising {
    type Error = Error;

    fn try_from(builder: IsingBuilder) -> Result<Self, Error> {
        builder.check()?;
        let IsingBuilder { spins, constant, direction, .. } = builder;
        Ok(Self { spins, constant, direction, terms: builder.merged().unwrap_or(builder.terms) })
    }
}
