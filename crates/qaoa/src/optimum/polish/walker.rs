//! An assignment that knows what flipping each spin would gain.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Mul};

use forrelation_graph::parts::{Groups, Span, truncated};

use crate::optimum::terms::deciding;
use crate::{Ising, Term};

/// Gains are whole numbers, so that no error builds up over the flips.
pub(super) trait Gain:
    Copy
    + Debug
    + Default
    + Ord
    + Send
    + Sync
    + From<i8>
    + Add<Output = Self>
    + AddAssign
    + Mul<Output = Self>
{
    const BITS: i32;

    fn narrowed(number: i128) -> Self;
    fn approximately(self) -> f64;
}

macro_rules! gain {
    ($($whole:ty),*) => {$(
        impl Gain for $whole {
            const BITS: i32 = <$whole>::BITS as i32 - 2;

            fn narrowed(number: i128) -> Self {
                number as Self
            }

            #[inline(always)]
            fn approximately(self) -> f64 {
                self as f64
            }
        }
    )*};
}

gain!(i64, i128);

/// A cost function to be maximised, by the terms at each spin.
#[derive(Debug)]
pub(super) struct Landscape<'a, G> {
    /// The spins that a term holds.
    pub(super) active: Vec<u32>,
    fields: Vec<G>,
    couplings: Groups<(u32, G)>,
    /// Places in `longer`.
    incidence: Groups<u32>,
    longer: Vec<(&'a [usize], G)>,
}

impl<'a, G: Gain> Landscape<'a, G> {
    pub(super) fn new(cost: &'a Ising) -> Self {
        let span = Span::of(deciding(cost).map(|term| term.weight));
        let (unit, sign) = (span.end - G::BITS, cost.direction().sign());
        let whole = |Term { on, weight }| (on, G::narrowed(truncated(sign * weight, unit)));
        let terms = deciding(cost).map(whole);
        let (mut fields, mut is_held) =
            (vec![G::default(); cost.spins()], vec![false; cost.spins()]);
        for (on, weight) in terms.clone() {
            on.iter().for_each(|&spin| is_held[spin] = true);
            if let [spin] = *on {
                fields[spin] += weight;
            }
        }
        let pairs = terms.clone().filter(|(on, _)| on.len() == 2);
        let ends =
            pairs.flat_map(|(on, weight)| [0, 1].map(|k| (on[k], (on[1 - k] as u32, weight))));
        let longer: Vec<_> = terms.filter(|(on, _)| on.len() > 2).collect();
        let places =
            longer.iter().zip(0..).flat_map(|((on, _), k)| on.iter().map(move |&spin| (spin, k)));
        Self {
            active: (0..cost.spins() as u32).filter(|&spin| is_held[spin as usize]).collect(),
            fields,
            couplings: Groups::new(cost.spins(), ends),
            incidence: Groups::new(cost.spins(), places),
            longer,
        }
    }

    /// Visits every spin that shares a term with this one, and perhaps itself.
    #[inline(always)]
    pub(super) fn around(&self, spin: usize, mut visit: impl FnMut(usize)) {
        self.couplings.of(spin).iter().for_each(|&(other, _)| visit(other as usize));
        for &term in self.incidence.of(spin) {
            self.longer[term as usize].0.iter().copied().for_each(&mut visit);
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Walker<'a, G> {
    pub(super) landscape: &'a Landscape<'a, G>,
    pub(super) spins: Vec<i8>,
    /// The derivative of the cost by each spin.
    pulls: Vec<G>,
    /// The operations so far.
    pub(super) spent: u64,
}

impl<'a, G: Gain> Walker<'a, G> {
    pub(super) fn new(landscape: &'a Landscape<'a, G>, spins: &[i8]) -> Self {
        let mut pulls = landscape.fields.clone();
        for (spin, pull) in pulls.iter_mut().enumerate() {
            for &(other, weight) in landscape.couplings.of(spin) {
                *pull += weight * spins[other as usize].into();
            }
        }
        for &(on, weight) in &landscape.longer {
            let sign: i8 = on.iter().map(|&spin| spins[spin]).product();
            on.iter().for_each(|&spin| pulls[spin] += weight * (sign * spins[spin]).into());
        }
        Self { landscape, spins: spins.to_vec(), pulls, spent: 0 }
    }

    /// Half of what flipping the spin adds to the cost.
    #[inline(always)]
    pub(super) fn gain(&self, spin: usize) -> G {
        self.pulls[spin] * (-self.spins[spin]).into()
    }

    #[inline(always)]
    pub(super) fn flip(&mut self, spin: usize) {
        let Self { landscape, spins, pulls, spent } = self;
        spins[spin] = -spins[spin];
        let (change, couplings) = (G::from(2 * spins[spin]), landscape.couplings.of(spin));
        couplings.iter().for_each(|&(other, weight)| pulls[other as usize] += weight * change);
        // A flip that the processor did not foresee costs about as much as ten neighbours.
        *spent += 10 + couplings.len() as u64;
        for &term in landscape.incidence.of(spin) {
            let (on, weight) = landscape.longer[term as usize];
            let sign: i8 = on.iter().map(|&spin| spins[spin]).product();
            for &other in on.iter().filter(|&&other| other != spin) {
                pulls[other] += weight * (2 * sign * spins[other]).into();
            }
            *spent += 2 * on.len() as u64;
        }
    }

    /// Flips spins until none gains.
    pub(super) fn descend(&mut self) {
        let mut open = self.landscape.active.clone();
        while let Some(spin) = open.pop() {
            if self.gain(spin as usize) > G::default() {
                self.flip(spin as usize);
                let enlist =
                    |other| open.extend((self.gain(other) > G::default()).then_some(other as u32));
                self.landscape.around(spin as usize, enlist);
            }
        }
    }

    /// Takes over each connected region in which the other assignment differs and is no worse.
    /// Regions share no term, so each is judged alone.
    pub(super) fn cross(&mut self, other: &Self) {
        let mut differs: Vec<bool> =
            self.spins.iter().zip(&other.spins).map(|(a, b)| a != b).collect();
        let mut region = Vec::new();
        for first in 0..differs.len() {
            region.clear();
            region.extend(std::mem::take(&mut differs[first]).then_some(first));
            let (mut next, mut gain) = (0, G::default());
            while let Some(&spin) = region.get(next) {
                (next, gain) = (next + 1, gain + self.gain(spin));
                self.flip(spin);
                let admit =
                    |near: usize| region.extend(std::mem::take(&mut differs[near]).then_some(near));
                self.landscape.around(spin, admit);
            }
            if gain < G::default() {
                region.iter().for_each(|&spin| self.flip(spin));
            }
        }
        self.descend();
    }
}
