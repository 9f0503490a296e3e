//! Estimates the forrelation of two functions of 48 bits, whose tables would fill 70 terabytes.

use forrelation::oracle::{Estimator, planted};
use forrelation::rand::SeedableRng;
use forrelation::rand::rngs::Xoshiro256PlusPlus;
use forrelation::{Accuracy, Error};

fn main() -> Result<(), Error> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let functions = planted(48, 3, rng)?;
    let plan = Estimator::new(&functions).accuracy(Accuracy::new(0.2)?).plan()?;
    println!("{} queries in {:.0} MB", plan.queries(), plan.work().bytes / 1e6);

    let estimate = plan.run(rng)?;
    println!("Φ = {:.4} ± {:.2}; the planted value is 0.75", estimate.value, estimate.error);
    Ok(())
}
