//! How much of a 900-qubit entangled state survives a small turn of every qubit.
//!
//! The triangular lattice is far too wide to contract, but its two sides have width at most 2.

use forrelation::graph::{Estimator, Problem, generate};
use forrelation::rand::SeedableRng;
use forrelation::rand::rngs::Xoshiro256PlusPlus;
use forrelation::{Accuracy, Complex64};

fn main() -> Result<(), forrelation::Error> {
    let lattice = generate::triangular(30, 30)?;
    let mut builder = Problem::builder(lattice.vertices());
    let gate = [0.5, -0.5, -0.5, 0.5].map(Complex64::cis);
    for (u, v) in lattice.edges() {
        builder.f(&[u, v], &gate).g(&[u, v], &gate.map(|entry| entry.conj()));
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for angle in [0.01_f64, 0.02, 0.04] {
        let (sin, cos) = angle.sin_cos();
        for qubit in 0..lattice.vertices() {
            builder.operator(qubit, [[cos, -sin], [sin, cos]]);
        }
        let estimate =
            Estimator::new(&builder.build()?).accuracy(Accuracy::new(0.02)?).run(&mut rng)?;
        println!(
            "angle {angle}: overlap {:.3} ± {:.3}, from {} samples at width {}",
            estimate.value, estimate.error, estimate.samples, estimate.width
        );
    }
    Ok(())
}
