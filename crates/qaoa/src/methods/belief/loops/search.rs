//! Lists the loops of a cost function, and unrolls the surroundings of one.

use crate::Error;
use crate::methods::Model;
use crate::observer::Tick;

/// Each spin of a loop, with the term that leads on to the next.
pub(super) type Loop = Vec<(usize, usize)>;

/// The search for one length gives up after so many steps for each spin of a term, and so many more. It
/// goes on for longer where the length was asked for.
const STEPS: [usize; 2] = [150, 30_000];
const ASKED: usize = 300;

pub(super) struct Search<'a> {
    model: &'a Model<'a>,
    ends: usize,
    /// The ways in which a path goes on at each step, on average.
    branching: f64,
    path: Loop,
    found: Vec<Loop>,
    steps_left: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
        let ways = |spin| {
            model
                .incidence
                .terms_at(spin)
                .iter()
                .map(|&term| model.cost.term(term as usize).on.len() - 1)
        };
        let (ends, onward) = (0..model.cost.spins()).fold((0, 0), |(ends, onward), spin| {
            let all: usize = ways(spin).sum();
            (ends + all, onward + ways(spin).map(|own| own * (all - own)).sum::<usize>())
        });
        Self {
            model,
            ends,
            branching: onward as f64 / ends.max(1) as f64,
            path: Vec::new(),
            found: Vec::new(),
            steps_left: 0,
        }
    }

    /// Every loop of so many spins, or `None` if the search gives up.
    pub(super) fn all(
        &mut self,
        length: usize,
        is_asked: bool,
        tick: Tick,
    ) -> Result<Option<Vec<Loop>>, Error> {
        self.found.clear();
        self.steps_left = (STEPS[0] * self.ends + STEPS[1]) * if is_asked { ASKED } else { 1 };
        for first in 0..self.model.cost.spins() {
            let before = self.steps_left;
            self.extend(first, length);
            tick(20.0 * (before - self.steps_left) as f64)?;
        }
        Ok((self.steps_left > 0).then(|| std::mem::take(&mut self.found)))
    }

    /// A few of the loops that were found before the search gave up.
    pub(super) fn some(&self, count: usize) -> Vec<Loop> {
        self.found.iter().step_by(self.found.len().div_ceil(count).max(1)).cloned().collect()
    }

    /// A guess of the loops of the next length, after these counts of the shorter ones.
    pub(super) fn expected(&self, length: usize, counts: &[f64]) -> f64 {
        let random = self.branching.powi(length as i32) / (2 * length) as f64;
        let grown =
            counts[length - 2] * self.branching.powi(2) * (length - 2) as f64 / length as f64;
        random.max(grown).min(1e100)
    }

    /// Each loop is found once: from its lowest spin, in the direction of its lower term there.
    fn extend(&mut self, spin: usize, length: usize) {
        let (Model { cost, incidence, .. }, first) =
            (self.model, self.path.first().map_or(spin, |step| step.0));
        for term in incidence.terms_at(spin).iter().map(|&term| term as usize) {
            if self.steps_left == 0 || self.path.iter().any(|step| step.1 == term) {
                continue;
            }
            self.steps_left -= 1;
            self.path.push((spin, term));
            for &next in cost.term(term).on.iter().filter(|&&next| next != spin) {
                if self.path.len() == length {
                    self.found.extend(
                        (next == first && self.path[0].1 < term).then(|| self.path.clone()),
                    );
                } else if next > first && self.path.iter().all(|step| step.0 != next) {
                    self.extend(next, length);
                }
            }
            self.path.pop();
        }
    }
}

/// A loop and the trees that its surroundings unroll to, breadth first up to so many spins: those spins,
/// and their terms with places among them.
pub(super) fn cluster(
    model: &Model,
    own: &Loop,
    size: usize,
) -> (Vec<usize>, Vec<(Vec<usize>, usize)>) {
    let length = own.len();
    // Each spin with the terms by which it is in the cluster already.
    let mut spins: Vec<(usize, [usize; 2])> =
        (0..length).map(|k| (own[k].0, [own[k].1, own[(k + length - 1) % length].1])).collect();
    let mut terms = Vec::new();
    let mut add = |spins: &mut Vec<(usize, [usize; 2])>, term: usize, known: &[usize]| {
        let place = |&spin: &usize| {
            known.iter().copied().find(|&place| spins[place].0 == spin).unwrap_or_else(|| {
                spins.push((spin, [term; 2]));
                spins.len() - 1
            })
        };
        terms.push((model.cost.term(term).on.iter().map(place).collect(), term));
    };
    (0..length).for_each(|k| add(&mut spins, own[k].1, &[k, (k + 1) % length]));
    // All spins of one depth get a neighbour before any gets a second.
    let mut depth = 0..spins.len();
    while !depth.is_empty() {
        let others = |place: usize| {
            let (spin, used) = spins[place];
            let terms = model
                .incidence
                .terms_at(spin)
                .iter()
                .map(|&term| term as usize)
                .filter(move |term| !used.contains(term));
            terms.scan(0, move |rank, term| {
                *rank += usize::from(model.cost.term(term).on.len() > 1);
                Some((*rank, place, term))
            })
        };
        let mut waiting: Vec<_> = depth.clone().flat_map(others).collect();
        waiting.sort_unstable();
        for (_, place, term) in waiting {
            if spins.len() + model.cost.term(term).on.len() - 1 <= size.max(spins.len()) {
                add(&mut spins, term, &[place]);
            }
        }
        depth = depth.end..spins.len();
    }
    (spins.into_iter().map(|spin| spin.0).collect(), terms)
}
