//! Assignments, in each form in which they are saved.

use forrelation_formats::{Input, Problem, Reader};

use crate::harness::{names_in, refused, samples};

#[test]
fn an_assignment_is_spins_or_bits() {
    let read = |problem, text: &str| {
        let cost = Reader::new().problem(problem).cost(Input::bytes("a b 1\nb c 2\n"))?.value;
        Reader::new().assignment(Input::bytes(text), &cost).map(|loaded| loaded.value)
    };
    let saved = names_in("starts")
        .into_iter()
        .map(|name| std::fs::read_to_string(samples().join(name)).unwrap());
    for text in saved.chain(
        ["-1\n1\n1\n", "-1, +1, +1", "[1, 0, 0]", "array([-1.,  1.,  1.])"].map(String::from),
    ) {
        assert_eq!(read(Problem::Ising, &text).unwrap(), [-1, 1, 1], "{text}");
    }
    assert_eq!(read(Problem::Ising, "1 1 1").unwrap(), [1; 3]);
    assert_eq!(read(Problem::Qubo, "1 1 1").unwrap(), [-1; 3]);
    refused(read(Problem::Ising, "-1\n0\n1\n"), "line 2: 0 is not 1 or -1");
    refused(read(Problem::Qubo, "[0,\n0.5, 1]"), "line 2: 0.5 is not 0 or 1");
    refused(read(Problem::Qubo, "0 1"), "2 numbers, but the problem has 3");
}
