//! The paper's choice of angles for fields and couplings (§5.3 and Appendix C).
//!
//! γ₁ and β₁ are the level-1 optimum. Then 30 values of γ₂ are tried, each with its best β₂ in
//! closed form. The paper gives no range for γ; both scans cover about `[0, 1/rms)`, which follows
//! the scale of the weights. Since that includes γ₂ = 0, level 2 is never worse than level 1.

use fearless_simd::Level;

use crate::cost::{Couplings, Scales, picks};
use crate::means::{Estimates, MeansPlan, Workers};
use crate::methods::Model;
use crate::methods::level1;
use crate::methods::moments::Harmonics;
use crate::observer::Observer;
use crate::{Angles, Error, Ising};

/// The values of γ₂ in a scan.
pub(crate) const GAMMAS: usize = 30;

/// The level-1 scan looks at every term up to this many, and at a sample of this size beyond. That
/// puts γ within about 1% of the best. Following a peak needs a quarter of them.
const LEVEL_1_SAMPLE: usize = 4096;

/// A later γ₂ must be better by this share of the total weight, so that rounding picks no winner.
const TIE: f64 = 1e-10;

/// The best level-1 angles with γ up to about `range`, or beside a guess of it.
pub(crate) fn first_layer(
    (cost, couplings): (&Ising, &Couplings),
    scales: &Scales,
    range: f64,
    guess: Option<f64>,
) -> Angles {
    let picks = picks::sample(cost, LEVEL_1_SAMPLE / if guess.is_some() { 4 } else { 1 }, |_| 1.0);
    let (gamma, beta) =
        level1::best_angles(Level::new(), (cost, couplings), &picks, scales, (range, guess));
    Angles::shared(vec![gamma], vec![beta])
}

/// Adds the best second layer for the picks of a plan that was planned for a scan. Also returns
/// their means at those angles.
pub(crate) fn second_layer(
    model: &Model,
    workers: &Workers,
    plan: &MeansPlan,
    (first, scales): (&Angles, &Scales),
    seed: u64,
    observer: Observer,
) -> Result<(Angles, Estimates<f64>), Error> {
    let gammas: Vec<f64> = (0..GAMMAS).map(|k| k as f64 / GAMMAS as f64 / scales.rms).collect();
    let moments =
        plan.moments(model, workers, (first.gamma[0], first.beta[0]), &gammas, seed, observer)?;

    let mut sums = [Harmonics::default(); GAMMAS];
    for (pick, moments) in plan.picks.iter().zip(moments.values.chunks(GAMMAS)) {
        let weight = model.cost.direction().sign() * pick.weight;
        sums.iter_mut().zip(moments).for_each(|(sum, &moments)| sum.add(weight, moments));
    }
    let (peaks, tie) = (sums.map(|sum| sum.peak()), TIE * model.cost.total_weight());
    let best =
        (1..GAMMAS).fold(0, |best, k| if peaks[k].1 > peaks[best].1 + tie { k } else { best });

    let beta = peaks[best].0;
    let mixer = (2.0 * beta).sin_cos();
    let values =
        moments.values.iter().skip(best).step_by(GAMMAS).map(|m| m.mean_at(mixer)).collect();
    let errors = moments.errors.iter().skip(best).step_by(GAMMAS).copied().collect();
    let angles = Angles::shared(vec![first.gamma[0], gammas[best]], vec![first.beta[0], beta]);
    Ok((angles, Estimates { errors, ..Estimates::exact(values) }))
}
