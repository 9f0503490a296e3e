//! The fast path: level-2 moments of fields and couplings, by contraction of a radius-2 light cone.
//!
//! The sum is the paper's η (Appendix D): `2⁻ⁿ Σ_{x,y} e^{iγ₁(C(x) − C(y))} Π_p ⟨x_p|O_p|y_p⟩`.
//!
//! - An *inner* spin, one of the observable or a neighbour, is a variable with four values of
//!   (x, y): 00, 11, 01 and 10. The last two are *off-diagonal*, with u = +1 and −1.
//! - Any other spin has O = I, so x = y. Summing over it gives `cos(2γ₁ Σ_p J_p u_p)`. With one inner
//!   neighbour that joins the neighbour's own table, and with two it joins the table of that pair.
//!   Only with three or more does it stay a variable, of two values.
//!
//! This file finds that shape. Only the one-spin tables depend on the operators, so one plan serves
//! every [probe](super::expansion) and every γ₂, eight at a time. At level 1 the inner spins are
//! the observable's alone, and the same tables are a closed form.

mod buckets;
mod dampings;
mod derivative;
mod direct;
mod evaluate;
mod general;
mod pass;
mod plan;
mod spokes;
mod tables;

use forrelation_tensor::engine::{Network, Plan, Planner};

pub(super) use plan::Level2;
pub(crate) use plan::passes;

use super::gates::FirstLayer;
use super::light_cone::{Contact, LightCone, NONE};
use super::real::Dual;
use super::{Model, Workspace};
use pass::{Layout, Pass};
use tables::Values;

/// Two inner spins that share a table, and their own coupling if they have one.
#[derive(Clone, Copy, Debug)]
struct Link {
    spins: [u32; 2],
    term: u32,
}

/// An outer spin between the two ends of a link, by its coupling to each.
#[derive(Clone, Copy, Debug)]
struct Bridge {
    link: u32,
    terms: [u32; 2],
}

#[derive(Clone, Copy, Debug)]
struct Outer {
    contacts: u32,
    last: Contact,
    variable: u32,
}

/// The cone of one term, or the union of the cones of several at one hub. It is reused.
#[derive(Debug, Default)]
pub(super) struct PairCone {
    /// The inner spins come first, and then the outer ones.
    cone: LightCone,
    /// The spins and then the level that it was built for, while they are of the problem in hand.
    centres: Vec<usize>,
    is_abridged: bool,
    inner: usize,
    outers: Vec<Outer>,
    latest_link: Vec<u32>,
    /// The factors are the inner spins, then the links, then the legs.
    network: Network,
    links: Vec<Link>,
    bridges: Vec<Bridge>,
    /// Couplings to outer spins that have no other inner neighbour.
    leaves: Vec<Contact>,
    /// Couplings to outer spins that stay variables, each with its share of that spin's factor ½.
    legs: Vec<(Contact, f64)>,
    mirrored: bool,
    values: Values<f64>,
    slopes: Values<Dual>,
    lanes: (Layout, Pass),
    dampings: dampings::Dampings,
    /// Whether the direct sum can take the cone, once that is known.
    small: Option<bool>,
    direct: Option<Box<direct::Direct>>,
}

impl Workspace for PairCone {
    fn rest(&mut self, bytes: u64) {
        // The next cone may be of another problem.
        self.centres.clear();
        self.shrink_to(bytes);
    }
}

impl PairCone {
    /// Finds the cone of the given spins, unless it is in hand already.
    pub(super) fn build(
        &mut self,
        model: &Model,
        centres: impl Iterator<Item = usize> + Clone,
        level: usize,
    ) {
        self.find(model, centres, level, false);
    }

    /// Finds the cone of one term for the direct sum, and says whether that can take it.
    fn build_small(&mut self, model: &Model, centres: &[usize]) -> bool {
        let degrees =
            model.couplings.iter().flat_map(|all| centres.iter().map(|&spin| all.span(spin).len()));
        if degrees.max() > Some(buckets::MAX_NODES) {
            return false;
        }
        self.find(model, centres.iter().copied(), 2, true);
        self.is_small()
    }

    fn find(
        &mut self,
        model: &Model,
        centres: impl Iterator<Item = usize> + Clone,
        level: usize,
        abridges: bool,
    ) {
        let is_in_hand = centres.clone().chain([level]).eq(self.centres.iter().copied());
        if is_in_hand && (abridges == self.is_abridged || !abridges && self.cone.hub.is_none()) {
            return;
        }
        self.centres.clear();
        self.centres.extend(centres.clone().chain([level]));
        (self.is_abridged, self.small) = (abridges, None);
        self.cone.grow(model, centres, level, abridges);
        self.inner = self.cone.within(level - 1);
        self.mirrored = model.ansatz.is_plain();
        self.count_contacts();
        self.sort_contacts();
    }

    fn plan(
        &mut self,
        planner: &mut Planner,
        passes: usize,
    ) -> Result<Plan, forrelation_tensor::Error> {
        self.network.clear();
        self.outers.iter_mut().for_each(|outer| outer.variable = NONE);
        for spin in 0..self.inner {
            self.network.variable(4);
            self.network.factor(&[spin]);
        }
        for link in &self.links {
            self.network.factor(&link.spins.map(|spin| spin as usize));
        }
        for (leg, _) in &self.legs {
            let outer = &mut self.outers[leg.to as usize - self.inner];
            if outer.variable == NONE {
                outer.variable = self.network.variable(2) as u32;
            }
            self.network.factor(&[leg.from as usize, outer.variable as usize]);
        }
        self.network.vary(self.inner, passes);
        if self.mirrored {
            self.network.mirror();
        }
        planner.plan(&self.network)
    }

    fn count_contacts(&mut self) {
        self.outers.clear();
        for &contact in &self.cone.contacts {
            self.mirrored &= contact.to != contact.from;
            let Some(outer) = (contact.to as usize).checked_sub(self.inner) else { continue };
            match self.outers.get_mut(outer) {
                Some(outer) => (outer.contacts, outer.last) = (outer.contacts + 1, contact),
                None => self.outers.push(Outer { contacts: 1, last: contact, variable: NONE }),
            }
        }
    }

    fn sort_contacts(&mut self) {
        self.links.clear();
        self.bridges.clear();
        self.leaves.clear();
        self.legs.clear();
        self.latest_link.clear();
        self.latest_link.resize(self.inner, NONE);
        for index in 0..self.cone.contacts.len() {
            let contact = self.cone.contacts[index];
            if contact.to == contact.from {
                continue;
            }
            let Some(outer) = (contact.to as usize).checked_sub(self.inner) else {
                let link = self.link(contact.from, contact.to);
                self.links[link as usize].term = contact.term;
                continue;
            };
            let Outer { contacts, last, .. } = self.outers[outer];
            match (contacts, last.from == contact.from) {
                (1, _) => self.leaves.push(contact),
                (2, false) => {
                    let link = self.link(contact.from, last.from);
                    self.bridges.push(Bridge { link, terms: [contact.term, last.term] });
                }
                (2, true) => {}
                (_, is_last) => self.legs.push((contact, if is_last { 0.5 } else { 1.0 })),
            }
        }
    }

    /// Contacts come grouped by `from`, so the pair's link is the latest one to `to` if it exists.
    #[inline(always)]
    fn link(&mut self, from: u32, to: u32) -> u32 {
        let latest = &mut self.latest_link[to as usize];
        if self.links.get(*latest as usize).is_none_or(|link| link.spins[0] != from) {
            *latest = self.links.len() as u32;
            self.links.push(Link { spins: [from, to], term: NONE });
        }
        *latest
    }
}
