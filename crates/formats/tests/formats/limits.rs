//! Inputs beyond the limits, and headers that promise more than their files hold.

use std::io;

use forrelation_formats::{Input, Reader};

use crate::harness::{check, refused, sample};
use crate::resaved::{gzip, xz};

#[test]
fn a_header_of_a_trillion_is_refused_in_every_format() {
    let cases = [
        "N 1\n1 2 1\n",
        "N 0\n",
        "p edge N 1\ne 1 2\n",
        "p tw N 0\n",
        "p wcnf N 0\n",
        "p qubo 0 N 0 0\n",
        "%%MatrixMarket matrix coordinate real general\nN N 0\n",
        "{\"spins\": N, \"terms\": []}",
        "{\"qubits\": N, \"f\": [], \"g\": []}",
        "{\"dimensions\": [N]}",
        "MARKOV\nN\n2 2\n",
        "MARKOV\n1\nN\n0\n",
    ];
    for text in cases {
        for count in ["1000000000000", "99999999999999999999999999"] {
            let message = Reader::new()
                .graph(Input::bytes(&text.replace('N', count)))
                .unwrap_err()
                .to_string();
            assert!(
                message.contains("limit") || message.contains("from 1 to"),
                "{text}: {message}"
            );
        }
    }
}

#[test]
fn a_count_within_the_limits_allocates_nothing_by_itself() {
    check(
        &Reader::new(),
        &[
            ("100000000 1\n1 100000000 2\n", "n=100000000: 0-99999999=2"),
            ("5 999999999999\n1 2 1\n", "error | cut short"),
            (
                "%%MatrixMarket matrix array real general\n99999999 99999999\n1\n",
                "error | cut short",
            ),
            (">>graph6<<~~@?????\n", "error | characters"),
        ],
    );
    let reader = Reader::new();
    refused(reader.graph(Input::bytes("100000000 0\n")), "have no edge");
    refused(reader.graph(Input::bytes(&format!("[[\"{}\", 1]]", "Z".repeat(9000)))), "long terms");
    refused(
        reader.forrelation(Input::bytes(r#"{"qubits": 99999999, "f": [], "g": []}"#)),
        "no gate",
    );
    refused(reader.sampling(Input::bytes("MARKOV 2 16384 16384 1 2 0 1 268435456 1")), "cut short");
    refused(reader.sampling(Input::bytes("MARKOV 2 99999 99999 1 2 0 1 9999800001")), "limit");
    refused(
        reader.decomposition(Input::bytes("s td 999999999999 1 1\nb 999999999999 1\n")),
        "cut short",
    );
}

#[test]
fn nesting_and_lines_have_limits() {
    let reader = Reader::new();
    refused(reader.cost(Input::bytes(&"[".repeat(200_000))), "nested deeper");
    refused(reader.cost(Input::bytes(&"{\"a\":".repeat(200_000))), "nested deeper");
    let long = format!("1 2 3\n{} 2 3\n", "a".repeat(4 << 20));
    refused(reader.cost(Input::bytes(&long)), "line 2: the line is longer");
}

#[test]
fn endless_or_explosive_input_is_refused() {
    let reader = Reader::new();
    refused(reader.cost(Input::reader(io::repeat(0))), "not text");
    for pack in [gzip, xz] {
        for (byte, words) in [(0, "not text"), (b'0', "unpack to more than")] {
            let bomb = pack(&vec![byte; 1 << 20]).repeat(4096);
            refused(reader.cost(Input::bytes(&bomb)), words);
        }
        let mut packed = pack(b"1 2 3\n2 3 4\n");
        refused(reader.cost(Input::bytes(&pack(&packed))), "twice");
        for length in 6..packed.len() {
            refused(reader.cost(Input::bytes(&packed[..length])), "damaged or cut short");
        }
        let middle = packed.len() / 2;
        packed[middle] ^= 1;
        refused(reader.cost(Input::bytes(&packed)), "damaged or cut short");
    }
}

#[test]
fn xz_files_are_read_whole() {
    let read = |input: Input| Reader::new().cost(input).unwrap().value;
    for name in ["packed/gset.txt.xz", "packed/sha256.txt.xz"] {
        assert_eq!(read(sample(name)), read(sample("ising-text/gset.txt")));
    }
    // Zeros pad the first stream, as they start a file that is not text.
    let padded = [xz(b"1 2 3\n"), vec![0; 1 << 17], xz(b"2 3 4\n")].concat();
    assert_eq!(read(Input::bytes(&padded)).ising.terms().len(), 2);
}
