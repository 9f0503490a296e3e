//! The search for angles.

use std::f64::consts::PI;

use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{
    Angles, Ansatz, Direction, Error, Ising, Method, Optimizer, Options, Simulator, Weights,
};

use crate::oracle::*;

#[test]
fn the_heawood_graph_reaches_the_published_cut_fractions() {
    let ring = (0..14).map(|v| (v, (v + 1) % 14));
    let cost = Ising::maxcut(
        &Graph::new(14, ring.chain((0..7).map(|k| (2 * k, (2 * k + 5) % 14)))).unwrap(),
    )
    .unwrap();
    // Wurtz and Lykov's values for an edge of a 3-regular graph whose light cone is a tree.
    for (level, fraction) in [(1, 0.692_450), (2, 0.755_906)] {
        assert_near(
            Optimizer::new(&cost).level(level).run(&mut rng(0)).unwrap().energy / 21.0,
            fraction,
            1e-6,
        );
    }
}

#[test]
fn a_ring_reaches_its_known_optimum_at_each_level() {
    let cost = Ising::maxcut(&generate::cycle(40).unwrap()).unwrap();
    for level in 1..=5 {
        let trained = Optimizer::new(&cost).level(level).run(&mut rng(0)).unwrap();
        assert_near(trained.energy / 40.0, (2 * level + 1) as f64 / (2 * level + 2) as f64, 1e-8);
    }
}

#[test]
fn any_scale_of_weights_reaches_the_same_optimum() {
    for weight in [7.0, 1e5, 1e150, 1e-150] {
        let cost = Ising::builder(2)
            .coupling(0, 1, weight)
            .direction(Direction::Minimize)
            .build()
            .unwrap();
        assert_near(
            Optimizer::new(&cost).level(1).run(&mut rng(0)).unwrap().energy / weight,
            -1.0,
            1e-12,
        );
    }
}

#[test]
fn level_1_beats_a_grid_of_angles_even_with_one_heavy_weight() {
    let mut builder = Ising::builder(60);
    (1..59).for_each(|spin| _ = builder.coupling(spin, spin + 1, 1.0));
    let heavy = builder.coupling(0, 1, 40.0).field(5, 2.0).build().unwrap();
    for cost in [heavy, fixture("planar14_fields").with_direction(Direction::Maximize)] {
        let best = Optimizer::new(&cost).level(1).run(&mut rng(0)).unwrap().energy;
        let simulator = Simulator::new(&cost, 1).unwrap();
        for (g, b) in (0..200).flat_map(|g| (0..32).map(move |b| (g, b))) {
            let angles = Angles::new([f64::from(g) * 0.0015], [f64::from(b) * PI / 32.0]).unwrap();
            assert!(simulator.energy(&angles).unwrap() <= best + 1e-9);
        }
    }
}

#[test]
fn a_deeper_level_is_never_worse_and_reports_the_energy_of_its_angles() {
    for seed in 0..12 {
        let cost = random_problem(seed, 3);
        let sign = if cost.direction() == Direction::Maximize { 1.0 } else { -1.0 };
        let mut before = sign * cost.constant();
        for level in 1..=3 {
            let trained = Optimizer::new(&cost).level(level).run(&mut rng(seed)).unwrap();
            assert_near(trained.energy, energy(&cost, &trained.angles), 1e-9);
            assert!(sign * trained.energy >= before);
            before = sign * trained.energy;
        }
    }
}

#[test]
fn a_start_is_improved_and_stretched() {
    let cost = on_graph(&generate::grid(3, 3).unwrap(), Weights::Gaussian, true, 4);
    let start = Angles::new([0.1], [0.2]).unwrap();
    let from_start = Optimizer::new(&cost).start(start.clone());
    let [one, three] =
        [from_start.clone(), from_start.level(3)].map(|search| search.run(&mut rng(0)).unwrap());
    assert_eq!((one.angles.level(), three.angles.level()), (1, 3));
    assert!(energy(&cost, &start) < one.energy && one.energy < three.energy);
    assert!(Optimizer::new(&cost).start(three.angles).level(2).run(&mut rng(0)).is_err());
}

#[test]
fn the_limits_of_a_descent_decide_whether_it_converges() {
    let cost = on_graph(&generate::grid(3, 3).unwrap(), Weights::Gaussian, true, 4);
    let search = Optimizer::new(&cost).start(Angles::new([0.1, 0.1], [0.2, 0.2]).unwrap());
    let [short, loose, full] =
        [search.clone().iterations(3), search.clone().tolerance(0.1), search.clone()]
            .map(|search| search.run(&mut rng(0)).unwrap());
    assert!(!short.converged && loose.converged && full.converged);
    assert!(short.energy < full.energy && loose.energy < full.energy);
    assert!(search.tolerance(f64::NAN).run(&mut rng(0)).is_err());
}

#[test]
fn later_options_keep_an_earlier_limit_on_memory() {
    let cost = on_graph(&generate::complete(12).unwrap(), Weights::Gaussian, false, 0);
    let options = Options::default().method(Method::Statevector);
    let search = Optimizer::new(&cost).level(1).memory(1000);
    let refusal = search.clone().options(options).run(&mut rng(0)).unwrap_err();
    assert!(matches!(refusal, Error::TooLarge { limit: 1000, .. }), "{refusal}");
    assert!(search.options(options.memory(1 << 20)).run(&mut rng(0)).is_ok());
}

#[test]
fn the_value_at_risk_ignores_spins_that_no_term_holds() {
    let cost =
        Ising::builder(156).coupling(7, 90, 1.5).direction(Direction::Minimize).build().unwrap();
    let warm = Ansatz::warm_start(&[0.4; 156]).unwrap();
    for (ansatz, multi_angle) in [(Ansatz::default(), false), (warm, true)] {
        let search = Optimizer::new(&cost).level(1).ansatz(ansatz).multi_angle(multi_angle);
        assert_near(search.cvar(0.75).run(&mut rng(0)).unwrap().cvar.unwrap(), -1.5, 1e-6);
    }
}
