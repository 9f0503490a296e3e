//! The engine against plain sums over all assignments, on every instruction set of this machine.

use std::ops::ControlFlow;

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_statevec::parts::levels;
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::Error;

fn assignments(sizes: &[usize]) -> Vec<Vec<usize>> {
    sizes.iter().fold(vec![vec![]], |partial, &size| {
        partial.iter().flat_map(|x| (0..size).map(move |v| [x.as_slice(), &[v]].concat())).collect()
    })
}

/// A sum whose entries are a hash of their place, so that no table needs storing.
struct Example {
    sizes: Vec<usize>,
    scopes: Vec<Vec<usize>>,
    seeds: Vec<u64>,
    mirrored: bool,
}

impl Example {
    fn random(seed: u64, mirrored: bool) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let count = rng.random_range(0..6);
        let sizes = (0..count).map(|_| rng.random_range(1..6)).collect();
        let scopes: Vec<_> = (0..rng.random_range(0..9))
            .map(|_| {
                let length = rng.random_range(0..=count.min(3));
                sample(&mut rng, count, length).into_vec()
            })
            .collect();
        Self { sizes, seeds: scopes.iter().map(|_| rng.random()).collect(), scopes, mirrored }
    }

    fn network(&self) -> Network {
        let mut network = Network::new();
        self.sizes.iter().for_each(|&size| _ = network.variable(size));
        self.scopes.iter().for_each(|scope| network.factor(scope));
        if self.mirrored {
            network.mirror();
        }
        network
    }

    fn entry(&self, factor: usize, x: &[usize]) -> [Complex64; LANES] {
        let draw = |flip: bool| {
            let key = self.scopes[factor].iter().zip(x).fold(0, |key, (&v, &value)| {
                8 * key + (value ^ usize::from(flip && value < 2 && self.sizes[v] > 1)) as u64
            });
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seeds[factor] ^ key);
            [(); LANES]
                .map(|()| Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)))
        };
        let (own, image) = (draw(false), draw(true));
        std::array::from_fn(
            |l| if self.mirrored { (own[l] + image[l].conj()) / 2.0 } else { own[l] },
        )
    }

    fn entries(&self, factor: usize, strides: &[usize]) -> Vec<(usize, [Complex64; LANES])> {
        let sizes: Vec<_> = self.scopes[factor].iter().map(|&v| self.sizes[v]).collect();
        let position = |x: &[usize]| x.iter().zip(strides).map(|(v, stride)| v * stride).sum();
        assignments(&sizes).iter().map(|x| (position(x), self.entry(factor, x))).collect()
    }

    fn fill<'a>(&self, tables: impl Iterator<Item = Table<'a>>) {
        for (factor, table) in tables.enumerate() {
            for (position, values) in self.entries(factor, table.strides) {
                table.entries[position] = Lanes::from_array(values);
            }
        }
    }

    fn product(&self, x: &[usize]) -> [Complex64; LANES] {
        (0..self.scopes.len()).fold([Complex64::ONE; LANES], |product, factor| {
            let values: Vec<_> = self.scopes[factor].iter().map(|&v| x[v]).collect();
            let entry = self.entry(factor, &values);
            std::array::from_fn(|lane| product[lane] * entry[lane])
        })
    }

    fn plain_sum(&self) -> [Complex64; LANES] {
        assignments(&self.sizes).iter().fold([Complex64::ZERO; LANES], |sum, x| {
            let product = self.product(x);
            std::array::from_fn(|lane| sum[lane] + product[lane])
        })
    }

    fn check_sum_and_derivatives(&mut self) {
        let plan = Planner::new().plan(&self.network()).unwrap();
        let expected = self.plain_sum();
        for level in levels() {
            let mut scratch = Scratch::new();
            scratch.level = level;
            let mut run = plan.start(&mut scratch);
            self.fill(run.tables());
            assert_close(run.sum().to_array(), expected);
        }
        if self.scopes.is_empty() {
            return;
        }
        // The sum is linear in each table, so its derivatives applied to another table give the sum
        // with that table.
        let factor = self.seeds[0] as usize % self.scopes.len();
        self.seeds[factor] ^= 1 << 40;
        let weight = Complex64::new(0.5, 0.0);
        let expected = self.plain_sum().map(|sum| weight * sum);
        for level in levels() {
            let mut scratch = Scratch::new();
            scratch.level = level;
            let mut run = plan.start_reversible(&mut scratch);
            self.seeds[factor] ^= 1 << 40;
            self.fill(run.tables());
            self.seeds[factor] ^= 1 << 40;
            let slopes =
                run.differentiate(Lanes::splat(weight), &mut go_on).unwrap().1.nth(factor).unwrap();
            let mut found = [Complex64::ZERO; LANES];
            for (position, values) in self.entries(factor, slopes.strides) {
                for (lane, slope) in slopes.entries[position].to_array().iter().enumerate() {
                    found[lane] += slope * values[lane];
                }
            }
            assert_close(found, expected);
        }
    }
}

fn assert_close(found: [Complex64; LANES], expected: [Complex64; LANES]) {
    let scale = expected.iter().map(|z| z.norm()).fold(1e-12, f64::max);
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).norm() < 1e-10 * scale, "{a} is not {b}");
    }
}

fn clique(count: usize, size: usize, mirrored: bool) -> Example {
    let scopes: Vec<_> = (0..count).flat_map(|u| (0..u).map(move |v| vec![u, v])).collect();
    let seeds = (0..scopes.len() as u64).map(|seed| seed << 32).collect();
    Example { sizes: vec![size; count], scopes, seeds, mirrored }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn sums_and_derivatives_match_plain_sums(seed: u64, mirrored: bool) {
        Example::random(seed, mirrored).check_sum_and_derivatives();
    }

    #[test] fn the_maximum_is_the_best_of_all_assignments(seed: u64) {
        let mut example = Example::random(seed, false);
        example.sizes.fill(2);
        check_maximum(&example);
    }
}

fn check_maximum(example: &Example) {
    let table = |factor: usize, bits: &[bool]| {
        example.entry(factor, &bits.iter().map(|&bit| usize::from(bit)).collect::<Vec<_>>())[0].re
    };
    let value = |x: &[bool]| -> f64 {
        let scopes = example.scopes.iter().enumerate();
        scopes.map(|(f, scope)| table(f, &scope.iter().map(|&v| x[v]).collect::<Vec<_>>())).sum()
    };
    let best = Maximizer::new(&example.network(), DEFAULT_MEMORY)
        .unwrap()
        .run(table, |_| ControlFlow::Continue(()))
        .unwrap();
    for x in assignments(&example.sizes) {
        assert!(value(&x.iter().map(|&v| v == 1).collect::<Vec<_>>()) <= value(&best) + 1e-12);
    }
}

#[test]
fn products_of_many_blocks_are_right() {
    clique(7, 4, true).check_sum_and_derivatives();
    clique(8, 3, false).check_sum_and_derivatives();
    check_maximum(&clique(13, 2, false));
}

/// Two rows of variables with a table on each row, joined by rungs: a state that meets one gate after another.
fn ladder(rungs: usize, size: usize, mirrored: bool) -> Example {
    let mut scopes: Vec<_> = (0..rungs).map(|rung| vec![rung, rungs + rung]).collect();
    scopes.extend([0..rungs, rungs..2 * rungs].map(Vec::from_iter));
    let seeds = (0..scopes.len() as u64).map(|seed| seed << 32).collect();
    Example { sizes: vec![size; 2 * rungs], scopes, seeds, mirrored }
}

#[test]
fn regrouped_products_sum_several_variables_at_once() {
    for mirrored in [false, true] {
        let mut example = ladder(8, 2, mirrored);
        let plan = Planner::new().plan(&example.network()).unwrap();
        assert!(plan.0.steps.iter().any(|step| step.pattern.terms.len() >= 3));
        example.check_sum_and_derivatives();
    }
}

/// Each visit gets new entries, and its derivative must give the plain sum with them.
fn check_sweep(mut example: Example, varying: usize) {
    let mut network = example.network();
    network.vary(varying, 1);
    let (sweep, mut scratch) =
        (Sweep::new(&network, DEFAULT_MEMORY, &mut go_on).unwrap(), Scratch::new());
    let mut run = sweep.start(&mut scratch);
    let strides: Vec<_> = run.tables().map(|table| table.strides.to_vec()).collect();
    example.fill(run.tables());
    assert_close(run.sum(&mut go_on).unwrap().map(|sum| sum.to_complex()), example.plain_sum());
    example.seeds.iter_mut().take(varying).for_each(|seed| *seed ^= 1 << 41);
    example.fill(run.varying_tables());
    let mut visited = Vec::new();
    let mut visit = |factor: usize, slopes: &[Lanes], table: &mut [Lanes]| {
        visited.push(factor);
        example.seeds[factor] ^= 1 << 40;
        let mut found = [Complex64::ZERO; LANES];
        for (position, values) in example.entries(factor, &strides[factor]) {
            table[position] = Lanes::from_array(values);
            let slopes = slopes[position].to_array();
            found = std::array::from_fn(|lane| found[lane] + slopes[lane] * values[lane]);
        }
        assert_close(found, example.plain_sum());
    };
    let sum = run.visit(&mut visit, &mut go_on).unwrap();
    assert_close(sum.map(|sum| sum.to_complex()), example.plain_sum());
    visited.sort_unstable();
    assert_eq!(visited, Vec::from_iter(0..varying.min(strides.len())));
    assert!(run.visit(&mut |_, _, _| (), &mut |_| ControlFlow::Break(())).is_none());
}

#[test]
fn a_sweep_visits_each_table_with_the_derivative_after_all_earlier_changes() {
    for seed in 0..60 {
        let mut example = Example::random(seed, false);
        example.sizes.iter_mut().for_each(|size| *size = (*size).max(2));
        example.scopes.push(Vec::new());
        example.seeds.push(seed);
        check_sweep(example, 1 + seed as usize % 9);
    }
    // Its products are regrouped, and are too many for one segment.
    check_sweep(clique(13, 2, false), 3);
}

/// A chain of factors [[1, i], [i, 1]], whose sum is 2·(1 + i)ⁿ. Each visit doubles one.
#[test]
fn a_sweep_keeps_sums_and_derivatives_beyond_the_range_of_doubles() {
    let (mut network, links) = (Network::new(), 4000);
    (0..=links).for_each(|_| _ = network.variable(2));
    (0..links).for_each(|link| network.factor(&[link, link + 1]));
    network.vary(links, 1);
    let (sweep, mut scratch) =
        (Sweep::new(&network, DEFAULT_MEMORY, &mut go_on).unwrap(), Scratch::new());
    let mut run = sweep.start(&mut scratch);
    let [one, i] = [Complex64::ONE, Complex64::I].map(Lanes::splat);
    run.tables().for_each(|table| table.entries.copy_from_slice(&[one, i, i, one]));
    let mut double = |_, slopes: &[Lanes], table: &mut [Lanes]| {
        // Each is a positive multiple of (1 + i)³⁹⁹⁹.
        let phases = slopes[..4].iter().map(|slope| slope.to_array()[0].arg());
        phases.for_each(|phase| assert!((phase + std::f64::consts::FRAC_PI_4).abs() < 1e-9));
        table[..4].iter_mut().for_each(|entry| *entry = Lanes::splat(2.0 * entry.to_array()[0]));
    };
    let sum = run.visit(&mut double, &mut go_on).unwrap()[0];
    assert!((sum.ln_abs() / std::f64::consts::LN_2 - 6001.0).abs() < 1e-9);
}

/// The tests above hold a run on whole tables to the plain sum.
#[test]
fn sums_and_derivatives_a_slice_at_a_time_equal_those_on_whole_tables() {
    let mut longest = 0;
    for seed in 0..12 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut example = clique(16, 4, seed % 2 == 0);
        example.sizes.iter_mut().skip(4).for_each(|size| *size = rng.random_range(2..5));
        example.scopes.retain(|_| rng.random_bool(0.56));
        let network = example.network();
        let plan = Planner::new().plan(&network).unwrap();
        let Some(loops) = &plan.0.loops else { continue };
        longest = loops.iter().map(|nest| nest.members.len()).fold(longest, usize::max);
        let limit = plan::Limit { memory: DEFAULT_MEMORY, entry_bytes: size_of::<Lanes>() as f64 };
        let twin = Plan(
            Planner::program(&network, limit, plan::Purpose::Sweep, &mut go_on).unwrap().0.into(),
        );
        assert!(plan.reversible_work().bytes < twin.reversible_work().bytes);

        let mut scratches = [(); 3].map(|()| Scratch::new());
        let [first, second, third] = &mut scratches;
        first.level = levels().cycle().nth(seed as usize / 2).unwrap();
        second.level = first.level;
        let (mut run, mut reversible) = (plan.start(first), plan.start_reversible(second));
        let mut twin = twin.start_reversible(third);
        example.fill(run.tables());
        example.fill(reversible.tables());
        for _ in 0..2 {
            example.fill(twin.tables());
            let (sum, expected) = twin.differentiate(Lanes::ONE, &mut go_on).unwrap();
            assert_close(run.sum().to_array(), sum.to_array());
            for (found, expected) in
                reversible.differentiate(Lanes::ONE, &mut go_on).unwrap().1.zip(expected)
            {
                let pairs = found.entries.iter().zip(expected.entries);
                pairs.for_each(|(a, b)| assert_close(a.to_array(), b.to_array()));
            }
            example.seeds.iter_mut().for_each(|seed| *seed += 1 << 50);
            example.fill(run.tables());
            example.fill(reversible.tables());
        }
    }
    assert!(longest >= 3);
}

#[test]
fn slices_in_the_lanes_add_up_to_the_whole_sum() {
    let example = clique(7, 2, false);
    let slicing = Slicing { in_lanes: 3, most_operations: 0, reversible: false };
    let Sliced { plan, fixed, .. } =
        Planner::new().plan_sliced(&example.network(), slicing, &mut go_on).unwrap();
    assert_eq!((plan.width(), fixed.len()), (3, 3));
    let mut scratch = Scratch::new();
    let mut run = plan.start(&mut scratch);
    for (factor, table) in run.tables().enumerate() {
        let scope = &example.scopes[factor];
        let slice = |i: usize| fixed.iter().position(|&v| v == scope[i]);
        for x in assignments(&[0, 1].map(|i| if slice(i).is_some() { 1 } else { 2 })) {
            let value = |lane: usize| [0, 1].map(|i| slice(i).map_or(x[i], |bit| lane >> bit & 1));
            table.entries[x[0] * table.strides[0] + x[1] * table.strides[1]] =
                Lanes::from_array(std::array::from_fn(|lane| {
                    example.entry(factor, &value(lane))[0]
                }));
        }
    }
    let sum: Complex64 = run.sum().to_array().iter().sum();
    assert_close([sum; LANES], [example.plain_sum()[0]; LANES]);
}

#[test]
fn a_sum_beyond_the_memory_is_cut_unless_its_slices_cost_too_much() {
    let (network, memory) = (clique(20, 2, false).network(), 1 << 20);
    let plan = |most_operations| {
        let slicing = Slicing { in_lanes: 3, most_operations, reversible: false };
        Planner::new().memory(memory).plan_sliced(&network, slicing, &mut go_on)
    };
    let cut = plan(1 << 30).unwrap();
    assert!(
        cut.is_forced
            && cut.slices == 1 << (cut.fixed.len() - 3)
            && cut.plan.work().bytes <= memory as f64
    );
    assert!(plan(1 << 20).unwrap_err().to_string().contains("operations or more"));
    assert!(!plan(0).unwrap_err().to_string().contains("operations"));
}

#[test]
fn planning_stops_at_whichever_tick_cancels_and_leaves_no_trace() {
    let mut example = clique(70, 2, false);
    example.scopes.retain(|scope| {
        (scope[0] * scope[1] + scope[0] + scope[1]) % 7 <= 1 && scope[0] - scope[1] < 32
    });
    let (network, mut planner) = (example.network(), Planner::new().memory(1 << 20));
    let slicing = Slicing { in_lanes: 3, most_operations: 1 << 50, reversible: false };
    let mut ticks = 0;
    let count = &mut |_| {
        ticks += 1;
        ControlFlow::Continue(())
    };
    let whole = Planner::new().memory(1 << 20).plan_sliced(&network, slicing, count).unwrap();
    assert!(whole.is_forced && ticks >= 4, "{ticks} ticks for {} slices", whole.slices);
    for last in 1..=ticks {
        let mut seen = 0;
        let tick = &mut |_| {
            seen += 1;
            if seen == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        assert_eq!(planner.plan_sliced(&network, slicing, tick).err(), Some(Error::Cancelled));
        assert_eq!(seen, last);
    }
    assert_eq!(planner.plan_sliced(&network, slicing, &mut go_on).unwrap().fixed, whole.fixed);
}

#[test]
fn twins_are_parted_only_where_that_is_cheaper() {
    // A ket and a bra of some layers on a ring or a clique, which share their last bits.
    for (spins, layers, is_clique) in [(3, 2, false), (30, 3, false), (14, 3, true)] {
        let (mut example, bits) = (clique(0, 2, false), 2 * layers + 1);
        example.sizes = vec![2; spins * bits];
        for (spin, bit) in (0..spins).flat_map(|spin| (0..bits - 1).map(move |bit| (spin, bit))) {
            example.scopes.push(vec![spin * bits + bit, spin * bits + (bit + 2).min(bits - 1)]);
            let others =
                (0..spin).filter(|other| is_clique || [1, spins - 1].contains(&(spin - other)));
            example.scopes.extend(others.map(|other| vec![spin * bits + bit, other * bits + bit]));
        }
        example.seeds = (0..example.scopes.len() as u64).map(|seed| seed << 32).collect();
        let mut paired = Network::new();
        for _ in 0..spins {
            (0..layers).for_each(|_| _ = paired.twins());
            paired.variable(2);
        }
        example.scopes.iter().for_each(|scope| paired.factor(scope));
        let [(sum, work), (expected, plain)] = [paired, example.network()].map(|network| {
            let (plan, mut scratch) = (Planner::new().plan(&network).unwrap(), Scratch::new());
            let mut run = plan.start(&mut scratch);
            example.fill(run.tables());
            (run.sum().to_array(), plan.work().operations)
        });
        assert_close(
            std::array::from_fn(|lane| sum[lane] / expected[lane]),
            [Complex64::ONE; LANES],
        );
        assert!(work <= 1.5 * plain.max(1e4), "{work} and {plain} for {spins} spins");
    }
}

#[test]
fn index_maps_count_once_for_as_long_as_the_planner_keeps_them() {
    let mut network = clique(12, 2, false).network();
    for (cache, keeps) in [(1 << 20, true), (0, false)] {
        let mut planner = Planner::new().cache(cache);
        let [first, second] = [1, 0].map(|repeats| {
            network.vary(0, repeats);
            planner.plan(&network).unwrap().size()
        });
        assert_eq!(second < first, keeps);
    }
}

#[test]
fn a_plan_knows_its_memory() {
    let (plan, mut scratch) =
        (Planner::new().plan(&clique(9, 2, false).network()).unwrap(), Scratch::new());
    plan.start(&mut scratch);
    assert_eq!(scratch.bytes() as f64, plan.work().bytes);
    plan.start_reversible(&mut scratch);
    assert_eq!(scratch.bytes() as f64, plan.reversible_work().bytes);
}

#[test]
fn complete_graphs_are_refused_with_their_width() {
    for count in [40, 100] {
        let network = clique(count, 2, false).network();
        let errors =
            [Planner::new().plan(&network).err(), Maximizer::<f64>::new(&network, 1 << 32).err()];
        for error in errors {
            let Some(Error::TooLarge { job, needed, .. }) = error else { panic!("{error:?}") };
            assert!(job.contains(&format!("width {} ", count - 1)) && needed > 4e12, "{job}");
        }
    }
}

#[test]
fn malformed_networks_name_the_fault() {
    let message = |sizes: &[usize], scope: &[usize]| {
        let example = Example {
            sizes: sizes.into(),
            scopes: vec![scope.into()],
            seeds: vec![],
            mirrored: false,
        };
        Planner::new().plan(&example.network()).unwrap_err().to_string()
    };
    assert!(message(&[2, 0], &[0]).starts_with("variable 1"));
    assert!(message(&[2, 2], &[0, 2]).contains("beyond"));
    assert!(message(&[2, 2], &[1, 1]).contains("twice"));
}
