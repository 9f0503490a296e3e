//! Trains angles for a random 10×10 grid, runs Recursive QAOA on it, and checks the result.

use forrelation_qaoa::rand::SeedableRng;
use forrelation_qaoa::rand::rngs::Xoshiro256PlusPlus;
use forrelation_qaoa::{Ising, Optimizer, Rqaoa, Solver, Weights, generate};

fn main() -> Result<(), forrelation_qaoa::Error> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let cost = Ising::random(&generate::grid(10, 10)?, Weights::PlusMinusOne, None, &mut rng)?;

    for level in 1..=2 {
        let trained = Optimizer::new(&cost).level(level).run(&mut rng)?;
        let (gamma, beta) = (trained.angles.gamma(), trained.angles.beta());
        println!(
            "level {level}: energy {:.4} at gamma {gamma:.4?}, beta {beta:.4?}",
            trained.energy
        );
    }
    let outcome = Rqaoa::new(&cost).run(&mut rng)?;
    println!("Recursive QAOA: {} after {} steps", outcome.value, outcome.steps.len());
    println!("optimum: {}", Solver::new(&cost).run()?.value);
    Ok(())
}
