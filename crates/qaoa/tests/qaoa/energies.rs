//! Energies and means.

use std::f64::consts::FRAC_PI_4;
use std::ops::ControlFlow;

use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{Angles, Error, Ising, Method, Options, Simulator, Weights};
use proptest::prelude::*;

use crate::oracle::{self, *};

/// Computed by a Qiskit state vector or a NumPy contraction. The first is the paper's −4.35917.
#[rustfmt::skip]
const ANSWERS: [(&str, &[f64], &[f64], f64); 13] = [
    ("triangle10", &[0.937498, 4.93861], &[1.44433, 3.56786], -4.359170579419824),
    ("planar14_fields", &[0.14], &[0.3478], 10.367221579765486),
    ("planar14_fields", &[0.3803, 0.4209], &[0.218, 0.206], 3.9564154908184985),
    ("planar14_fields", &[0.1266, 0.3168, 0.4508], &[0.2073, 0.5215, 0.1935], 7.2977368941575405),
    ("planar14_fields", &[0.2757, 0.3332, 0.2036, 0.2929, 0.4459, 0.2708], &[0.4063, 0.5933, 0.3632, 0.1914, 0.5727, 0.4084], 3.8166818032938234),
    ("grid15", &[0.2866], &[0.2053], 102.7634141556138),
    ("grid15", &[0.423, 0.2815], &[0.3998, 0.2546], 89.65515296277002),
    ("delaunay200", &[0.2648, 0.1145], &[0.3919, 0.1763], 122.62489856945552),
    ("hubs120_fields", &[0.115, 0.0586], &[0.1048, 0.5809], 64.34872724674914),
    ("wheel150", &[0.0878, 0.118], &[0.1425, 0.5885], 40.77209761829004),
    ("regular3_200", &[0.5552, 0.4264], &[0.1126, 0.2212], 16.90034991272623),
    ("regular3_200", &[0.407, 0.3507, 0.1031], &[0.3314, 0.5092, 0.4273], 5.924982957178438),
    ("grid6", &[0.5358, 0.1274, 0.4388], &[0.1146, 0.5267, 0.422], 1.6452029763980325),
];

#[test]
fn independently_computed_energies() {
    for (name, gamma, beta, expected) in ANSWERS {
        let (cost, angles) = (fixture(name), Angles::new(gamma, beta).unwrap());
        for method in [Method::Auto, Method::Contraction] {
            if method == Method::Auto || gamma.len() <= 2 {
                assert_near(
                    by(&cost, gamma.len(), method).energy(&angles).unwrap(),
                    expected,
                    1e-9,
                );
            }
        }
    }
}

fn check_means(cost: &Ising, angles: &Angles, methods: &[Method]) {
    let expected = oracle::means(cost, angles);
    for &method in methods {
        let simulator = by(cost, angles.level(), method);
        let found = simulator.means(angles).unwrap();
        assert_eq!(found.len(), expected.len());
        found.iter().zip(&expected).for_each(|(&a, &b)| assert_near(a, b, 1e-11));
        assert_near(simulator.energy(angles).unwrap(), oracle::energy(cost, angles), 1e-10);
    }
}

proptest! {
    #![proptest_config(cases(80))]

    #[test]
    fn level_1_closed_form_matches_the_circuit(seed: u64) {
        check_means(&random_problem(seed, 2), &random_angles(seed, 1), &[Method::ClosedForm]);
    }

    #[test]
    fn every_exact_level_2_method_matches_the_circuit(seed: u64) {
        let methods = [Method::Auto, Method::Contraction, Method::Statevector, Method::Schrodinger, Method::Heisenberg];
        check_means(&random_problem(seed, 2), &random_angles(seed, 2), &methods);
    }

    #[test]
    fn z_strings_at_any_level_match_the_circuit(seed: u64, level in 1..4_usize) {
        let cost = random_problem(seed, 9 - 2 * level);
        prop_assume!(level == 1 || cost.spins() * level < 19);
        check_means(&cost, &random_angles(seed, level), &[Method::Contraction, Method::Statevector]);
    }
}

#[test]
fn small_energies_that_other_tools_got_wrong() {
    let angles = Angles::new([0.3], [0.2]).unwrap();
    let start = || Ising::builder(3);
    for (cost, expected) in [
        (start().coupling(0, 1, 1.0).build(), 0.405_049_717_5),
        (start().coupling(0, 1, 1.0).constant(5.0).build(), 5.405_049_717_5),
        (start().field(0, 1.0).build(), 0.219_882_136_0),
        (start().coupling(0, 1, 1.0).field(0, 0.5).build(), 0.443_494_465_6),
        (start().term(&[0, 1, 2], 1.0).build(), 0.526_268_854_8),
        (Ising::builder(0).constant(2.0).build(), 2.0),
    ] {
        let cost = cost.unwrap();
        for method in [Method::Auto, Method::Contraction, Method::Statevector] {
            assert_near(by(&cost, 1, method).energy(&angles).unwrap(), expected, 1e-10);
        }
    }
}

#[test]
fn a_cone_of_more_than_64_spins_is_whole() {
    let star =
        on_graph(&Graph::new(71, (1..71).map(|leaf| (0, leaf))).unwrap(), Weights::One, false, 0);
    for method in [Method::ClosedForm, Method::Contraction] {
        let means = by(&star, 1, method).means(&Angles::new([0.05], [0.2]).unwrap()).unwrap();
        means.iter().for_each(|&mean| assert_near(mean, 0.061_153_431_2, 1e-10));
    }
}

#[test]
fn a_string_of_41_spins_has_its_analytic_mean() {
    // Only Y on an odd number of spins survives: the mean is sin 2γ · Im (cos 2β + i sin 2β)ⁿ.
    let cost = Ising::builder(41).term(&Vec::from_iter(0..41), 1.0).build().unwrap();
    let energy =
        Simulator::new(&cost, 1).unwrap().energy(&Angles::new([0.3], [0.2]).unwrap()).unwrap();
    assert_near(energy, 0.6_f64.sin() * (41.0 * 0.4_f64).sin(), 1e-12);
}

#[test]
fn hubs_agree_between_the_closed_form_and_both_contractions() {
    // An idle last layer makes the same state at the next level, which another code path computes.
    let double_wheel =
        generate::wheel(300).unwrap().edges().chain((1..200).map(|v| (300, v))).collect::<Vec<_>>();
    for fields in [false, true] {
        let cost =
            on_graph(&Graph::new(301, double_wheel.clone()).unwrap(), Weights::Gaussian, fields, 1);
        let means = |gamma: &[f64], beta: &[f64], method| {
            by(&cost, gamma.len(), method).means(&Angles::new(gamma, beta).unwrap()).unwrap()
        };
        let expected = means(&[0.04], &[0.3], Method::ClosedForm);
        for found in [
            means(&[0.04], &[0.3], Method::Contraction),
            means(&[0.04, 0.0], &[0.1, 0.2], Method::Contraction),
            means(&[0.01, 0.03], &[0.0, 0.3], Method::Contraction),
        ] {
            found.iter().zip(&expected).for_each(|(&a, &b)| assert_near(a, b, 1e-12));
        }
    }
}

#[test]
fn cosines_of_zero_do_no_harm() {
    let cost = on_graph(&generate::complete(6).unwrap(), Weights::PlusMinusOne, false, 2);
    check_means(&cost, &Angles::new([FRAC_PI_4], [0.3]).unwrap(), &[Method::ClosedForm]);
    check_means(&cost, &Angles::new([FRAC_PI_4; 2], [0.3, 0.1]).unwrap(), &[Method::Contraction]);
}

#[test]
fn cones_that_differ_only_in_signs_are_computed_once() {
    // A ±1 ring has no frustration within a cone, so every cone is the same one.
    let operations = |spins, weights| {
        let cost = on_graph(&generate::cycle(spins).unwrap(), weights, false, 3);
        by(&cost, 2, Method::Contraction).work().operations
    };
    assert_eq!(operations(100, Weights::PlusMinusOne), operations(1000, Weights::PlusMinusOne));
    assert!(operations(1000, Weights::Gaussian) > 100.0 * operations(1000, Weights::PlusMinusOne));
}

#[test]
fn plans_that_were_dropped_are_made_again() {
    // Each mean depends on five couplings, so a long path repeats those of its pieces.
    let weight = |edge: usize| 0.5 + (edge as f64 * 0.37).sin();
    let path = |edges: std::ops::Range<usize>| {
        let mut builder = Ising::builder(edges.len() + 1);
        edges
            .enumerate()
            .for_each(|(spin, edge)| _ = builder.coupling(spin, spin + 1, weight(edge)));
        builder.build().unwrap()
    };
    let angles = random_angles(0, 2);
    let means = Simulator::new(&path(0..52_000), 2).unwrap().means(&angles).unwrap();
    assert_near(means[51_502], oracle::means(&path(51_500..51_505), &angles)[2], 1e-12);
}

#[test]
fn auto_takes_the_cheapest_exact_method() {
    let methods = |graph: Graph| {
        let cost = on_graph(&graph, Weights::Gaussian, false, 0);
        Simulator::new(&cost, 2).unwrap().methods().keys().copied().collect::<Vec<_>>()
    };
    assert_eq!(methods(generate::complete(14).unwrap()), [Method::Statevector]);
    assert_eq!(methods(generate::grid(5, 5).unwrap()), [Method::Contraction]);
    let clique = generate::complete(13).unwrap();
    let cliques = (0..4).flat_map(|k| clique.edges().map(move |(u, v)| (u + 13 * k, v + 13 * k)));
    assert_eq!(methods(Graph::new(52, cliques).unwrap()), [Method::Schrodinger]);
}

#[test]
fn energies_have_the_same_bits_on_any_number_of_threads() {
    let (cost, angles) = (fixture("hubs120_fields"), random_angles(1, 2));
    let [one, two, seven] = [1, 2, 7].map(|threads| {
        on_threads(threads, || Simulator::new(&cost, 2).unwrap().gradient(&angles).unwrap())
    });
    assert!(one == two && one == seven);
}

#[test]
fn impossible_jobs_are_refused_when_planned() {
    let dense = on_graph(&generate::complete(60).unwrap(), Weights::Gaussian, false, 0);
    let plan = |level, method| {
        Simulator::with_options(&dense, level, Options::default().method(method)).unwrap_err()
    };
    for method in
        [Method::Contraction, Method::Statevector, Method::Schrodinger, Method::Heisenberg]
    {
        assert!(matches!(plan(2, method), Error::TooLarge { .. }), "{method}");
    }
    assert!(matches!(plan(3, Method::Auto), Error::TooLarge { .. }));
    assert!(matches!(plan(10_000, Method::Auto), Error::TooLarge { .. }));
    assert!(plan(3, Method::Paper).to_string().contains("does not apply at level 3"));
    assert!(plan(0, Method::Auto).to_string().starts_with("level"));
}

#[test]
fn wrong_arguments_are_errors() {
    let cost = fixture("grid6");
    let simulator = Simulator::new(&cost, 2).unwrap();
    assert!(simulator.energy(&random_angles(0, 1)).unwrap_err().to_string().contains("1 layers"));
    assert!(simulator.energy(&Angles::new([1e308; 2], [0.1; 2]).unwrap()).is_err());
    assert!(Angles::new([f64::NAN], [0.1]).is_err() && Angles::new([0.1], []).is_err());
    assert!(
        Ising::builder(2).coupling(0, 2, 1.0).build().unwrap_err().to_string().contains("spin 2")
    );
    assert!(Ising::builder(2).field(0, f64::INFINITY).build().is_err());
    assert!(Ising::builder(2).field(0, 1e308).field(1, 1e308).build().is_err());
    assert!(cost.value(&[1; 35]).is_err() && cost.value(&[0; 36]).is_err());
    let cancelled =
        simulator.run_with(&random_angles(0, 2), &mut rng(0), |_| ControlFlow::Break(()));
    assert_eq!(cancelled, Err(Error::Cancelled));
}
