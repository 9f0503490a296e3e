//! The end of a recursion: the exact optimum of the spins that are left.

use smallvec::SmallVec;

use super::record::Step;
use super::reduce::Reduced;
use crate::cost::Incidence;
use crate::observer::Observer;
use crate::{Error, Ising, Solver};

/// An exact end is cheap in this memory, and within so many operations and so many more for each term.
const CHEAP_BYTES: u64 = 256 << 20;
const CHEAP_OPERATIONS: [f64; 2] = [1e8, 1e4];

/// No problem with more terms than this for each spin is narrow enough, unless it is small.
const HOPELESS: usize = 30;

/// Whether solving the problem exactly costs about as little as a few steps.
pub(super) fn is_cheap(cost: &Ising, memory: u64) -> bool {
    let (terms, [fixed, each]) = (cost.terms().len(), CHEAP_OPERATIONS);
    let plan = || Solver::new(cost).memory(memory.min(CHEAP_BYTES)).plan();
    (terms <= HOPELESS * cost.spins() || cost.spins() <= HOPELESS)
        && plan().is_ok_and(|plan| plan.work().operations <= fixed + each * terms as f64)
}

/// Refuses a cutoff that is sure to be too wide. Ties add couplings among the spins that stay, so the
/// terms that the sparsest spins have among themselves are about the least to expect.
pub(super) fn check_cutoff(cost: &Ising, cutoff: usize, memory: u64) -> Result<(), Error> {
    if (cutoff.min(cost.spins()) as f64 + 5.0).exp2() <= memory as f64 {
        return Ok(());
    }
    let (incidence, mut stays) = (Incidence::new(cost), vec![false; cost.spins()]);
    let mut spins: Vec<usize> = (0..cost.spins()).collect();
    spins.sort_by_key(|&spin| incidence.terms_at(spin).len());
    spins.iter().take(cutoff).for_each(|&spin| stays[spin] = true);
    let mut builder = Ising::builder(cost.spins());
    for term in cost.terms().filter(|term| term.on.iter().all(|&spin| stays[spin])) {
        builder.term(term.on, 1.0);
    }
    match Solver::new(&builder.try_into()?).memory(memory).plan() {
        Err(Error::TooLarge { job, needed, limit, .. }) => {
            Err(Error::too_large(format!("at the cutoff of {cutoff} spins, {job}"), needed, limit)
                .blaming("cutoff"))
        }
        planned => planned.map(drop),
    }
}

/// The best assignment that obeys the steps.
pub(super) fn assignment(
    (original, problem): (&Ising, &Reduced),
    steps: &[Step],
    memory: u64,
    observer: Observer,
) -> Result<Vec<i8>, Error> {
    // The steps have worked on rounded weights, which may have lost the light entries.
    if original.is_spread()
        && let left = problem.left().collect::<Vec<_>>()
        && let Ok(exact) = substituted(original, steps, &left)
        && let Ok(plan) = Solver::new(&exact).memory(memory).plan()
    {
        return Ok(undone((original, &left), &plan.run_with(observer)?.assignment, steps));
    }
    let rest = Solver::new(&problem.cost).memory(memory).plan()?.run_with(observer)?;
    Ok(undone((original, &problem.names), &rest.assignment, steps))
}

/// All spins, from the values of some that are left. The others that are left are +1.
fn undone((original, spins): (&Ising, &[usize]), values: &[i8], steps: &[Step]) -> Vec<i8> {
    let mut assignment = vec![1; original.spins()];
    spins.iter().zip(values).for_each(|(&spin, &value)| assignment[spin] = value);
    for gone in steps.iter().rev().flat_map(|step| &step.eliminated) {
        assignment[gone.spin] =
            gone.onto.iter().fold(gone.sign, |value, &other| value * assignment[other]);
    }
    assignment
}

/// The original in the spins that are `left`, numbered as they are listed, without rounding.
pub(super) fn substituted(
    original: &Ising,
    steps: &[Step],
    left: &[usize],
) -> Result<Ising, Error> {
    type Image = (SmallVec<[usize; 2]>, f64);
    let product = |images: &[Image], on: &[usize], factor: f64| -> Image {
        let mut spins: Vec<usize> = on.iter().flat_map(|&spin| &images[spin].0).copied().collect();
        spins.sort_unstable();
        let odd = spins.chunk_by(usize::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]);
        (odd.collect(), on.iter().fold(factor, |factor, &spin| factor * images[spin].1))
    };
    let mut images = vec![Image::default(); original.spins()];
    left.iter().enumerate().for_each(|(place, &spin)| images[spin] = ([place][..].into(), 1.0));
    for gone in steps.iter().rev().flat_map(|step| &step.eliminated) {
        images[gone.spin] = product(&images, &gone.onto, gone.sign.into());
    }
    let mut builder = Ising::builder(left.len());
    builder.direction(original.direction()).constant(original.constant());
    for term in original.exact_terms() {
        let (on, weight) = product(&images, term.on, term.weight);
        builder.term(&on, weight);
    }
    builder.try_into()
}
