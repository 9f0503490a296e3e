//! From a file to its optimum: units, constants, labels and the far ends of the doubles.

use forrelation_formats::{Input, Problem, Reader};
use forrelation_qaoa::{Direction, Ising, Rqaoa, Solver};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn read(problem: Problem, text: &str) -> Ising {
    Reader::new().problem(problem).cost(Input::bytes(text)).unwrap().value.ising
}

/// The value and assignment of the exact solver, and of the recursion at levels 1 and 2.
fn answers(cost: &Ising) -> [(f64, Vec<i8>); 3] {
    let exact = Solver::new(cost).run().unwrap();
    let recursion = |level| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let outcome = Rqaoa::new(cost).level(level).cutoff(1).run(rng).unwrap();
        (outcome.value, outcome.assignment)
    };
    [(exact.value, exact.assignment), recursion(1), recursion(2)]
}

#[test]
fn each_problem_has_its_optimum_in_the_files_units() {
    let labelled =
        read(Problem::Ising, "7 10\n10 4000000000\n").with_direction(Direction::Minimize);
    for (cost, optimum) in [
        (labelled, -2.0),
        (read(Problem::MaxCut, "0 1 5\n1 2 -2\n0 2 1\n"), 6.0),
        (read(Problem::Qubo, "0 0 1\n1 1 1\n0 1 -1.5\n"), -1.0),
        (read(Problem::Ising, "0 0\n"), 0.0),
        (read(Problem::MaxCut, "20 0\n"), 0.0),
        (read(Problem::Ising, "3 3\n1 1 1\n2 2 -2\n3 3 -3\n"), 6.0),
    ] {
        for (value, assignment) in answers(&cost) {
            assert_eq!((value, assignment.len()), (optimum, cost.spins()));
        }
    }
}

#[test]
fn the_scale_of_the_weights_does_not_change_the_assignment() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(6);
    let grid = forrelation_graph::generate::grid(4, 4).unwrap();
    let pairs = grid.edges().chain([(0, 0), (5, 5), (14, 14)]);
    let rows: Vec<_> = pairs.map(|(u, v)| (u, v, rng.random_range(-999..999))).collect();
    for problem in [Problem::Ising, Problem::MaxCut, Problem::Qubo] {
        let scaled = |power: i32| {
            let text: String =
                rows.iter().map(|(u, v, w)| format!("{u} {v} {w}e{power}\n")).collect();
            answers(&read(problem, &text))
        };
        let plain = scaled(0);
        for power in [-153, -20, 20, 150] {
            for ((value, assignment), wanted) in scaled(power).into_iter().zip(&plain) {
                assert_eq!(assignment, wanted.1, "{problem} at 1e{power}");
                assert!((value / 10_f64.powi(power) / wanted.0 - 1.0).abs() < 1e-12);
            }
        }
    }
}
