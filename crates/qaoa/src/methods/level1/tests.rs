use std::f64::consts::FRAC_PI_4;

use forrelation_statevec::parts::levels;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::*;
use crate::cost::{Scales, picks};
use crate::methods::statevector::plain_means;
use crate::{Angles, Weights, generate};

fn dense_problem(weights: Weights) -> Ising {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    Ising::random(&generate::regular(16, 9, rng).unwrap(), weights, Some(weights), rng).unwrap()
}

#[test]
fn rows_match_the_state_vector_at_every_vector_width_even_where_cosines_vanish() {
    for (weights, gamma) in [(Weights::Gaussian, 0.2), (Weights::PlusMinusOne, FRAC_PI_4)] {
        let cost = dense_problem(weights);
        let expected = plain_means(&cost, &Angles::new([gamma], [0.3]).unwrap());
        for level in levels() {
            let parts = dense::parts(level, &cost, (&cost, &picks::all(&cost)), gamma);
            for ((term, parts), mean) in cost.terms().zip(parts).zip(&expected) {
                assert!((Moments::new(term.on.len(), parts).mean(0.3) - mean).abs() < 1e-13);
            }
        }
    }
}

#[test]
fn the_scan_finds_the_peak_at_every_vector_width() {
    let cost = dense_problem(Weights::Gaussian);
    let (couplings, picks) = (Couplings::new(&cost).unwrap(), picks::all(&cost));
    let energy = |gamma, beta| gradient(&cost, &couplings, (&cost, &picks), gamma, beta).energy;
    let grid = (0..2000).map(|k| energy(f64::from(k / 40) * 0.02, f64::from(k % 40) * 0.08));
    let highest = grid.fold(0.0, f64::max);
    for level in levels() {
        let scales = &Scales::new(&cost);
        let scan = |guess| best_angles(level, (&cost, &couplings), &picks, scales, (1.0, guess));
        let (gamma, beta) = scan(None);
        assert!(energy(gamma, beta) >= highest);
        assert!((scan(Some(1.05 * gamma)).0 / gamma - 1.0).abs() < 0.021);
        assert_eq!(scan(Some(0.5 * gamma)), (gamma, beta));
    }
}
