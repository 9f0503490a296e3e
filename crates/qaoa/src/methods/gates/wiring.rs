//! Which terms of the first cost layer go into which table.
//!
//! An *outer* spin has no operator on it, so its bra and ket agree. If it is coupled to only one or two spins
//! of the sum, it is summed at once: with ⟨Z⟩ = b at the start it leaves `cos θ + i·b·sin θ`, where θ is the sum
//! of 2γ₁·w·u over its couplings.

use crate::cost::Couplings;
use crate::methods::light_cone::NONE;

/// Two places of a cone that share a table, and their own coupling or [`NONE`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    pub(crate) ends: [u32; 2],
    pub(crate) term: u32,
}

/// An outer spin, with its coupling to each end of a link, or [`NONE`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bridge {
    pub(crate) link: u32,
    pub(crate) spin: u32,
    pub(crate) terms: [u32; 2],
}

/// An outer spin that is coupled to one place only, or with the spin [`NONE`] a field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf {
    pub(crate) place: u32,
    pub(crate) spin: u32,
    pub(crate) term: u32,
}

/// The neighbours of a hub at one end of a link, or of hubs at both, apart from those that are listed. They
/// are bridges of that link, and too many to go through for each cone.
#[derive(Clone, Debug)]
pub(crate) struct Rest {
    pub(crate) link: u32,
    /// The spin at each end, or [`NONE`] if it is no hub.
    pub(crate) hubs: [u32; 2],
    /// In increasing order.
    pub(crate) listed: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wiring {
    pub(crate) links: Vec<Link>,
    pub(crate) bridges: Vec<Bridge>,
    pub(crate) leaves: Vec<Leaf>,
    pub(crate) rest: Option<Rest>,
}

impl Wiring {
    pub(crate) fn clear(&mut self) {
        self.links.clear();
        self.bridges.clear();
        self.leaves.clear();
        self.rest = None;
    }

    /// The bytes that it takes to keep.
    pub(crate) fn size(&self) -> usize {
        size_of_val(&*self.links) + size_of_val(&*self.bridges) + size_of_val(&*self.leaves)
    }
}

/// The coupling of a spin to another, or [`NONE`].
#[inline]
pub(crate) fn term_between(couplings: &Couplings, spin: u32, other: u32) -> u32 {
    let neighbors = couplings.neighbors(spin as usize);
    let found = neighbors.binary_search_by_key(&other, |neighbor| neighbor.spin);
    found.map_or(NONE, |index| neighbors[index].term)
}

/// Lists the neighbours of two spins, of which one may be [`NONE`], in order and as bridges of link 0.
#[inline]
pub(super) fn list_neighbors(
    couplings: &Couplings,
    spins: [u32; 2],
    except: [u32; 2],
    bridges: &mut Vec<Bridge>,
) {
    let [mut a, mut b] =
        spins.map(|spin| if spin == NONE { &[] } else { couplings.neighbors(spin as usize) });
    while a.len() + b.len() > 0 {
        let [p, q] = [a, b].map(|list| list.first().map_or([NONE; 2], |end| [end.spin, end.term]));
        let spin = p[0].min(q[0]);
        let terms = [p, q].map(|[own, term]| if own == spin { term } else { NONE });
        if !except.contains(&spin) {
            bridges.push(Bridge { link: 0, spin, terms });
        }
        (a, b) = (&a[usize::from(p[0] == spin)..], &b[usize::from(q[0] == spin)..]);
    }
}
