use std::ops::ControlFlow;

use forrelation::Error;
use forrelation::graph::{Estimator, Half, Method, Problem, Split, Sum};
use forrelation_graph::generate;

use crate::dense::Instance;
use crate::{rng, sampled};

#[track_caller]
fn refused<T>(result: Result<T, Error>, words: &str) {
    match result {
        Err(error) => assert!(error.to_string().contains(words), "{error}"),
        Ok(_) => panic!("nothing was refused with `{words}`"),
    }
}

#[test]
fn wrong_parts_of_a_problem_are_named() {
    refused(
        Problem::builder(2).g(&[0, 1], &[1.0; 3]).build(),
        "gate 0 of g: its table has 3 entries",
    );
    refused(Problem::builder(2).f(&[2], &[1.0; 2]).build(), "gate 0 of f: there is no qubit 2");
    refused(Problem::builder(2).operator(1, [[f64::NAN; 2]; 2]).build(), "operator 1: an entry");
    refused(Problem::builder(2).operator(2, [[1.0; 2]; 2]).build(), "operator 2: there are only 2");
    refused(Problem::builder(usize::MAX).build(), "more than the limit");
    refused(
        Problem::iqp_amplitude(&Sum::builder([3]).build().unwrap(), &[true]),
        "qubit 0: it has 3",
    );
    refused(
        Problem::graph_state_mean(&generate::path(2).unwrap(), &[], &[]),
        "cliffords: it has 0",
    );
}

#[test]
fn gates_that_cannot_be_sampled_are_contracted_by_auto() {
    let mut instance = Instance::random(&generate::cycle(4).unwrap(), 1.0, 1);
    instance.g[2].1[3] *= 1.5;
    let not_a_phase = instance.clone();
    instance.f.insert(
        0,
        (vec![3, 0, 2], (0..8).map(|k| num_complex::Complex64::cis(f64::from(k * k))).collect()),
    );
    for (instance, words) in
        [(not_a_phase, "gate 2 of g: entry 3 has modulus"), (instance, "gate 0 of f: it acts on 3")]
    {
        let problem = instance.problem();
        refused(sampled(&problem, 0.1).plan(), words);
        let exact = Estimator::new(&problem).run(&mut rng(0)).unwrap();
        assert!((exact.value - instance.phi()).norm() < 1e-12 && exact.error == 0.0);
    }
}

#[test]
fn rounded_phases_are_paid_for_in_the_error_bound() {
    let mut builder = Problem::builder(1);
    builder.operator(0, [[1.0, 0.0], [0.0, 1.0]]);
    (0..10_000).for_each(|_| _ = builder.f(&[0], &[1.000_000_9; 2]));
    let problem = builder.build().unwrap();
    let estimate = sampled(&problem, 0.02).run(&mut rng(0)).unwrap();
    assert!(estimate.error <= 0.02 && estimate.samples > 80_000);
    refused(sampled(&problem, 0.01).plan(), "from phases");
}

#[test]
fn wrong_sides_are_refused_by_every_method() {
    let problem = Instance::random(&generate::complete(6).unwrap(), 1.0, 1).problem();
    for method in [Method::Auto, Method::Contraction, Method::Forrelation] {
        let estimator = Estimator::new(&problem).method(method);
        refused(estimator.split(Split::Given(&[0, 6])).plan(), "sides: there is no vertex 6");
        refused(estimator.split(Split::Given(&[1, 1])).plan(), "sides: vertex 1 is listed twice");
    }
    refused(sampled(&problem, 0.1).split(Split::Peeling).plan(), "not planar");
}

#[test]
fn jobs_that_cannot_finish_are_refused() {
    let mut instance = Instance::random(&generate::complete(70).unwrap(), 1.0, 1);
    let problem = instance.problem();
    refused(Estimator::new(&problem).plan(), "sampling on a side of width 3");
    refused(Estimator::new(&problem).method(Method::Contraction).plan(), "a sum of width 7");
    instance.f[0].1[0] *= 2.0;
    refused(Estimator::new(&instance.problem()).plan(), "sampling is ruled out (gate 0 of f");

    let mut huge = Problem::builder(3);
    refused(sampled(&huge.build().unwrap(), 1e-9).plan(), "epsilon: 1e-9 would take");
    (0..3).for_each(|qubit| _ = huge.operator(qubit, [[1e200; 2]; 2]));
    refused(sampled(&huge.build().unwrap(), 0.1).plan(), "overflows");
    refused(Estimator::new(&huge.build().unwrap()).run(&mut rng(0)), "overflows");
}

#[test]
fn states_refuse_wrong_strings_and_operators_that_are_not_unitary() {
    let problem = Problem::builder(2).operator(1, [[1.0, 0.5], [0.0, 1.0]]).build().unwrap();
    let states = Estimator::new(&problem).split(Split::Given(&[1])).states().unwrap();
    refused(states.amplitude(Half::Alpha, &[true]), "it has 1 bits for 2 qubits");
    refused(
        states.sample(Half::Alpha, 1, &mut rng(0)),
        "operator 1: it is not a multiple of a unitary",
    );
    refused(states.sample(Half::Beta, usize::MAX, &mut rng(0)), "memory limit");
}

#[test]
fn an_observer_sees_the_last_sample_and_can_cancel() {
    let plan = sampled(&Problem::builder(3).build().unwrap(), 0.05).plan().unwrap();
    let mut last = None;
    let estimate = plan.run_with(&mut rng(0), |progress| {
        last = Some((progress.done, progress.total));
        ControlFlow::Continue(())
    });
    assert_eq!(last, estimate.ok().map(|estimate| (estimate.samples, estimate.samples)));
    assert_eq!(plan.run_with(&mut rng(0), |_| ControlFlow::Break(())), Err(Error::Cancelled));
}
