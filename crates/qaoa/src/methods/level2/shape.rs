//! The shape of a level-2 light cone: which spins the sum runs over, and which of them share a table.
//!
//! An *inner* spin, one that is observed or a neighbour of one, takes four values. Any other spin is summed at
//! once if it has one or two inner neighbours. With more it stays in the sum, and takes two values. The spins
//! of the sum are its *nodes*, and are known by their *places*.

use crate::Ansatz;
use crate::cost::Couplings;
use crate::methods::gates::{Bridge, Leaf, Link, Rest, Wiring, term_between};
use crate::methods::light_cone::{Contact, HUB_DEGREE, HUB_LEAD, NONE};

/// A spin of the sum, with its coupling to each observed spin, or [`NONE`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) spin: u32,
    pub(super) terms: [u32; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    /// The observed spins, then the other inner ones, and then the outer ones.
    pub(super) nodes: Vec<Node>,
    pub(super) observed: usize,
    pub(super) inner: usize,
    pub(super) wiring: Wiring,
    pub(super) has_fields: bool,
}

impl Shape {
    /// Whether it is the cone of these spins.
    pub(super) fn observes(&self, on: &[usize]) -> bool {
        self.nodes[..self.observed].iter().map(|node| node.spin as usize).eq(on.iter().copied())
    }

    /// Whether exchanging 00 and 11 at every spin conjugates every table.
    pub(super) fn is_mirrored(&self, ansatz: &Ansatz) -> bool {
        ansatz.is_plain() && !self.has_fields
    }

    /// The bytes that it takes to keep.
    pub(super) fn size(&self) -> usize {
        size_of_val(&*self.nodes) + self.wiring.size()
    }
}

/// The one or two neighbours of some spins that have far more couplings than all the others, or [`NONE`].
/// A cone that *abridges* them leaves out the spins that only they reach, and so costs the same at any degree.
pub(crate) fn hubs_beside(couplings: &Couplings, on: &[usize]) -> [u32; 2] {
    let degrees = || {
        let spins = on.iter().flat_map(|&spin| couplings.neighbors(spin)).map(|end| end.spin);
        spins.map(|spin| (couplings.span(spin as usize).len(), spin))
    };
    if degrees().fold(0, |most, (degree, _)| most.max(degree)) < HUB_DEGREE {
        return [NONE; 2];
    }
    let besides = |hubs: [u32; 2]| {
        degrees().filter(move |(_, spin)| !hubs.contains(spin) && !on.contains(&(*spin as usize)))
    };
    let total = |hubs| besides(hubs).map(|(degree, _)| degree).sum::<usize>();
    let (most, first) = besides([NONE; 2]).max().unwrap_or((0, NONE));
    let (next, second) = besides([first, NONE]).max().unwrap_or((0, NONE));
    // The products of two hubs cost the larger degree, which the terms beside the smaller must repay.
    if next >= HUB_DEGREE
        && next * next >= HUB_LEAD * most
        && most + next >= HUB_LEAD * total([first, second])
    {
        return [first, second];
    }
    [if most >= HUB_DEGREE.max(HUB_LEAD * total([first, NONE])) { first } else { NONE }, NONE]
}

/// A spin within two steps of an observed one.
#[derive(Clone, Copy, Debug, Default)]
struct Met {
    spin: u32,
    /// How many inner spins are coupled to it, and the position of the last such contact.
    contacts: u32,
    last: u32,
    /// For an inner spin, the latest link to it. For an outer one, its place among the nodes.
    number: u32,
}

/// A list in memory that is already there. It adds an item or not without a branch, which in a light cone the
/// processor could not predict.
struct List<'a, T> {
    items: &'a mut [T],
    len: usize,
}

impl<'a, T: Copy + Default> List<'a, T> {
    /// One that has its first items already, and room for so many more.
    #[inline(always)]
    fn new(memory: &'a mut Vec<T>, len: usize, more: usize) -> Self {
        if memory.len() <= len + more {
            memory.resize(len + more + 1, T::default());
        }
        Self { items: memory, len }
    }

    #[inline(always)]
    fn push_if(&mut self, item: T, is_wanted: bool) {
        self.items[self.len] = item;
        self.len += usize::from(is_wanted);
    }

    #[inline(always)]
    fn all(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl List<'_, Met> {
    /// The position of a spin, which is added if it is new.
    #[inline(always)]
    fn admit(&mut self, places: &mut [u32], spin: u32) -> u32 {
        let place = &mut places[spin as usize];
        let is_new = *place == NONE;
        *place = (*place).min(self.len as u32);
        self.push_if(Met { spin, contacts: 0, last: 0, number: NONE }, is_new);
        *place
    }
}

/// Finds shapes. It is reused from cone to cone.
#[derive(Debug, Default)]
pub(super) struct Finder {
    /// By spin, its position in `met`.
    places: Vec<u32>,
    /// The first so many are those of the last cone.
    met: Vec<Met>,
    count: usize,
    contacts: Vec<Contact>,
    /// The positions of the contacts that are leaves, parts of links between inner spins, and links to outer nodes.
    kinds: [Vec<u32>; 3],
}

impl Finder {
    /// Finds the cone of the observed spins, with some hubs abridged. The spins of `more` and their neighbours
    /// are inner too.
    pub(super) fn find(
        &mut self,
        couplings: &Couplings,
        (on, more): (&[usize], &[usize]),
        hubs: [u32; 2],
        shape: &mut Shape,
    ) {
        let places = &mut self.places;
        self.met[..self.count].iter().for_each(|met| places[met.spin as usize] = NONE);
        places.resize(places.len().max(couplings.fields.len()), NONE);
        let centres = || on.iter().chain(more);
        let mut met = List::new(
            &mut self.met,
            0,
            centres().map(|&spin| 1 + couplings.span(spin).len()).sum(),
        );
        centres().for_each(|&spin| _ = met.admit(places, spin as u32));
        for &spin in centres() {
            couplings.neighbors(spin).iter().for_each(|end| _ = met.admit(places, end.spin));
        }
        (shape.observed, shape.inner) = (on.len(), met.len);
        // Hubs go last, so that their couplings to the cone are found from the other ends.
        let mut whole = shape.inner;
        for hub in hubs.into_iter().filter(|&hub| hub != NONE) {
            whole -= 1;
            let place = std::mem::replace(&mut places[hub as usize], whole as u32);
            places[met.items[whole].spin as usize] = place;
            met.items.swap(place as usize, whole);
        }
        shape.nodes.clear();
        shape.nodes.extend(met.all().iter().map(|met| Node { spin: met.spin, terms: [NONE; 2] }));
        for (index, &spin) in on.iter().enumerate() {
            for end in couplings.neighbors(spin) {
                shape.nodes[places[end.spin as usize] as usize].terms[index] = end.term;
            }
        }
        shape.wiring.clear();
        let contacts = self.list_contacts(couplings, whole, shape);
        self.sort_contacts(contacts, shape);
        if whole < shape.inner {
            self.add_rest(whole as u32, shape);
        }
    }

    /// The place of an inner spin of the last cone.
    pub(super) fn place(&self, spin: usize) -> u32 {
        self.places[spin]
    }

    /// Lists each coupling at an inner spin once, from its earlier end, and returns their number. The first so
    /// many inner spins are not hubs.
    fn list_contacts(&mut self, couplings: &Couplings, whole: usize, shape: &mut Shape) -> usize {
        let mut ends = 0;
        for (place, &Node { spin, .. }) in (0..).zip(&shape.nodes) {
            ends += if (place as usize) < whole { couplings.span(spin as usize).len() } else { 0 };
            if let Some(term) = couplings.field_terms[spin as usize] {
                shape.wiring.leaves.push(Leaf { place, spin: NONE, term });
            }
        }
        shape.has_fields = !shape.wiring.leaves.is_empty();
        let (places, mut met) =
            (self.places.as_mut_slice(), List::new(&mut self.met, shape.inner, ends));
        let mut contacts =
            List::new(&mut self.contacts, 0, ends + (shape.inner - whole) * (shape.inner + ends));
        let mut add = |met: &mut Met, contact: Contact| {
            (met.contacts, met.last) = (met.contacts + 1, contacts.len as u32);
            contacts.push_if(contact, contact.to > contact.from);
        };
        for (from, node) in (0..).zip(&shape.nodes[..whole]) {
            for end in couplings.neighbors(node.spin as usize) {
                let to = met.admit(places, end.spin);
                add(&mut met.items[to as usize], Contact { from, to, term: end.term });
            }
        }
        for from in whole..shape.inner {
            for to in from + 1..met.len {
                let term = term_between(couplings, shape.nodes[from].spin, met.items[to].spin);
                if term != NONE {
                    add(&mut met.items[to], Contact { from: from as u32, to: to as u32, term });
                }
            }
        }
        self.count = met.len;
        contacts.len
    }

    /// Makes each contact a leaf, a part of a link between inner spins, or a link to an outer node.
    fn sort_contacts(&mut self, count: usize, Shape { nodes, inner, wiring, .. }: &mut Shape) {
        let (contacts, met, inner) =
            (&self.contacts[..count], self.met.as_mut_slice(), *inner as u32);
        let [mut leaves, mut pairs, mut legs] =
            self.kinds.each_mut().map(|kind| List::new(kind, 0, count));
        for (index, contact) in (0..).zip(contacts) {
            let (Met { contacts, last, .. }, is_outer) =
                (met[contact.to as usize], contact.to >= inner);
            leaves.push_if(index, is_outer & (contacts == 1));
            pairs.push_if(index, !is_outer | (contacts == 2) & (last != index));
            legs.push_if(index, is_outer & (contacts > 2));
        }
        wiring.leaves.extend(leaves.all().iter().map(|&index| {
            let Contact { from, to, term } = contacts[index as usize];
            Leaf { place: from, spin: met[to as usize].spin, term }
        }));
        // Contacts come grouped by `from`, so the pair's link is the latest one to the other end if it exists.
        let (mut first, mut current) = (0, NONE);
        let (mut links, mut bridges) = (
            List::new(&mut wiring.links, 0, pairs.len),
            List::new(&mut wiring.bridges, 0, pairs.len),
        );
        for &index in pairs.all() {
            let (Contact { from, to, term }, count) = (contacts[index as usize], links.len as u32);
            let (Met { spin, last, .. }, is_outer) = (met[to as usize], to >= inner);
            let last = contacts[(last as usize).min(contacts.len() - 1)];
            (first, current) = (if from == current { first } else { count }, from);
            let other = if is_outer { last.from } else { to };
            let link = &mut met[other as usize].number;
            let is_new = (*link == NONE) | (*link < first);
            *link = if is_new { count } else { *link };
            links.push_if(Link { ends: [from, other], term: NONE }, is_new);
            let own = &mut links.items[*link as usize].term;
            *own = if is_outer { *own } else { term };
            bridges.push_if(Bridge { link: *link, spin, terms: [term, last.term] }, is_outer);
        }
        let (links, bridges) = (links.len, bridges.len);
        wiring.links.truncate(links);
        wiring.bridges.truncate(bridges);
        for &index in legs.all() {
            let Contact { from, to, term } = contacts[index as usize];
            let met = &mut met[to as usize];
            if met.number == NONE {
                met.number = nodes.len() as u32;
                nodes.push(Node { spin: met.spin, terms: [NONE; 2] });
            }
            wiring.links.push(Link { ends: [from, met.number], term });
        }
    }

    /// Puts the spins that were left out on the link between the two hubs, or on one of the only hub.
    fn add_rest(&self, first_hub: u32, Shape { nodes, inner, wiring, .. }: &mut Shape) {
        let last_hub = *inner as u32 - 1;
        let ends = [if first_hub < last_hub { first_hub } else { 0 }, last_hub];
        let link = wiring.links.iter().position(|link| link.ends == ends).unwrap_or_else(|| {
            wiring.links.push(Link { ends, term: NONE });
            wiring.links.len() - 1
        });
        let hubs =
            ends.map(|place| if place < first_hub { NONE } else { nodes[place as usize].spin });
        let mut listed: Vec<u32> = self.met[..self.count].iter().map(|met| met.spin).collect();
        listed.sort_unstable();
        wiring.rest = Some(Rest { link: link as u32, hubs, listed });
    }
}
