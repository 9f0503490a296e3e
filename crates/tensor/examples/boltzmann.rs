//! Exact samples of the Ising ferromagnet on a strip, at three temperatures.

use forrelation_tensor::rand::SeedableRng;
use forrelation_tensor::rand::rngs::Xoshiro256PlusPlus;
use forrelation_tensor::sampler::{Problem, Sampler};

const ROWS: usize = 10;
const COLUMNS: usize = 72;

fn main() -> Result<(), forrelation_tensor::Error> {
    let along = (0..ROWS * COLUMNS).filter(|v| v % COLUMNS > 0).map(|v| (v - 1, v));
    let edges = along.chain((COLUMNS..ROWS * COLUMNS).map(|v| (v - COLUMNS, v)));
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for beta in [0.2_f64, 0.44, 0.6] {
        let (equal, unequal) = (beta.exp(), (-beta).exp());
        let mut field = Problem::markov(vec![2; ROWS * COLUMNS]);
        for (u, v) in edges.clone() {
            field.factor(&[u, v], &[equal, unequal, unequal, equal]);
        }
        let sampler = Sampler::new(&field.build()?)?;
        println!("beta = {beta}, ln Z = {:.6}", sampler.log_norm());
        for row in sampler.run(1, &mut rng)?.iter().flat_map(|shot| shot.chunks(COLUMNS)) {
            println!(
                "{}",
                row.iter().map(|&bit| if bit == 0 { '.' } else { '#' }).collect::<String>()
            );
        }
    }
    Ok(())
}
