//! Exact samples of the Ising ferromagnet on a strip, at three temperatures.

use forrelation_graph::generate;
use forrelation_tensor::sampler::{Problem, Sampler};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

const ROWS: usize = 10;
const COLUMNS: usize = 72;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let strip = generate::grid(ROWS, COLUMNS)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for beta in [0.2_f64, 0.44, 0.6] {
        let (equal, unequal) = (beta.exp(), (-beta).exp());
        let mut field = Problem::markov(vec![2; strip.vertices()]);
        for (u, v) in strip.edges() {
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
