//! Long jobs ask their observer, and stop when it says so.

use std::ops::ControlFlow::{Break, Continue};

use forrelation_qaoa::*;

use crate::oracle::*;

#[test]
fn a_state_vector_and_a_wide_cone_ask_about_every_hundred_million_operations() {
    let regular =
        on_graph(&generate::regular(22, 3, &mut rng(0)).unwrap(), Weights::Gaussian, true, 0);
    let grid = on_graph(&generate::grid(7, 7).unwrap(), Weights::Gaussian, false, 0);
    for (cost, level, method) in
        [(&regular, 6, Method::Statevector), (&grid, 3, Method::Contraction)]
    {
        let (simulator, angles, mut asked) =
            (by(cost, level, method), random_angles(0, level), 0.0);
        let count = |_| {
            asked += 1.0;
            Continue(())
        };
        // Only the caller's thread asks, so with others the count would depend on the scheduler.
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        alone.install(|| simulator.run_with(&angles, &mut rng(0), count)).unwrap();
        assert!(asked >= (simulator.work().operations / 1e8).max(3.0), "{method}: {asked}");
        assert_eq!(simulator.run_with(&angles, &mut rng(0), |_| Break(())), Err(Error::Cancelled));
        assert_eq!(simulator.gradient_with(&angles, |_| Break(())), Err(Error::Cancelled));
    }
}

#[test]
fn long_plans_and_searches_are_cancelled() {
    let cost = on_graph(&generate::grid(60, 60).unwrap(), Weights::Gaussian, false, 0);
    assert_eq!(Simulator::builder(&cost, 3).plan_with(|_| Break(())).err(), Some(Error::Cancelled));
    assert_eq!(
        Optimizer::new(&cost).level(3).run_with(&mut rng(0), |_| Break(())),
        Err(Error::Cancelled)
    );
    let endless = Polisher::new(&cost).effort(1e9);
    assert_eq!(endless.run_with(&[1; 3600], &mut rng(0), |_| Break(())), Err(Error::Cancelled));
}
