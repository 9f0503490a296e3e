//! The classical half of a step: which spins to tie, given the means.

use std::f64::consts::PI;

use super::Elimination;
use crate::Angles;
use crate::methods::Model;

/// Means this close are equal, and a mean this small is zero. Rounding must not steer the run.
const TIE: f64 = 1e-8;

/// A batch looks no further down the ranking than this many times its size, so that it does not
/// fill up with weak means.
const DEPTH: usize = 2;

/// A hub may take in one neighbour a step for every so many of its terms.
const TERMS_PER_SEAT: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Free,
    Gone,
    /// Kept, with so many spins tied to it.
    Kept(usize),
}

/// Up to `count` eliminations, in the spins of the model, from the strongest means.
///
/// Their terms share no spin, so no frustrated cycle can close. The exception is a hub, whose star
/// would otherwise take as many steps as it has rays: it may take in several neighbours at once if
/// no term joins two of them.
pub(super) fn strongest(
    model: &Model,
    angles: &Angles,
    means: &[f64],
    count: usize,
) -> Vec<Elimination> {
    let Model { cost, incidence, .. } = model;
    let degree = |spin: usize| incidence.terms_at(spin).len();
    let mut roles = vec![Role::Free; cost.spins()];
    let mut chosen = Vec::new();
    // A batch reaches far down the ranking, where it meets heavy terms whose phases have wrapped
    // around. Their means point against their weights for that reason alone.
    let rate = 2.0 * angles.gamma().iter().map(|gamma| gamma.abs()).sum::<f64>();
    let strengths = cost.terms().zip(means).map(|(term, &mean)| {
        let is_contrary = cost.direction().sign() * term.weight * mean < 0.0;
        if count > 1 && is_contrary && rate * term.weight.abs() > PI { 0.0 } else { mean.abs() }
    });
    for index in ranking(model, strengths, DEPTH.saturating_mul(count)) {
        let (term, mean) = (cost.term(index), means[index]);
        // The spin with the fewest terms goes, which changes the problem least.
        let Some(&spin) = term.on.iter().rev().min_by_key(|&&spin| degree(spin)) else { continue };
        let neighbors =
            || incidence.terms_at(spin).iter().flat_map(|&other| cost.term(other as usize).on);
        let is_open = |other: &usize| match roles[*other] {
            Role::Free => true,
            Role::Kept(guests) if *other != spin && guests < degree(*other) / TERMS_PER_SEAT => {
                neighbors().all(|&neighbor| roles[neighbor] != Role::Gone)
            }
            _ => false,
        };
        if !term.on.iter().all(is_open) {
            continue;
        }
        let onto: Vec<usize> = term.on.iter().copied().filter(|&other| other != spin).collect();
        for &other in &onto {
            roles[other] =
                Role::Kept(if let Role::Kept(guests) = roles[other] { guests + 1 } else { 1 });
        }
        roles[spin] = Role::Gone;
        let leaning = if mean.abs() > TIE { mean } else { cost.direction().sign() * term.weight };
        chosen.push(Elimination { spin, onto, sign: if leaning > 0.0 { 1 } else { -1 }, mean });
        if chosen.len() == count {
            break;
        }
    }
    chosen
}

/// The first `count` terms by strength. Of equal ones, heavier and earlier terms lead.
fn ranking(model: &Model, strengths: impl Iterator<Item = f64>, count: usize) -> Vec<usize> {
    let mut ranked: Vec<(f64, usize)> = strengths.zip(0..).collect();
    let stronger = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
    if count < ranked.len() {
        let bar = ranked.select_nth_unstable_by(count, stronger).1.0;
        ranked.retain(|entry| entry.0 >= bar - 2.0 * TIE);
    }
    ranked.sort_unstable_by(stronger);
    let mut rest = ranked.as_mut_slice();
    while let Some(&(top, _)) = rest.first() {
        let tied;
        (tied, rest) = rest.split_at_mut(rest.partition_point(|entry| entry.0 >= top - TIE));
        // Single precision hides the rounding of sums of weights.
        let weight = |index: usize| (model.cost.term(index).weight.abs() as f32).to_bits();
        tied.sort_unstable_by_key(|&(_, index)| (!weight(index), index));
    }
    ranked.into_iter().take(count).map(|(_, index)| index).collect()
}
