//! The best level-1 angles: a scan of γ in vector lanes, with β in closed form.

use std::array;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use super::{Cosines, list_common};
use crate::Ising;
use crate::cost::Couplings;
use crate::cost::Scales;
use crate::cost::picks::Pick;
use crate::methods::moments::{Harmonics, Moments};

/// The most points in the first scan.
const MAX_POINTS: f64 = 4096.0;

/// Each zoom narrows the bracket 4.5 times. A parabola then finds the peak to about 1e-5 of a step.
const ZOOMS: usize = 3;

/// A peak of the first scan is refined if it comes this close to the highest.
const RIVAL: f64 = 0.97;

/// The picks' common neighbours are listed once, up to so many for each term of the problem. In a dense one,
/// the rest are listed again on each pass, since they would outgrow all other memory.
const KEPT_A_TERM: usize = 8;

/// The ratio of two values of γ beside a guess.
const NEIGHBOUR: f64 = 1.04;

impl Scales {
    /// Values of γ in `[0, range)` that miss no peak, in a multiple of eight.
    fn grid(&self, range: f64) -> Vec<f64> {
        let coarse = (range / 24.0).min(0.2 / self.largest).max(range / MAX_POINTS);
        let mut grid = vec![0.0];
        loop {
            let last = grid[grid.len() - 1];
            let next = last + coarse.min((0.2 / self.largest_norm).max(last / 8.0));
            // The margin keeps rounding from deciding whether one more point fits.
            if next >= range - coarse * 1e-6 && grid.len().is_multiple_of(8) {
                return grid;
            }
            grid.push(next);
        }
    }
}

/// The γ, from a scan of about `[0, range)`, and the β that give the best weighted sum of means. If
/// there is a peak beside a `guess` of γ, it is taken and nothing else is scanned.
pub(crate) fn best_angles(
    level: Level,
    (cost, couplings): (&Ising, &Couplings),
    picks: &[Pick],
    scales: &Scales,
    (range, guess): (f64, Option<f64>),
) -> (f64, f64) {
    let (mut common, mut ends) = (Vec::new(), Vec::new());
    for pick in picks {
        if common.len() > KEPT_A_TERM * cost.terms().len() {
            break;
        }
        list_common(couplings, cost.term(pick.term).on, &mut common);
        ends.push(common.len());
    }
    dispatch!(level, simd => {
        let cosines = Cosines::new(cost, couplings);
        let mut scan = Scan { simd, cosines, picks, common: &common, ends: &ends };
        let peaks: Peaks = &mut |gammas| simd.vectorize(#[inline(always)] || scan.peaks(gammas));
        let is_sample = picks.len() < cost.terms().len();
        let near = guess.and_then(|guess| beside(guess, is_sample, peaks)).filter(|&(gamma, _)| gamma < range);
        near.unwrap_or_else(|| search(&scales.grid(range), peaks))
    })
}

/// The best β and the value there, at each of eight γ.
type Peaks<'a> = &'a mut dyn FnMut([f64; 8]) -> [(f64, f64); 8];

/// The peak among eight γ around a guess, with its β, unless the first or the last is highest. It is found to
/// within 2%, which is as much as a sample of the terms can tell, and otherwise on a parabola.
fn beside(guess: f64, is_sample: bool, peaks: Peaks) -> Option<(f64, f64)> {
    let gammas = array::from_fn(|k| guess * NEIGHBOUR.powi(k as i32 - 4));
    let found = peaks(gammas);
    let best = (1..8).fold(0, |best, k| if found[k].1 > found[best].1 { k } else { best });
    let [low, (beta, value), high] = *found.get(best.checked_sub(1)?..best + 2)?.as_array()?;
    let shift = (high.1 - low.1) / (2.0 * (2.0 * value - low.1 - high.1));
    // The best β can jump to another wave between two γ, and then nothing lies between them.
    if is_sample || !shift.is_finite() || (high.0 - beta).abs().max((low.0 - beta).abs()) > 0.1 {
        return Some((gammas[best], beta));
    }
    Some((gammas[best] * NEIGHBOUR.powf(shift), beta + shift * (high.0 - low.0) / 2.0))
}

fn search(grid: &[f64], peaks: Peaks) -> (f64, f64) {
    let rows = grid.as_chunks::<8>().0.iter();
    let values: Vec<f64> = rows.flat_map(|&row| peaks(row)).map(|(_, value)| value).collect();
    let highest = values.iter().copied().fold(0.0, f64::max);
    let (mut best, mut best_value) = (0.0, 0.0);
    for k in 1..grid.len() {
        let after = (k + 1).min(grid.len() - 1);
        if values[k] >= RIVAL * highest && values[k] > values[k - 1] && values[k] >= values[after] {
            let (gamma, value) = zoom([k - 1, after].map(|k| (grid[k], values[k])), peaks);
            // Of equal peaks, which periodic weights give, the first is kept.
            if value > best_value * (1.0 + 1e-7) {
                (best, best_value) = (gamma, value);
            }
        }
    }
    (best, peaks([best; 8])[0].0)
}

/// The highest point between two (γ, value) pairs.
fn zoom([mut low, mut high]: [(f64, f64); 2], peaks: Peaks) -> (f64, f64) {
    let mut top = low;
    for _ in 0..ZOOMS {
        let gammas = array::from_fn(|k| low.0 + (high.0 - low.0) * (k + 1) as f64 / 9.0);
        let found = peaks(gammas);
        let point = |k: usize| match k {
            0 => low,
            9 => high,
            _ => (gammas[k - 1], found[k - 1].1),
        };
        let k = (2..9).fold(1, |best, k| if point(k).1 > point(best).1 { k } else { best });
        (low, top, high) = (point(k - 1), point(k), point(k + 1));
    }
    let bend = 2.0 * top.1 - low.1 - high.1;
    let shift = if bend > 0.0 { ((high.1 - low.1) / (2.0 * bend)).clamp(-1.0, 1.0) } else { 0.0 };
    (top.0 + shift * (high.0 - top.0), top.1 + shift * (high.1 - low.1) / 4.0)
}

struct Scan<'a, S: Simd> {
    simd: S,
    cosines: Cosines<'a, f64x8<S>>,
    picks: &'a [Pick],
    common: &'a [[u32; 2]],
    ends: &'a [usize],
}

impl<S: Simd> Scan<'_, S> {
    #[inline(always)]
    fn peaks(&mut self, gammas: [f64; 8]) -> [(f64, f64); 8] {
        let gamma = f64x8::load_array(self.simd, gammas);
        self.cosines.set(gamma);
        let [mut y, mut zy, mut yy] = [f64x8::splat(self.simd, 0.0); 3];
        let (mut start, mut fresh) = (0, Vec::new());
        for (index, pick) in self.picks.iter().enumerate() {
            let on = self.cosines.cost.term(pick.term).on;
            let common = match self.ends.get(index) {
                Some(&end) => &self.common[std::mem::replace(&mut start, end)..end],
                None => {
                    fresh.clear();
                    list_common(self.cosines.couplings, on, &mut fresh);
                    &fresh
                }
            };
            let [_, first, second] = self.cosines.parts(on, common, gamma);
            // Only a coupling has entries in `common`.
            *(if common.is_empty() { &mut y } else { &mut zy }) += first * pick.weight;
            yy += second * pick.weight;
        }
        let (y, zy, yy) = (y.to_array(), zy.to_array(), yy.to_array());
        let sign = self.cosines.cost.direction().sign();
        array::from_fn(|lane| {
            let mut sum = Harmonics::default();
            sum.add(sign, Moments::Field { z: 0.0, y: y[lane] });
            sum.add(sign, Moments::Coupling { zz: 0.0, zy: zy[lane], yy: yy[lane] });
            sum.peak()
        })
    }
}
