//! Trains level-2 QAOA for MaxCut on a ring, where the best cut fraction is 5/6, and samples cuts.

use forrelation_statevec::rand::SeedableRng;
use forrelation_statevec::rand::rngs::Xoshiro256PlusPlus;
use forrelation_statevec::{Error, Qaoa, State};

fn main() -> Result<(), Error> {
    let qubits = 12;
    let edges = (0..qubits).map(|qubit| 1 << qubit | 1 << ((qubit + 1) % qubits));
    let mut terms: Vec<(u64, f64)> = edges.map(|edge| (edge, -0.5)).collect();
    terms.push((0, 0.5 * qubits as f64));
    let qaoa = Qaoa::new(qubits, &terms)?;

    let (mut gamma, mut beta) = ([0.5, 1.0], [0.5, 0.3]);
    for _ in 0..500 {
        let slope = qaoa.gradient(&gamma, &beta)?;
        for layer in 0..2 {
            gamma[layer] += 0.01 * slope.gamma[layer];
            beta[layer] += 0.01 * slope.beta[layer];
        }
    }
    println!("cut fraction {:.6}", qaoa.energy(&gamma, &beta)? / qubits as f64);

    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    for shot in qaoa.state(&gamma, &beta)?.sample(5, rng)? {
        println!("{shot:0qubits$b}");
    }
    Ok(())
}
