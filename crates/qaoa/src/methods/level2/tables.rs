//! The tables of a cone that depend only on γ₁, as values or with their derivatives.

use super::{NONE, PairCone};
use crate::cost::Couplings;
use crate::methods::real::Real;

/// The real and imaginary parts of an entry.
pub(super) type Entry<T> = (T, T);

/// The distinct entries of a link's table.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinkValues<T> {
    /// Both ends off-diagonal, with equal u and with opposite u.
    pub(super) equal: T,
    pub(super) opposite: T,
    /// Only this end off-diagonal, where its u equals the other end's spin.
    pub(super) alone: [Entry<T>; 2],
}

impl<T: Real> LinkValues<T> {
    /// Those of a coupling by itself, given its sine and cosine.
    #[inline(always)]
    pub(super) fn coupling((sin, cos): (T, T)) -> Self {
        Self { equal: cos.constant(1.0), opposite: cos.constant(1.0), alone: [(cos, sin); 2] }
    }

    /// The same link with this end first.
    #[inline(always)]
    pub(super) fn seen_from(self, end: u8) -> Self {
        let end = usize::from(end & 1);
        Self { alone: [self.alone[end], self.alone[1 - end]], ..self }
    }

    /// The entries for each value of the second end.
    #[inline(always)]
    pub(super) fn columns(&self) -> [[Entry<T>; 4]; 4] {
        let column = |j| [self.entry(0, j), self.entry(1, j), self.entry(2, j), self.entry(3, j)];
        [column(0), column(1), column(2), column(3)]
    }
    /// The entry at values 00, 11, 01, 10 of each end.
    #[inline(always)]
    pub(super) fn entry(&self, first: usize, second: usize) -> Entry<T> {
        let (zero, differ) = (self.equal.constant(0.0), (first ^ second) & 1 == 1);
        match (first >= 2, second >= 2) {
            (false, false) => (zero.constant(1.0), zero),
            (true, true) => (if differ { self.opposite } else { self.equal }, zero),
            (_, end) => {
                let (re, im) = self.alone[usize::from(end)];
                (re, if differ { -im } else { im })
            }
        }
    }
}

/// The entry of a leg at a value of its inner spin and of its outer one.
#[inline(always)]
pub(super) fn leg_entry<T: Real>(
    (sin, cos): (T, T),
    scale: f64,
    inner: usize,
    outer: usize,
) -> Entry<T> {
    if inner < 2 {
        return (cos.constant(scale), cos.constant(0.0));
    }
    (cos * scale, sin * if inner & 1 == outer { scale } else { -scale })
}

/// Everything in a cone's tables that γ₁ decides.
#[derive(Debug)]
pub(super) struct Values<T> {
    /// For each inner spin, the factor on its entry 01. Entry 10 takes the conjugate.
    pub(super) damping: Vec<Entry<T>>,
    pub(super) links: Vec<LinkValues<T>>,
}

impl<T> Default for Values<T> {
    fn default() -> Self {
        Self { damping: Vec::new(), links: Vec::new() }
    }
}

impl<T: Real> Values<T> {
    /// `wave(term)` is the sine and cosine of 2γ₁ times the term's weight.
    #[inline(always)]
    pub(super) fn set(
        &mut self,
        cone: &PairCone,
        couplings: &Couplings,
        gamma: T,
        wave: impl Fn(u32) -> (T, T),
    ) {
        let (zero, one) = (gamma.constant(0.0), gamma.constant(1.0));
        self.damping.clear();
        self.damping.extend(cone.cone.spins[..cone.inner].iter().map(|&spin| {
            let field = couplings.fields[spin as usize];
            let (sin, cos) =
                if field == 0.0 { (zero, one) } else { (gamma * (2.0 * field)).sin_cos() };
            (cos, sin)
        }));
        let damp = |entry: &mut Entry<T>, cos: T| *entry = (entry.0 * cos, entry.1 * cos);
        for leaf in &cone.leaves {
            damp(&mut self.damping[leaf.from as usize], wave(leaf.term).1);
        }

        self.links.clear();
        self.links.extend(cone.links.iter().map(|link| {
            LinkValues::coupling(if link.term == NONE { (zero, one) } else { wave(link.term) })
        }));
        for bridge in &cone.bridges {
            let ([(s0, c0), (s1, c1)], link) =
                (bridge.terms.map(&wave), &mut self.links[bridge.link as usize]);
            link.equal = link.equal * (c0 * c1 - s0 * s1);
            link.opposite = link.opposite * (c0 * c1 + s0 * s1);
            damp(&mut link.alone[0], c0);
            damp(&mut link.alone[1], c1);
        }
    }
}
