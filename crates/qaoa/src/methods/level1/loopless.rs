//! Level-1 means of terms of any length, with the closed loops of terms left out.
//!
//! This is belief propagation at level 1, in closed form. It is exact where no two terms share two spins
//! and no three form a triangle, and takes time linear in the terms' lengths, where the exact mean is
//! exponential in them. With `c(w) = cos 2γw`, `s(w) = sin 2γw`, and `p_u` the product of `c` over the other
//! terms at spin u, its field `h_u` aside, a term S of weight w has
//!
//! ```text
//! ⟨Z_S⟩ = s(w)·Im Π_u (cos 2β + i sin 2β·c(h_u)·p_u) + (c(w) if |S| is odd)·Π_u sin 2β·s(h_u)·p_u.
//! ```

use crate::cost::picks::Pick;
use crate::{Complex64, Ising};

/// The sines and cosines of all weights at one γ.
pub(crate) struct Loopless<'a> {
    cost: &'a Ising,
    /// By term.
    waves: Vec<(f64, f64)>,
    /// By spin: the wave of its field, and the product of the cosines of its other terms.
    spins: Vec<((f64, f64), f64)>,
}

impl<'a> Loopless<'a> {
    pub(crate) fn new(cost: &'a Ising, gamma: f64) -> Self {
        let waves: Vec<_> =
            cost.terms().map(|term| (2.0 * gamma * term.weight).sin_cos()).collect();
        let mut spins = vec![((0.0, 1.0), 1.0); cost.spins()];
        for (term, &wave) in cost.terms().zip(&waves) {
            match *term.on {
                [spin] => spins[spin].0 = wave,
                _ => term.on.iter().for_each(|&spin| spins[spin].1 *= wave.1),
            }
        }
        Self { cost, waves, spins }
    }

    /// The mean of each pick.
    pub(crate) fn means(&self, picks: &[Pick], beta: f64) -> impl Iterator<Item = f64> {
        let (turn, stay) = (2.0 * beta).sin_cos();
        picks.iter().map(move |pick| {
            let (on, (sin, cos)) = (self.cost.term(pick.term).on, self.waves[pick.term]);
            if let [spin] = *on {
                return turn * sin * self.spins[spin].1;
            }
            let (mut own, mut fields) = (Complex64::ONE, if on.len() % 2 == 1 { cos } else { 1.0 });
            for &spin in on {
                // The cosine of a double is never zero, so the term's own can be divided out.
                let (field, others) = (self.spins[spin].0, turn * self.spins[spin].1 / cos);
                own *= Complex64::new(stay, field.1 * others);
                fields *= field.0 * others;
            }
            sin * own.im + fields
        })
    }
}
