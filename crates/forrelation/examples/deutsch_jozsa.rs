//! Deutsch-Jozsa as a query algorithm: it accepts a constant function, and never a balanced one.

use forrelation::oracle::Function;
use forrelation::query::{Circuit, Gate};
use forrelation::rand::SeedableRng;
use forrelation::rand::rngs::Xoshiro256PlusPlus;
use forrelation::{Accuracy, Error};

const BITS: usize = 18;

fn main() -> Result<(), Error> {
    let constant = Function::from_fn(BITS, |_| true)?;
    let balanced = Function::from_fn(BITS, |x| x.wrapping_mul(0x9e37_79b9) >> (BITS - 1) & 1 == 1)?;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    for (name, function) in [("constant", constant), ("balanced", balanced)] {
        let oracles = [function];
        // One more qubit turns to 1 if all the others end as 0.
        let circuit = Circuit::new(BITS + 1, &oracles)
            .gate(Gate::hadamards(0..BITS))
            .query(0)
            .gate(Gate::hadamards(0..BITS))
            .gates((0..BITS).map(Gate::x))
            .gate(Gate::x(BITS).controlled(0..BITS));
        let acceptance = circuit.acceptance(BITS).accuracy(Accuracy::new(0.2)?);
        let (exact, estimate) = (acceptance.exact()?, acceptance.run(rng)?);
        println!(
            "{name}: exactly {exact:.3}, estimated {:.3} ± {:.1} from {} of 2^{BITS} points",
            estimate.value, estimate.error, estimate.queries
        );
    }
    Ok(())
}
