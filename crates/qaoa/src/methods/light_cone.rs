//! The spins and terms that can affect one mean, and a fingerprint that equal cones share.

use crate::Ising;
use crate::cost::Incidence;

const OUTSIDE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    spin: usize,
    /// The steps from the observable, each along one term.
    pub(crate) distance: usize,
    /// Whether the fingerprint sees this spin with its sign changed.
    flipped: bool,
}

/// A light cone, numbered breadth first from the observable. It is reused from term to term.
#[derive(Debug, Default)]
pub(crate) struct LightCone {
    pub(crate) members: Vec<Member>,
    /// Each term of the cone, with the distance of its nearest spin.
    pub(crate) terms: Vec<(usize, usize)>,
    places: Vec<u32>,
}

impl LightCone {
    /// Collects the cone of a term at a level, and returns its fingerprint.
    ///
    /// Changing the sign of a spin changes no mean of the others, so each new spin takes the sign
    /// that makes the term that reached it positive. Cones that differ only in such signs then agree,
    /// and their means differ by the sign of the term's own weight. The fingerprint has 128 bits, so
    /// a collision is far less likely than a fault of the hardware.
    pub(crate) fn collect(
        &mut self,
        cost: &Ising,
        incidence: &Incidence,
        term: usize,
        level: usize,
    ) -> u128 {
        for member in self.members.drain(..) {
            self.places[member.spin] = OUTSIDE;
        }
        self.places.resize(self.places.len().max(cost.spins()), OUTSIDE);
        self.terms.clear();
        let mut print = Fingerprint::default();
        self.admit(cost, term, 0, &mut print);
        let mut next = 0;
        while let Some(&Member { spin, distance, .. }) = self.members.get(next) {
            if distance == level {
                break;
            }
            for &index in incidence.terms_at(spin) {
                let on = cost.term(index as usize).on;
                if on.iter().all(|&other| self.places[other] >= next as u32) {
                    self.terms.push((index as usize, distance));
                    self.admit(cost, index as usize, distance + 1, &mut print);
                }
            }
            next += 1;
        }
        print.finish()
    }

    /// The position of a spin of the cone in `members`.
    pub(crate) fn place(&self, spin: usize) -> usize {
        self.places[spin] as usize
    }

    #[inline(always)]
    fn admit(&mut self, cost: &Ising, term: usize, distance: usize, print: &mut Fingerprint) {
        let (term, known) = (cost.term(term), self.members.len());
        let mut negative = term.weight < 0.0;
        for &spin in term.on {
            match self.members.get(self.place(spin)) {
                Some(member) => negative ^= member.flipped,
                None => {
                    self.places[spin] = self.members.len() as u32;
                    self.members.push(Member { spin, distance, flipped: false });
                }
            }
        }
        if let Some(new) = self.members.get_mut(known) {
            new.flipped = std::mem::take(&mut negative);
        }
        let head = (term.on.len() as u64) << 1 | u64::from(negative);
        if let [u, v] = *term.on {
            let (p, q) = (u64::from(self.places[u]), u64::from(self.places[v]));
            // Spins number fewer than 2²⁷, and the top bit sets a coupling apart from any `head`.
            print.add(1 << 63 | p.min(q) << 35 | p.max(q) << 8 | head, term.weight.abs().to_bits());
        } else {
            print.add(head, term.weight.abs().to_bits());
            term.on.iter().for_each(|&spin| print.add(u64::from(self.places[spin]), 0));
        }
    }
}

/// Two 64-bit hashes with different constants, each by folded multiplication.
#[derive(Default)]
struct Fingerprint([u64; 2]);

impl Fingerprint {
    #[inline(always)]
    fn add(&mut self, first: u64, second: u64) {
        const KEYS: [[u64; 2]; 2] = [
            [0x9E37_79B9_7F4A_7C15, 0x243F_6A88_85A3_08D3],
            [0xB7E1_5162_8AED_2A6B, 0x6A09_E667_F3BC_C909],
        ];
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        for (state, [a, b]) in self.0.iter_mut().zip(KEYS) {
            *state = fold(fold(*state ^ first ^ b, a) ^ second, b);
        }
    }

    fn finish(self) -> u128 {
        u128::from(self.0[0]) << 64 | u128::from(self.0[1])
    }
}
