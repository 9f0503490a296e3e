//! Level-1 means in closed form, for fields and couplings on any graph.
//!
//! With `c(w) = cos 2γw` and `s(w) = sin 2γw`, the state before the mixer has ⟨Z⟩ = ⟨ZZ⟩ = 0 and
//!
//! ```text
//! ⟨Y_u⟩     = s(h_u) Π_k c(J_uk)
//! ⟨Y_u Z_v⟩ = s(J_uv) c(h_u) Π_{k≠v} c(J_uk)
//! ⟨Y_u Y_v⟩ = ½ Σ_± ∓ c(h_u ± h_v) Π_{k≠u,v} c(J_uk ± J_vk)
//! ```
//!
//! Only common neighbours mix the two spins. The other cosines come in runs, whose products are
//! cached, so a coupling costs its triangles and not its degrees. Nothing is divided, so a cosine of
//! zero does no harm.

mod dense;
pub(crate) mod loopless;
mod scan;

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;

pub(crate) use scan::best_angles;
#[cfg(test)]
mod tests;

use crate::cost::Couplings;
use crate::cost::picks::Pick;
use crate::methods::light_cone::NONE;
use crate::methods::moments::{Harmonics, Moments};
use crate::methods::real::{Dual, Real};
use crate::{Gradient, Ising, Work};

/// Terms in one task.
const CHUNK: usize = 256;

/// Each tier of cached products covers this many entries of the tier below.
const FAN: usize = 8;

/// Some terms of an observable. They need not be terms of the cost.
pub(crate) type Picked<'a> = (&'a Ising, &'a [Pick]);

/// An upper estimate, which takes every neighbour of a coupling's smaller spin to be common.
pub(crate) fn work(cost: &Ising, couplings: &Couplings, (observable, picks): Picked) -> Work {
    let degree = |pick: &Pick| {
        observable.term(pick.term).on.iter().map(|&spin| couplings.span(spin).len()).min()
    };
    let steps: usize = picks.iter().filter_map(degree).map(|degree| 8 + 2 * degree).sum();
    let waves = dense::bytes(cost).unwrap_or(0).max(cost.terms().len() * size_of::<[Dual; 2]>());
    Work::new(steps as f64, (waves + picks.len() * size_of::<[Dual; 3]>()) as f64)
}

/// The moments of the given terms.
pub(crate) fn moments(
    cost: &Ising,
    couplings: &Couplings,
    (observable, picks): Picked,
    gamma: f64,
) -> Vec<Moments> {
    let parts = match dense::bytes(cost) {
        Some(_) => dense::parts(Level::new(), cost, (observable, picks), gamma),
        None => parts(cost, couplings, (observable, picks), gamma),
    };
    picks
        .iter()
        .zip(parts)
        .map(|(pick, parts)| Moments::new(observable.term(pick.term).on.len(), parts))
        .collect()
}

/// The moments of one term, from the sines and cosines of its spins' fields and of their couplings to
/// each other spin. A coupling also gives its own sine.
#[inline]
pub(crate) fn local_moments(
    fields: [(f64, f64); 2],
    coupling: Option<f64>,
    others: impl Iterator<Item = [(f64, f64); 2]>,
) -> Moments {
    let Some(sin) = coupling else {
        return Moments::Field { z: 0.0, y: others.fold(fields[0].0, |y, waves| y * waves[0].1) };
    };
    let [mut u, mut v, mut minus, mut plus] = [1.0; 4];
    for [(s_u, c_u), (s_v, c_v)] in others.chain([fields]) {
        (u, v) = (u * c_u, v * c_v);
        (minus, plus) = (minus * (c_u * c_v + s_u * s_v), plus * (c_u * c_v - s_u * s_v));
    }
    Moments::Coupling { zz: 0.0, zy: sin * (u + v), yy: (minus - plus) / 2.0 }
}

/// The weighted sum of the terms' means, and its derivatives.
pub(crate) fn gradient(
    cost: &Ising,
    couplings: &Couplings,
    (observable, picks): Picked,
    gamma: f64,
    beta: f64,
) -> Gradient {
    let (mut values, mut slopes) = (Harmonics::default(), Harmonics::default());
    for (pick, parts) in
        picks.iter().zip(parts(cost, couplings, (observable, picks), Dual::variable(gamma)))
    {
        let spins = observable.term(pick.term).on.len();
        values.add(pick.weight, Moments::new(spins, parts.map(|part| part.value)));
        slopes.add(pick.weight, Moments::new(spins, parts.map(|part| part.slope)));
    }
    let [energy, by_beta, _] = values.expand(beta);
    Gradient { energy, gamma: vec![slopes.expand(beta)[0]], beta: vec![by_beta] }
}

fn parts<T: Real + Send + Sync>(
    cost: &Ising,
    couplings: &Couplings,
    (observable, picks): Picked,
    gamma: T,
) -> Vec<[T; 3]> {
    let mut cosines = Cosines::new(cost, couplings);
    cosines.set(gamma);
    let mut parts = vec![[gamma; 3]; picks.len()];
    parts.par_chunks_mut(CHUNK).zip(picks.par_chunks(CHUNK)).for_each(|(parts, picks)| {
        let mut common = Vec::new();
        for (parts, pick) in parts.iter_mut().zip(picks) {
            common.clear();
            list_common(couplings, observable.term(pick.term).on, &mut common);
            *parts = cosines.parts(observable.term(pick.term).on, &common, gamma);
        }
    });
    parts
}

/// Appends, for a coupling, the places in `ends` of its own two ends, if the cost has it, and then of the two
/// couplings to each common neighbour.
fn list_common(couplings: &Couplings, on: &[usize], common: &mut Vec<[u32; 2]>) {
    let [u, v] = *on else { return };
    let find = |span: Range<usize>, spin: usize| {
        span.start + couplings.ends()[span].partition_point(|end| (end.spin as usize) < spin)
    };
    let (mut a, mut b) = (couplings.span(u), couplings.span(v));
    let own = [find(a.clone(), v), find(b.clone(), u)];
    let is_coupled = own[0] < a.end && couplings.ends()[own[0]].spin as usize == v;
    common.push(if is_coupled { own.map(|end| end as u32) } else { [NONE; 2] });
    let lopsided = a.len().max(b.len()) > 16 * a.len().min(b.len());
    while !a.is_empty() && !b.is_empty() {
        let (p, q) = (couplings.ends()[a.start].spin, couplings.ends()[b.start].spin);
        if p == q {
            common.push([a.start as u32, b.start as u32]);
        } else if lopsided {
            let behind = if p < q { &mut a } else { &mut b };
            behind.start = find(behind.clone(), p.max(q) as usize);
            continue;
        }
        a.start += usize::from(p <= q);
        b.start += usize::from(q <= p);
    }
}

/// The sines and cosines of all weights at one γ.
#[derive(Debug)]
struct Cosines<'a, T> {
    cost: &'a Ising,
    couplings: &'a Couplings,
    /// By term.
    waves: Vec<(T, T)>,
    /// Products of aligned runs of FAN, FAN², … cosines, in the order of `couplings.ends`.
    tiers: Vec<Vec<T>>,
}

impl<'a, T: Real> Cosines<'a, T> {
    fn new(cost: &'a Ising, couplings: &'a Couplings) -> Self {
        let degree = (0..cost.spins()).map(|spin| couplings.span(spin).len()).max().unwrap_or(0);
        let tiers = (degree / 2).max(1).ilog(FAN) as usize;
        Self { cost, couplings, waves: Vec::new(), tiers: vec![Vec::new(); tiers] }
    }

    #[inline(always)]
    fn set(&mut self, gamma: T) {
        self.waves.clear();
        // Growing a list of aligned vectors copies it, and leaves holes that the allocator does not fill.
        self.waves.reserve_exact(self.cost.terms().len());
        for term in self.cost.terms() {
            self.waves.push((gamma * (2.0 * term.weight)).sin_cos());
        }
        let mut runs = self.couplings.ends().len();
        for tier in 0..self.tiers.len() {
            runs /= FAN;
            self.tiers[tier].clear();
            for run in 0..runs {
                let product = self.multiply(gamma.constant(1.0), tier, run * FAN..(run + 1) * FAN);
                self.tiers[tier].push(product);
            }
        }
    }

    #[inline(always)]
    fn wave(&self, end: usize) -> (T, T) {
        self.waves[self.couplings.ends()[end].term as usize]
    }

    /// `product` times entries of one tier, where tier 0 is the cosines themselves.
    #[inline(always)]
    fn multiply(&self, mut product: T, tier: usize, entries: Range<usize>) -> T {
        for entry in entries {
            product =
                product * if tier == 0 { self.wave(entry).1 } else { self.tiers[tier - 1][entry] };
        }
        product
    }

    /// `product` times the cosines of a run of ends.
    #[inline(always)]
    fn run(&self, mut product: T, Range { mut start, mut end }: Range<usize>) -> T {
        let mut tier = 0;
        while end - start >= 2 * FAN && tier < self.tiers.len() {
            product = self.multiply(product, tier, start..start.next_multiple_of(FAN));
            product = self.multiply(product, tier, end - end % FAN..end);
            (start, end, tier) = (start.div_ceil(FAN), end / FAN, tier + 1);
        }
        self.multiply(product, tier, start..end)
    }

    /// The product over one end's spin of all cosines but those listed on its `side` of `common`.
    #[inline(always)]
    fn private(&self, spin: usize, common: &[[u32; 2]], side: usize, mut product: T) -> T {
        let (own, mut rest) = (common[0][side] as usize, self.couplings.span(spin));
        for index in 1..=common.len() {
            let gap = common.get(index).map_or(rest.end, |pair| pair[side] as usize);
            if (rest.start..gap).contains(&own) {
                product = self.run(product, rest.start..own);
                rest.start = own + 1;
            }
            product = self.run(product, rest.start..gap);
            rest.start = gap + 1;
        }
        product
    }

    /// The parts of a term's [`Moments`].
    #[inline(always)]
    fn parts(&self, on: &[usize], common: &[[u32; 2]], gamma: T) -> [T; 3] {
        let (zero, one) = (gamma.constant(0.0), gamma.constant(1.0));
        let [u, v] = *on else {
            let Some(term) = self.couplings.field_terms[on[0]] else { return [zero; 3] };
            return [zero, self.run(self.waves[term as usize].0, self.couplings.span(on[0])), zero];
        };
        let sin = if common[0][0] == NONE { zero } else { self.wave(common[0][0] as usize).0 };

        // The fields act as one more common neighbour.
        let (h_u, h_v) = (self.couplings.fields[u], self.couplings.fields[v]);
        let (s_u, mut c_u) = if h_u == 0.0 { (zero, one) } else { (gamma * (2.0 * h_u)).sin_cos() };
        let (s_v, mut c_v) = if h_v == 0.0 { (zero, one) } else { (gamma * (2.0 * h_v)).sin_cos() };
        let (mut minus, mut plus) = (c_u * c_v + s_u * s_v, c_u * c_v - s_u * s_v);
        for &[a, b] in &common[1..] {
            let ((s_a, c_a), (s_b, c_b)) = (self.wave(a as usize), self.wave(b as usize));
            (minus, plus) = (minus * (c_a * c_b + s_a * s_b), plus * (c_a * c_b - s_a * s_b));
            (c_u, c_v) = (c_u * c_a, c_v * c_b);
        }
        let (p_u, p_v) = (self.private(u, common, 0, one), self.private(v, common, 1, one));
        [zero, sin * (p_u * c_u + p_v * c_v), p_u * p_v * (minus - plus) * 0.5]
    }
}
