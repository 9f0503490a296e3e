//! Sums and samplers, against brute force and dense density matrices.

mod circuit;
mod markov;
mod qudits;
mod sums;

use forrelation_tensor::Error;
use forrelation_tensor::sampler::Shots;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn cases(count: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::with_cases(count) }
}

/// Every string, with the last digit running fastest.
fn strings(sizes: &[usize]) -> Vec<Vec<usize>> {
    let digits = |mut number: usize| {
        let mut string = sizes.to_vec();
        for digit in string.iter_mut().rev() {
            (*digit, number) = (number % *digit, number / *digit);
        }
        string
    };
    (0..sizes.iter().product()).map(digits).collect()
}

/// The place of a string's digits `on` in a table.
fn place(sizes: &[usize], on: &[usize], string: &[usize]) -> usize {
    on.iter().fold(0, |place, &variable| place * sizes[variable] + string[variable])
}

/// Pearson's test at a level of 10⁻⁶, by the tail bound of Laurent and Massart. Rare strings are
/// pooled, and impossible ones must not occur.
fn assert_drawn_from(shots: &Shots, sizes: &[usize], probabilities: &[f64]) {
    let mut counts = vec![0.0; probabilities.len()];
    for shot in shots.iter() {
        counts[shot.iter().zip(sizes).fold(0, |place, (&d, size)| place * size + d as usize)] +=
            1.0;
    }
    let total = shots.iter().len() as f64;
    let (mut cells, mut pooled) = (Vec::new(), (0.0, 0.0));
    for (count, probability) in counts.into_iter().zip(probabilities) {
        assert!(*probability > 1e-12 || count == 0.0, "an impossible string was drawn");
        pooled = (pooled.0 + count, pooled.1 + probability * total);
        if pooled.1 >= 20.0 {
            cells.push(std::mem::take(&mut pooled));
        }
    }
    let statistic: f64 = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
    let (freedom, tail) = (cells.len() as f64, 1e6_f64.ln());
    let limit = freedom + 2.0 * (freedom * tail).sqrt() + 2.0 * tail;
    assert!(statistic < limit, "chi-square {statistic} in {freedom} cells");
}

#[track_caller]
fn assert_says<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("a refusal").to_string();
    assert!(message.contains(words), "{message}");
}
