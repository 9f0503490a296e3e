//! The paper's choice of angles for fields and couplings (§5.3 and Appendix C).
//!
//! γ₁ and β₁ are the level-1 optimum. γ₂ is one of 30 values, each with its best β₂ in closed form.
//! The paper gives no range for γ; both scans cover about `[0, 1/rms)`, which follows the scale of
//! the weights. Since that includes γ₂ = 0, an exact level 2 is never worse than level 1.
//!
//! The energy is smooth in γ₂, so every fourth value is tried first, and then only those at the peak.
//! A step of a recursion moves the peak little, so the next one tries only the values around it.

use std::ops::Range;

use fearless_simd::Level;

use crate::cost::picks::{self, Pick};
use crate::cost::{Couplings, Scales};
use crate::means::{Estimates, MeansPlan, Workers};
use crate::methods::Model;
use crate::methods::level1;
use crate::methods::moments::Harmonics;
use crate::observer::Observer;
use crate::{Angles, Error, Ising, Method};

/// The values that γ₂ can take, and the stride of those that are tried first.
const GAMMAS: usize = 30;
const STRIDE: usize = 4;

/// The most values that a scan tries, unless it tries all. It usually needs ten or eleven.
const MOST_TRIED: usize = 15;

/// Beside a guess, so many values are tried at a time, which fills the vector lanes, and at most twice.
const WINDOW: usize = 4;

/// The level-1 scan looks at every term up to this many, and at a sample of this size beyond. That
/// puts γ within about 1% of the best. Following a peak needs a quarter of them.
const LEVEL_1_SAMPLE: usize = 4096;

/// With so many terms for each one in the sample, most have no effect on it.
const SPARSE_SAMPLE: usize = 12;

/// A later γ₂ must be better by this share of the total weight, so that rounding picks no winner.
const TIE: f64 = 1e-10;

/// The best level-1 angles with γ up to about `range`, or beside a guess of it.
pub(crate) fn first_layer(
    (cost, couplings): (&Ising, &Couplings),
    scales: &Scales,
    range: f64,
    guess: Option<f64>,
) -> Angles {
    let mut picks =
        picks::sample(cost, LEVEL_1_SAMPLE / if guess.is_some() { 4 } else { 1 }, |_| 1.0);
    let near = (cost.terms().len() > SPARSE_SAMPLE * picks.len())
        .then(|| surroundings(cost, &mut picks))
        .flatten();
    let problem = near.as_ref().map_or((cost, couplings), |(cost, couplings)| (cost, couplings));
    let (gamma, beta) = level1::best_angles(Level::new(), problem, &picks, scales, (range, guess));
    Angles::shared(vec![gamma], vec![beta])
}

/// The terms that share a spin with a pick, which decide its level-1 mean. The picks become terms of those.
fn surroundings(cost: &Ising, picks: &mut [Pick]) -> Option<(Ising, Couplings)> {
    let mut is_picked = vec![false; cost.spins()];
    picks.iter().flat_map(|pick| cost.term(pick.term).on).for_each(|&spin| is_picked[spin] = true);
    let (mut builder, mut kept) = (Ising::builder(cost.spins()), Vec::new());
    for (index, term) in
        cost.terms().enumerate().filter(|(_, term)| term.on.iter().any(|&spin| is_picked[spin]))
    {
        builder.term(term.on, term.weight);
        kept.push(index);
    }
    let near = builder.direction(cost.direction()).build().ok()?.without_free_spins().0;
    let couplings = Couplings::new(&near)?;
    picks.iter_mut().for_each(|pick| pick.term = kept.partition_point(|&index| index < pick.term));
    Some((near, couplings))
}

/// The values that γ₂ can take, which are the first multiples of a spacing, and where to start among them.
pub(crate) struct Gammas {
    spacing: f64,
    count: usize,
    /// In units of the spacing.
    guess: Option<f64>,
    /// The most that the scan tries, which its plan must allow for.
    pub(crate) most_tried: usize,
}

impl Gammas {
    /// Those below `1/rms` and below `reach`. The spacing is halved until at least half of them are.
    pub(crate) fn new(scales: &Scales, reach: f64, guess: Option<f64>, method: Method) -> Self {
        let mut spacing = 1.0 / GAMMAS as f64 / scales.rms;
        while reach < spacing * (GAMMAS / 2) as f64 {
            spacing /= 2.0;
        }
        let count = GAMMAS.min((reach / spacing).ceil() as usize);
        // For A″, all values cost little more than one. A peak at γ₂ = 0 is no peak to follow.
        let tries_all = matches!(method, Method::Paper | Method::Heisenberg);
        let guess = guess.map(|gamma| gamma / spacing).filter(|&place| place > 1.5 && !tries_all);
        let most_tried = if tries_all { GAMMAS } else { guess.map_or(MOST_TRIED, |_| 2 * WINDOW) };
        Self { spacing, count, guess, most_tried }
    }

    /// The values to try next, by their places. There are none once the best has both its neighbours.
    fn next(&self, energies: &[Option<f64>], tie: f64) -> Vec<usize> {
        let untried =
            |places: Range<usize>| places.filter(|&place| energies[place].is_none()).collect();
        match (self.guess, peak(energies, tie)) {
            (_, None) if self.most_tried == GAMMAS => (0..self.count).collect(),
            (None, _) => next_places(energies, tie),
            (Some(guess), None) => {
                let first =
                    (guess as usize).saturating_sub(WINDOW / 2 - 1).min(self.count - WINDOW);
                untried(first..first + WINDOW)
            }
            (Some(_), Some((best, _))) if best > 0 && energies[best - 1].is_none() => {
                untried(best.saturating_sub(WINDOW)..best)
            }
            (Some(_), Some((best, _))) if energies.get(best + 1) == Some(&None) => {
                untried(best..self.count.min(best + 1 + WINDOW))
            }
            _ => Vec::new(),
        }
    }
}

/// The outcome of a scan of γ₂.
pub(crate) struct Scanned {
    pub(crate) angles: Angles,
    /// Of the plan's picks, at those angles.
    pub(crate) means: Estimates<f64>,
    pub(crate) operations: f64,
}

/// Adds the best second layer for the picks of a plan that was planned for a scan.
pub(crate) fn second_layer(
    model: &Model,
    workers: &Workers,
    plan: &MeansPlan,
    (first, values): (&Angles, &Gammas),
    seed: u64,
    observer: Observer,
) -> Result<Scanned, Error> {
    let (gamma1, beta1, tie) = (first.gamma[0], first.beta[0], TIE * model.cost.total_weight());
    let (mut energies, mut tried, mut best) =
        (vec![None; values.count], 0, None::<(f64, Angles, _)>);
    let (most, mut spent) = (plan.gammas(), 0.0);
    let mut places = values.next(&energies, tie);
    loop {
        if let Some((_, angles, means)) = best.take_if(|_| places.is_empty()) {
            return Ok(Scanned {
                angles,
                means,
                operations: (plan.work.operations * spent / most as f64).ceil(),
            });
        }
        // The first values only show the way, so a quarter of the samples will do.
        let is_rough = tried == 0 && most == MOST_TRIED && !plan.is_exact();
        let gammas: Vec<f64> = places.iter().map(|&k| k as f64 * values.spacing).collect();
        let seed = seed ^ (tried as u64) << 56;
        let moments =
            plan.moments(model, workers, (gamma1, beta1), (&gammas, is_rough), seed, observer)?;
        tried += places.len();
        spent += places.len() as f64 / if is_rough { 4.0 } else { 1.0 };
        for (index, (&place, &gamma)) in places.iter().zip(&gammas).enumerate() {
            let (own, mut sum) =
                (moments.values.iter().skip(index).step_by(places.len()), Harmonics::default());
            for (pick, &moments) in plan.picks.iter().zip(own.clone()) {
                sum.add(model.cost.direction().sign() * pick.weight, moments);
            }
            let (beta, energy) = sum.peak();
            energies[place] = Some(energy);
            if best.as_ref().is_none_or(|best| energy > best.0 + tie) {
                let mixer = (2.0 * beta).sin_cos();
                let errors =
                    moments.errors.iter().skip(index).step_by(places.len()).copied().collect();
                let means = Estimates {
                    errors,
                    ..Estimates::exact(own.map(|m| m.mean_at(mixer)).collect())
                };
                best =
                    Some((energy, Angles::shared(vec![gamma1, gamma], vec![beta1, beta]), means));
            }
        }
        places = values.next(&energies, tie);
        if is_rough {
            let middle = places.iter().sum::<usize>() / places.len().max(1);
            (places, energies, best) =
                (around(middle, values.count).collect(), vec![None; values.count], None);
        }
        places.truncate(most - tried);
    }
}

fn around(place: usize, count: usize) -> Range<usize> {
    place.saturating_sub(1)..count.min(place + 2)
}

fn known(energies: &[Option<f64>]) -> impl DoubleEndedIterator<Item = (usize, f64)> {
    energies.iter().enumerate().filter_map(|(place, &energy)| Some((place, energy?)))
}

/// The best place so far, and its energy.
fn peak(energies: &[Option<f64>], tie: f64) -> Option<(usize, f64)> {
    known(energies).reduce(|best, next| if next.1 > best.1 + tie { next } else { best })
}

/// The next values of a scan from coarse to fine.
fn next_places(energies: &[Option<f64>], tie: f64) -> Vec<usize> {
    let (count, known) = (energies.len(), || known(energies));
    let Some((best, top)) = peak(energies, tie) else {
        return (0..count).step_by(STRIDE).collect();
    };
    let untried_around =
        |centre: usize| around(centre, count).filter(|&place| energies[place].is_none()).collect();
    let beside: Vec<usize> = untried_around(best);
    let (left, right) =
        (known().rfind(|point| point.0 < best), known().find(|point| point.0 > best));
    let (Some(left), Some(right), false) = (left, right, beside.is_empty()) else { return beside };
    // The vertex of the parabola through the three.
    let [(a, fall_a), (b, fall_b)] =
        [left, right].map(|point| (point.0.abs_diff(best) as f64, top - point.1 + 2.0 * tie));
    let shift = (b * b * fall_a - a * a * fall_b) / (2.0 * (b * fall_a + a * fall_b));
    let there: Vec<usize> = untried_around(best.saturating_add_signed(shift.round() as isize));
    if there.is_empty() { beside } else { there }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;
    use crate::{Weights, generate};

    #[test]
    fn the_surroundings_of_a_sample_give_its_means() {
        let (grid, rng) =
            (generate::triangular(20, 20).unwrap(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
        let cost = Ising::random(&grid, Weights::Gaussian, Some(Weights::Gaussian), rng).unwrap();
        let mut picks = picks::sample(&cost, 12, |_| 1.0);
        let expected =
            level1::moments(&cost, &Couplings::new(&cost).unwrap(), (&cost, &picks), 0.3);
        let (near, couplings) = surroundings(&cost, &mut picks).unwrap();
        assert!(near.terms().len() < 200);
        for (found, expected) in
            level1::moments(&near, &couplings, (&near, &picks), 0.3).into_iter().zip(expected)
        {
            assert!((found.mean(0.4) - expected.mean(0.4)).abs() < 1e-15);
        }
    }

    #[test]
    fn any_single_peak_is_found_within_the_tries() {
        for (tenths, skew) in
            (-20..320).flat_map(|tenths| [1.0, 3.0, 0.2].map(|skew| (tenths, skew)))
        {
            let energy = |place: usize| match place as f64 - f64::from(tenths) / 10.0 - 0.01 {
                off if off > 0.0 => -skew * off.powf(1.5),
                off => -off * off,
            };
            let mut energies = [None; GAMMAS];
            while let places = next_places(&energies, 1e-10)
                && !places.is_empty()
            {
                places.into_iter().for_each(|place| energies[place] = Some(energy(place)));
            }
            let best = (0..GAMMAS).max_by(|&a, &b| energy(a).total_cmp(&energy(b))).unwrap();
            assert!(energies[best].is_some() && energies.iter().flatten().count() <= MOST_TRIED);
        }
    }
}
