//! Which blocks are solved together, and by which exact method.

use std::ops::ControlFlow::{Break, Continue};

use forrelation_graph::parts::{CutPlan, Groups};

use super::SolveMethod;
use super::blocks::Blocks;
use super::elimination::Elimination;
use super::terms::{deciding, needs_whole_numbers};
use crate::observer::{Observer, paced};
use crate::{Error, Ising, Term, Work};

/// Blocks of up to so many spins besides their head share a plan, until it has so many terms.
const SMALL: u32 = 8;
const SHARED_TERMS: u32 = 4096;

/// A graph with fewer edges than K₃,₃ is planar.
const FEWEST_NONPLANAR: u32 = 9;

/// Planning an elimination takes about this many operations for each term. A matching that costs less
/// is taken without a look at the other method.
const PLANNING: f64 = 2000.0;

/// With more terms, the mere planning of an elimination would break a limit that matching does not fit.
const MANY_TERMS: usize = 100_000;

/// A cost function as parts. Each is one block, or many small ones whose heads are taken as one spin.
#[derive(Debug)]
pub(super) struct Parts<'a> {
    cost: &'a Ising,
    pub(super) blocks: Blocks,
    count: usize,
    /// The spins of each part besides the head.
    spins: Groups<u32>,
    /// The number of each spin in its part, where the head is 0.
    places: Vec<u32>,
    terms: Vec<Term<'a>>,
    /// Each part's places in `terms`, with their blocks.
    members: Groups<[u32; 2]>,
    is_whole: bool,
}

/// The exact method for one part.
#[derive(Debug)]
pub(super) enum PartPlan {
    Matching(CutPlan),
    Elimination(Box<Elimination>),
}

/// What decides whether a block shares a plan.
#[derive(Clone, Copy, Default)]
struct Size {
    spins: u32,
    terms: u32,
    has_long_term: bool,
}

impl<'a> Parts<'a> {
    pub(super) fn new(cost: &'a Ising) -> Self {
        let terms: Vec<Term> = deciding(cost).collect();
        let blocks = Blocks::new(cost.spins(), &terms);
        let held = (0..cost.spins()).filter_map(|spin| Some((blocks.of_spin(spin)?, spin as u32)));
        let homes: Vec<u32> = terms.iter().map(|term| blocks.of_term(term.on) as u32).collect();
        let mut sizes = vec![Size::default(); blocks.count()];
        held.clone().for_each(|(block, _)| sizes[block].spins += 1);
        for (term, &block) in terms.iter().zip(&homes) {
            sizes[block as usize].terms += 1;
            sizes[block as usize].has_long_term |= term.on.len() > 2;
        }

        // Small blocks are sorted by whether they are sure to be planar, and whether they have fields.
        let (mut count, mut open) = (0, [[(0, SHARED_TERMS); 2]; 2]);
        let assign = |(block, size): (usize, &Size)| {
            let is_planar = size.terms < FEWEST_NONPLANAR && !size.has_long_term;
            let shared =
                &mut open[usize::from(is_planar)][usize::from(blocks.head(block).is_none())];
            let (part, terms) = if size.spins <= SMALL { shared } else { &mut (0, SHARED_TERMS) };
            if *terms >= SHARED_TERMS {
                (*part, *terms, count) = (count, 0, count + 1);
            }
            *terms += size.terms;
            *part
        };
        let parts: Vec<usize> = sizes.iter().enumerate().map(assign).collect();

        let spins = Groups::new(count, held.map(|(block, spin)| (parts[block], spin)));
        let mut places = vec![0; cost.spins()];
        for part in 0..count {
            spins.of(part).iter().zip(1..).for_each(|(&spin, place)| places[spin as usize] = place);
        }
        let members =
            homes.iter().zip(0..).map(|(&block, term)| (parts[block as usize], [term, block]));
        let members = Groups::new(count, members);
        Self {
            cost,
            blocks,
            count,
            spins,
            places,
            terms,
            members,
            is_whole: needs_whole_numbers(cost),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The spins of a part besides the head.
    pub(super) fn spins(&self, part: usize) -> &[u32] {
        self.spins.of(part)
    }

    pub(super) fn terms(&self, part: usize) -> impl ExactSizeIterator<Item = Term<'a>> + Clone {
        self.members.of(part).iter().map(|&[term, _]| self.terms[term as usize])
    }

    /// The terms of a part on its own numbers, with what each gains where its product is +1.
    fn gains(
        &self,
        part: usize,
    ) -> impl Iterator<Item = (impl ExactSizeIterator<Item = usize> + Clone, f64)> + Clone {
        self.members.of(part).iter().map(move |&[term, block]| {
            let (Term { on, weight }, head) =
                (self.terms[term as usize], self.blocks.head(block as usize));
            let place = move |&spin: &usize| {
                if Some(spin) == head { 0 } else { self.places[spin] as usize }
            };
            (on.iter().map(place), self.cost.direction().sign() * weight)
        })
    }

    /// The cheaper of the exact methods that fit in memory.
    pub(super) fn plan(&self, part: usize, memory: u64) -> Result<PartPlan, Error> {
        let (spins, terms) = (self.spins(part).len() + 1, self.terms(part).len());
        let eliminate = || {
            let plan = Elimination::new(spins, self.gains(part), self.is_whole, memory)?;
            Ok(PartPlan::Elimination(Box::new(plan)))
        };
        if self.terms(part).any(|term| term.on.len() > 2) {
            return eliminate();
        }
        // A coupling loses its gain where it is cut. A field is a coupling to the head.
        let edges = self
            .gains(part)
            .map(|(mut on, gain)| (on.next().unwrap_or(0), on.next().unwrap_or(0), -gain));
        let Ok(matching) = CutPlan::new(spins, edges).map(PartPlan::Matching) else {
            return eliminate();
        };
        let Work { operations, bytes, .. } = matching.work();
        let fits = bytes <= memory as f64;
        if fits && operations <= PLANNING * terms as f64 {
            return Ok(matching);
        }
        match (fits || terms <= MANY_TERMS).then(eliminate) {
            Some(Ok(other)) if !fits || other.work().operations < operations => Ok(other),
            _ if fits => Ok(matching),
            Some(Err(error @ Error::TooLarge { needed, .. })) if needed < bytes => Err(error),
            _ => Err(Error::too_large(
                format!("matching on a planar graph of {spins} spins"),
                bytes,
                memory,
            )),
        }
    }
}

impl PartPlan {
    pub(super) fn method(&self) -> SolveMethod {
        match self {
            Self::Matching(_) => SolveMethod::Matching,
            Self::Elimination(_) => SolveMethod::Elimination,
        }
    }

    pub(super) fn work(&self) -> Work {
        match self {
            Self::Matching(plan) => {
                let [operations, bytes] = plan.work();
                Work::new(operations, bytes)
            }
            Self::Elimination(plan) => plan.work(),
        }
    }

    /// The best bit of the head and of each of the part's spins.
    pub(super) fn run(&self, observer: Observer) -> Result<Vec<bool>, Error> {
        match self {
            Self::Matching(plan) => {
                let mut tick = paced(observer, self.work().operations);
                match plan.run(&mut |operations| tick(operations).map_or_else(Break, Continue)) {
                    Continue(sides) => Ok(sides),
                    Break(error) => Err(error),
                }
            }
            Self::Elimination(plan) => plan.run(observer),
        }
    }
}
