//! One Grover iteration as a query algorithm. If a share sin²θ of the points is marked, it finds one
//! with probability sin²3θ.

use forrelation::oracle::Function;
use forrelation::query::{Circuit, Gate};
use forrelation::rand::SeedableRng;
use forrelation::rand::rngs::Xoshiro256PlusPlus;
use forrelation::{Accuracy, Error};

const BITS: usize = 18;

fn main() -> Result<(), Error> {
    // An eighth of the points are marked. One more qubit says whether the outcome is one of them.
    let oracles = [Function::from_fn(BITS, |x| x & 0b111 == 0b111)?];
    let circuit = Circuit::new(BITS + 1, &oracles)
        .gate(Gate::hadamards(0..BITS))
        .query(0)
        .gate(Gate::hadamards(0..BITS))
        .gates((0..BITS).map(Gate::x))
        .gate(Gate::z(0).controlled(1..BITS))
        .gates((0..BITS).map(Gate::x))
        .gate(Gate::hadamards(0..BITS))
        .gate(Gate::x(BITS).controlled(0..3));

    let acceptance = circuit.acceptance(BITS).accuracy(Accuracy::new(0.1)?);
    let estimate = acceptance.run(&mut Xoshiro256PlusPlus::seed_from_u64(0))?;
    println!("sin²3θ    {:.5}", (3.0 * 0.125_f64.sqrt().asin()).sin().powi(2));
    println!("exact     {:.5}", acceptance.exact()?);
    println!(
        "estimated {:.5} ± {:.1}, from {} of 2^{BITS} points",
        estimate.value, estimate.error, estimate.queries
    );
    Ok(())
}
