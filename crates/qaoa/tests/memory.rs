//! The peak of the heap under a memory limit. It counts the whole process, so this is one test alone.

use std::ops::ControlFlow::Continue;

use forrelation_qaoa::rand::SeedableRng;
use forrelation_qaoa::rand::rngs::Xoshiro256PlusPlus;
use forrelation_qaoa::*;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

type Job<'a> = &'a (dyn Fn() -> Result<(), Error> + Sync);

const LIMIT: u64 = 12 << 20;

#[test]
fn jobs_keep_their_limit_on_many_threads() {
    let rng = || Xoshiro256PlusPlus::seed_from_u64(0);
    let random = |graph: Graph| Ising::random(&graph, Weights::Gaussian, None, &mut rng()).unwrap();
    let (wide, small) = (
        random(generate::regular(40, 7, &mut rng()).unwrap()),
        random(generate::complete(18).unwrap()),
    );
    let narrower = random(generate::regular(40, 6, &mut rng()).unwrap());
    let sparse = random(generate::regular(10_000, 3, &mut rng()).unwrap());
    let large = random(generate::grid(400, 400).unwrap());
    let (angles, options) =
        (Angles::new([0.2, 0.4], [0.5, 0.3]).unwrap(), Options::default().memory(LIMIT));
    let simulate = |cost, gradient| {
        let simulator = Simulator::with_options(cost, 2, options.gradient(gradient))?;
        if gradient {
            simulator.gradient(&angles).map(drop)
        } else {
            simulator.energy(&angles).map(drop)
        }
    };
    let jobs: [(&str, Job); 7] = [
        ("a million shots", &|| {
            Sampler::new(&small, &angles).options(options).plan()?.stream(
                1_000_000,
                &mut rng(),
                drop,
                |_| Continue(()),
            )
        }),
        ("energy", &|| simulate(&wide, false)),
        ("gradient", &|| simulate(&narrower, true)),
        ("state vector", &|| simulate(&small, true)),
        ("training", &|| {
            Optimizer::new(&small).memory(LIMIT).iterations(2).run(&mut rng()).map(drop)
        }),
        ("recursion", &|| {
            Rqaoa::new(&wide).memory(LIMIT).budget(1e8).cutoff(38).run(&mut rng()).map(drop)
        }),
        ("recursion that grows dense", &|| {
            Rqaoa::new(&sparse).memory(LIMIT).run(&mut rng()).map(drop)
        }),
    ];
    // The pool is larger than the one on which anything was planned.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    let peaks = jobs.map(|(name, job)| {
        HEAP.reset_peak_usage();
        let before = HEAP.current_usage();
        (name, pool.install(job).map(|()| (HEAP.peak_usage() - before) as u64))
    });
    assert!(
        peaks.iter().all(|(_, peak)| peak.as_ref().is_ok_and(|&peak| peak <= LIMIT + LIMIT / 4)),
        "{peaks:?}"
    );
    assert!(matches!(Simulator::with_options(&large, 1, options), Err(Error::TooLarge { .. })));
}
