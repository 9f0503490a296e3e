//! Oracle forrelation and query algorithms, against their definitions and the paper's bounds.

mod circuits;
mod forrelations;
mod statistics;

use std::sync::atomic::{AtomicU64, Ordering};

use forrelation::Accuracy;
use forrelation::oracle::Oracle;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::with_cases(48) }
}

fn accuracy(epsilon: f64, confidence: f64) -> Accuracy {
    Accuracy::new(epsilon).unwrap().with_confidence(confidence).unwrap()
}

fn sign(odd: bool) -> f64 {
    if odd { -1.0 } else { 1.0 }
}

/// An oracle that answers single points only, and counts them.
struct Counted<O>(O, AtomicU64);

impl<O: Oracle> Oracle for Counted<O> {
    fn bits(&self) -> usize {
        self.0.bits()
    }

    fn query(&self, point: u64) -> bool {
        assert_eq!(point.unbounded_shr(self.bits() as u32), 0);
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.query(point)
    }
}

fn counted<O>(oracles: &[O]) -> Vec<Counted<&O>> {
    oracles.iter().map(|oracle| Counted(oracle, AtomicU64::new(0))).collect()
}

fn count<O>(oracles: &[Counted<O>]) -> u64 {
    oracles.iter().map(|oracle| oracle.1.load(Ordering::Relaxed)).sum()
}
