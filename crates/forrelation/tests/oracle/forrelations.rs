use std::ops::ControlFlow;

use forrelation::Error;
use forrelation::oracle::{
    AffineSubspace, Estimator, Function, Method, Oracle, Polynomial, Vector, forrelated,
    independent, planted,
};
use proptest::prelude::*;

use crate::{accuracy, count, counted, rng, seeded, sign};

const METHODS: [Method; 4] = [Method::Exact, Method::Subspace, Method::Pairs, Method::Sampling];

/// The definition, with each layer of Hadamards as a full matrix.
fn slow_forrelation(functions: &[Function]) -> f64 {
    let points = 1_u64 << functions[0].bits();
    let scale = (points as f64).sqrt().recip();
    let mut state = vec![scale; points as usize];
    for function in functions {
        let term = |x: u64, y: u64| {
            sign(function.query(x) ^ ((x & y).count_ones() % 2 == 1)) * state[x as usize]
        };
        state = (0..points).map(|y| (0..points).map(|x| scale * term(x, y)).sum()).collect();
    }
    state[0]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn exact_values_equal_the_definition(bits in 0..9_usize, folds in 1..6_usize, seed: u64) {
        let rng = &mut rng(seed);
        let tables: Vec<Vector> = (0..folds).map(|_| Vector::random(1 << bits, rng).unwrap()).collect();
        let forms = |form: usize| -> Vec<Function> {
            let function = |table| match form {
                0 => Function::from_truth_table(Vector::clone(table)),
                1 => Function::from_polynomial(bits, Polynomial::from_truth_table(table).unwrap()),
                _ => Function::from_fn(bits, move |x| table.get(x as usize).unwrap()),
            };
            tables.iter().map(function).collect::<Result<_, _>>().unwrap()
        };
        let expected = slow_forrelation(&forms(0));
        for functions in [0, 1, 2].map(forms) {
            prop_assert!((Estimator::new(&functions).exact().unwrap() - expected).abs() < 1e-13);
            // At these sizes the default accuracy needs every point.
            let estimate = Estimator::new(&functions).run(rng).unwrap();
            prop_assert!((estimate.value - expected).abs() < 1e-13);
            prop_assert_eq!((estimate.error, estimate.queries), (0.0, (folds as u64) << bits));
        }
    }

    #[test]
    fn planted_pairs_have_their_stated_value(half in 0..10_usize, degree in 0..19_usize, seed: u64) {
        let degree = degree.min(2 * half);
        let functions = planted(2 * half, degree, &mut rng(seed)).unwrap();
        prop_assert_eq!(Estimator::new(&functions).exact(), Ok(1.0 - (1.0 - degree as f64).exp2()));
    }
}

#[test]
fn generated_tables_have_their_expected_forrelation() {
    // Both vary by about 2^(−n/2), which is 0.004.
    let value = |functions: [Function; 2]| Estimator::new(&functions).exact().unwrap();
    assert!(
        (value(forrelated(16, &mut rng(1)).unwrap()) - std::f64::consts::FRAC_2_PI).abs() < 0.02
    );
    assert!(value(independent(16, &mut rng(1)).unwrap()).abs() < 0.02);
}

#[test]
fn every_method_meets_its_bound_and_counts_its_queries() {
    let functions = planted(18, 3, &mut rng(2)).unwrap();
    for method in METHODS {
        let oracles = counted(&functions);
        let plan =
            Estimator::new(&oracles).accuracy(accuracy(0.2, 0.99)).method(method).plan().unwrap();
        assert_eq!((plan.method(), count(&oracles)), (method, 0));
        let mut reports = Vec::new();
        let observer = |progress| {
            reports.push(progress);
            ControlFlow::Continue(())
        };
        let estimate = plan.run_with(&mut rng(3), observer).unwrap();
        assert!((estimate.value - 0.75).abs() <= estimate.error && estimate.error <= 0.2);
        assert_eq!(estimate.queries, count(&oracles));
        assert!(estimate.queries <= plan.queries() && estimate.queries > plan.queries() * 9 / 10);
        assert!(reports.is_sorted_by_key(|report| report.done));
        assert!(reports.last().is_some_and(|last| last.done == last.total));
        assert_eq!(plan.run_with(&mut rng(3), |_| ControlFlow::Break(())), Err(Error::Cancelled));

        // Blocks of points give the same answers as single ones, on any number of threads.
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let estimator = Estimator::new(&functions).accuracy(accuracy(0.2, 0.99)).method(method);
            assert_eq!(pool.install(|| estimator.run(&mut rng(3))), Ok(estimate));
        }
    }
}

#[test]
fn thirty_six_bits_take_two_to_the_twenty_seven_queries() {
    let functions = planted(36, 4, &mut rng(4)).unwrap();
    let estimate =
        Estimator::new(&functions).accuracy(accuracy(0.05, 0.99)).run(&mut rng(5)).unwrap();
    assert_eq!(estimate.queries, 1 << 27);
    assert!((estimate.value - 0.875).abs() <= estimate.error && estimate.error <= 0.05);
}

#[test]
fn little_memory_means_more_runs_on_smaller_subspaces() {
    let functions = planted(28, 2, &mut rng(6)).unwrap();
    let estimator = Estimator::new(&functions).accuracy(accuracy(0.2, 0.99));
    let (roomy, tight) =
        (estimator.plan().unwrap(), estimator.clone().memory(30_000).plan().unwrap());
    assert!(roomy.work().bytes > 30_000.0 && tight.work().bytes <= 30_000.0);
    assert!(tight.queries() > 4 * roomy.queries());
    let estimate = tight.run(&mut rng(7)).unwrap();
    assert!((estimate.value - 0.5).abs() <= estimate.error && estimate.error <= 0.2);
}

#[test]
fn sixty_four_bits_run_at_a_loose_accuracy() {
    let functions = planted(64, 5, &mut rng(8)).unwrap();
    for method in [Method::Subspace, Method::Pairs] {
        let estimator = Estimator::new(&functions).accuracy(accuracy(1e7, 0.99)).method(method);
        let estimate = estimator.run(&mut rng(9)).unwrap();
        assert!(estimate.value != 0.0 && estimate.value.abs() <= estimate.error);
    }
    for epsilon in [f64::MAX, f64::MIN_POSITIVE] {
        let small = planted(8, 5, &mut rng(8)).unwrap();
        for method in METHODS {
            let estimator = Estimator::new(&small).accuracy(accuracy(epsilon, 0.99)).method(method);
            let estimate = estimator.run(&mut rng(9)).unwrap();
            assert!(estimate.error <= epsilon && (estimate.value - 0.9375).abs() <= estimate.error);
        }
    }
}

#[test]
fn bad_jobs_are_refused_before_any_query() {
    let functions = [40, 40, 40, 39].map(|bits| Function::from_fn(bits, |_| false).unwrap());
    let oracles = counted(&functions);
    let refusal = |estimator: Estimator| estimator.run(&mut rng(0)).unwrap_err().to_string();
    assert_eq!(
        refusal(Estimator::new(&oracles)),
        "function 3: it has 39 bits, but function 0 has 40"
    );
    assert_eq!(refusal(Estimator::new(&oracles[..0])), "functions: there are none");
    assert!(refusal(Estimator::new(&oracles[..3]).method(Method::Pairs)).contains("two functions"));
    assert!(
        refusal(Estimator::new(&oracles[..3]))
            .starts_with("the sampling estimator on 40 bits needs")
    );
    for method in METHODS {
        let refused = Estimator::new(&oracles[..2]).method(method).memory(1000).run(&mut rng(0));
        assert!(matches!(refused, Err(Error::TooLarge { limit: 1000, .. })), "{method:?}");
    }
    assert_eq!(count(&oracles), 0);

    let widest = planted(64, 1, &mut rng(0)).unwrap();
    assert!(
        refusal(Estimator::new(&widest).method(Method::Exact).memory(u64::MAX)).contains("queries")
    );
    let beyond = Function::from_polynomial(5, Polynomial::new([[5]]).unwrap()).unwrap_err();
    assert_eq!(beyond.to_string(), "variable x5: it needs 6 bits, and the function has 5");
    assert!(
        Function::from_fn(65, |_| true).is_err()
            && Function::from_truth_table(Vector::default()).is_err()
    );
    assert!(planted(7, 1, &mut rng(0)).is_err() && planted(8, 9, &mut rng(0)).is_err());
    assert!(forrelated(31, &mut rng(0)).is_err() && independent(usize::MAX, &mut rng(0)).is_err());
}

#[test]
fn an_oracle_that_answers_too_little_is_an_error() {
    struct Silent;
    impl Oracle for Silent {
        fn bits(&self) -> usize {
            3
        }
        fn query(&self, _: u64) -> bool {
            false
        }
        fn query_subspace(&self, _: &AffineSubspace) -> Vector {
            Vector::default()
        }
    }
    let message = Estimator::new(&[Silent, Silent]).exact().unwrap_err().to_string();
    assert_eq!(message, "oracle: it gave 0 values for 8 points");
}
