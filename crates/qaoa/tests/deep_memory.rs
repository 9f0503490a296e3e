//! The peak of the heap at deep levels. It counts the whole process, so this is one test alone.

use forrelation_qaoa::rand::SeedableRng;
use forrelation_qaoa::rand::rngs::Xoshiro256PlusPlus;
use forrelation_qaoa::*;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const LIMIT: u64 = 10 << 20;

#[test]
fn sliced_gradients_and_belief_keep_their_limit() {
    let rng = || Xoshiro256PlusPlus::seed_from_u64(0);
    let random = |graph: Graph| Ising::random(&graph, Weights::Gaussian, None, &mut rng()).unwrap();
    let (grid, cubic) = (
        random(generate::grid(5, 6).unwrap()),
        random(generate::regular(12, 3, &mut rng()).unwrap()),
    );
    let options = Options::default().memory(LIMIT).gradient(true);
    let cases = [
        (&grid, 3, options.method(Method::Contraction), true),
        (&cubic, 7, options.method(Method::Belief), false),
        (&cubic, 4, options.method(Method::Belief), true),
    ];
    for threads in [1, 6] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for (cost, level, options, has_gradient) in cases {
            let angles = Angles::new(vec![0.2; level], vec![0.3; level]).unwrap();
            HEAP.reset_peak_usage();
            let before = HEAP.current_usage();
            let job = || {
                let simulator = Simulator::with_options(cost, level, options)?;
                if has_gradient {
                    simulator.gradient(&angles).map(drop)
                } else {
                    simulator.run(&angles, &mut rng()).map(drop)
                }
            };
            pool.install(job).unwrap();
            let peak = (HEAP.peak_usage() - before) as u64;
            assert!(
                peak <= LIMIT + LIMIT / 4,
                "{peak} bytes at level {level} on {threads} threads"
            );
        }
    }
}
