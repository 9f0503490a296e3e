//! Pauli sums as text: their signs, line breaks, brackets and tables.

use forrelation_formats::{Format, Input, Reader};
use forrelation_qaoa::{Direction, Ising};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::harness::{check, sample, seeded};

#[test]
fn pennylane_and_cirq_print_the_same_operator() {
    let mut wanted = Ising::builder(3);
    wanted.coupling(0, 1, 1.0).coupling(1, 2, 2.0).constant(3.0);
    wanted.field(0, 0.5).field(1, 1.0).field(2, -2.5);
    for name in ["pauli/pennylane.txt", "pauli/pennylane_line.txt", "pauli/cirq.txt"] {
        assert_eq!(Reader::new().cost(sample(name)).unwrap().value.ising, wanted.build().unwrap());
    }
}

#[test]
fn one_operator_in_many_spellings() {
    let forms = [
        "1.5 [Z0 Z1] -\n2 [Z2] +\n4 []\n",
        "1.5 [Z0 Z1]\n-\n2 [Z2]\n- -4 []\n",
        "1.5\n[Z0 Z1]\n-2\n[Z2]\n4\n[]\n",
        "H = 1.5 Z0 Z1 - 2 Z2 + 4",
        "H =\n  1.5 * Z_0 * Z_1 \\\n  - 2 * Z_2 + 4",
        "Z0*Z1*1.5 + Z[2] * -2 + 4*I",
        "Z0Z1 1.5\nZ2 -2\nI 4\n",
        "[Z0 Z1] 1.5\n[Z2] -2\n[] 4\n",
        "(1.5 * Z(0)) @ Z(1) + (-2 * Z(2)) + 4 * I()",
        "  (1.5) [Z0 Z1]\n+ (-2) [Z2]\n+ (4) [I0]\n",
        "<SparseObservable with 3 terms on 3 qubits: (1.5+0j)(Z_1 Z_0) + (-2+0j)(Z_2) + (4+0j)()>",
        ",pauli,coeff\n0,IZZ,1.5\n1,ZII,-2\n2,III,4\n",
        ",0,1\n0,IZZ,(1.5+0j)\n1,ZII,(-2+0j)\n2,III,(4+0j)\n",
        ",0,1\n0,1.5,IZZ\n1,-2,ZII\n2,4,III\n",
        "  pauli     coeff\n0   IZZ  1.5+0.0j\n1   ZII -2.0+0.0j\n2   III  4.0+0.0j\n",
        "Nr;Gewicht;Pauli\n1;1,5;IZZ\n2;-2;ZII\n3;4;III\n",
        "| pauli | weight |\n|---|---:|\n| IZZ | 1.5 |\n| ZII | -2 |\n| III | 4 |\n",
        "# offset: 4\nIZZ 1.5\nZII -2\n",
        "[(1.5, 'IZZ'), (-2, 'ZII'), (4, 'III')]",
    ];
    check(&Reader::new(), &forms.map(|form| (form, "n=3: 0-1=1.5 2=-2 c=4")));
}

#[test]
fn no_term_and_no_sign_is_lost() {
    check(
        &Reader::new(),
        &[
            ("Z0 Z1 +\n2 Z0 - Z1\n", "n=2: 0=2 0-1=1 1=-1"),
            ("ZZ -0.5 * IZ\n", "n=2: 0=-0.5 0-1=1"),
            ("2*Z1 + Z0+4\n", "n=2: 0=1 1=2 c=4"),
            ("Z0 Z1\n2 Z0 Z2\n3 Z1 Z2\n", "error, line 1 | with its weight"),
            ("Cost: 1.5 Z0 Z1\n2 Z0 Z2\n3 Z1 Z2\n", "error, line 1 | not a Pauli string"),
            ("ZZI n/a\nIZZ 2\nZIZ 3\n", "error, line 1 | not a Pauli string"),
            ("pauli,coeff\n,-\nZZI,1.5\nIZZ,2\n", "error, line 2 | not a Pauli string"),
            ("ZZI,1.5,-\nIZZ,2,\n", "error, line 1 | not a Pauli string"),
            ("pauli\tcoeff\n\t-\nZZ\t1.5\nIZ\t2\n", "n=2: 0=2 0-1=-1.5 | warning | line 2"),
            ("pauli,coeff\nlost,1\nZZI,1.5\nIZZ,2\n", "error, line 2 | not a Pauli string"),
            ("IZZ - 0.5\nZII - 2\n", "error, line 1 | with its weight"),
            ("0.5 * (Z(0) @ Z(1) + -1 * Z(2))", "error, line 1 | multiply it out"),
            ("(Z(0) + Z(1)) @ Z(2)", "error, line 1 | multiply it out"),
            ("(\n  2 * Z(0)\n+ 3 * Z(1)\n", "error, line 3 | cut short"),
            ("2 * Z0 + 3 *\n", "error, line 1 | cut short"),
            ("2 * Z0**2 + 3 * Z1\n", "error, line 1 | powers"),
            ("1.5*Z(q(0, 0))*Z(q(0, 1))\n", "error, line 1 | not a Pauli string"),
            ("ZZI 1.5\nIZZ 2\n,3.5\n", "n=3: 0-1=2 1-2=1.5 c=3.5 | warning | line 3"),
            ("H = 4\n+ 2 * ZZ\n", "n=2: 0-1=2 | warning | `H = 4`"),
            ("shift -4.5\nZZI 1.5\nIZZ 2\n", "n=3: 0-1=2 1-2=1.5 | warning | title"),
        ],
    );
}

#[test]
fn a_spreadsheets_negatives_are_refused() {
    check(
        &Reader::new(),
        &[
            ("ZZI,1.5\nIZZ,(2.25)\n", "error, line 2 | spreadsheet's negative"),
            ("ZZI;(1,5)\nIZZ;(2,25)\n", "error, line 1 | spreadsheet's negative"),
            ("1.5 [Z0] +\n(2.25) [Z1]\n", "error, line 2 | spreadsheet's negative"),
            ("ZZI 2.25-\nIZZ 1\n", "error, line 1 | minus right after"),
            ("1.5 * ZZI\n2.25- * IZZ\n", "error, line 2 | minus right after"),
            (r#"[["ZZI", "(2.25)"], ["IZZ", 1]]"#, "error, line 1 | not a number"),
            ("(1.5) [Z0]\n+ (2.25) [Z1]\n", "n=2: 0=1.5 1=2.25 | is positive"),
        ],
    );
}

#[test]
fn a_table_of_pauli_strings_never_becomes_edges() {
    check(
        &Reader::new(),
        &[
            (",pauli,coeff\n7,ZZI,1.5\n3,IZZ,2.5\n", "error, line 2 | Pauli"),
            ("ZZI,1.5,0.0\nIZZ,2.5,0.0\n", "error, line 1 | Pauli"),
            ("ZZI,left,1.5\nIZZ,right,2\n", "error, line 1 | Pauli"),
            ("zzi 1\nizz 2\n", "error, line 1 | Pauli"),
            ("ZZ 0 1\nZZ 1 2\n", "error, line 1 | Pauli"),
            ("II III 2\nIII I 3\n", "II/III/I: 0-1=2 1-2=3"),
            ("X1 X2\nX2 Y1\n", "X1/X2/Y1: 0-1=1 1-2=1"),
            ("X-1 X-2 3\nX-2 Z-1 -4\n", "X-1/X-2/Z-1: 0-1=3 1-2=-4"),
            ("NZ,ZZ,2\nUS,IZ,1\n", "NZ/ZZ/US/IZ: 0-1=2 2-3=1"),
            ("[X] [1] 2\n", "[X]/[1]: 0-1=2"),
            ("X Y 1.5\nY Z -2\n", "X/Y/Z: 0-1=1.5 1-2=-2"),
            ("X1Y1 X1Y2 1.5\nX1Y2 X2Y2 2\n", "X1Y1/X1Y2/X2Y2: 0-1=1.5 1-2=2"),
        ],
    );
    check(&Reader::new().format(Format::IsingText), &[("ZZ a 2\n", "ZZ/a: 0-1=2")]);
}

#[test]
fn a_stated_number_of_qubits_is_kept() {
    let sparse = |count| {
        format!(
            "SparsePauliOp.from_sparse_list([('ZZ', [0, 1], 1.5)], do_checks=False, num_qubits={count})"
        )
    };
    check(
        &Reader::new(),
        &[
            (&sparse(5), "n=5: 0-1=1.5"),
            (&sparse(1), "error | states 1 qubits"),
            (&sparse(1_000_000_000), "error | limit"),
            ("<SparseObservable with 1 term on 9 qubits: (2+0j)(Z_1)>", "n=9: 1=2"),
        ],
    );
}

#[test]
fn the_direction_is_said_unless_it_is_given() {
    let read = |reader: Reader, text| {
        let loaded = reader.cost(Input::bytes(text)).unwrap();
        (loaded.value.ising.direction(), loaded.note.is_some_and(|note| note.contains("minim")))
    };
    let (operator, pair) = ("2 [Z0]", "(SparsePauliOp(['Z'], coeffs=[2]), 1.5)");
    assert_eq!(read(Reader::new(), operator), (Direction::Maximize, true));
    assert_eq!(read(Reader::new(), pair), (Direction::Minimize, true));
    for text in [operator, pair] {
        assert_eq!(
            read(Reader::new().direction(Direction::Maximize), text),
            (Direction::Maximize, false)
        );
    }
}

const QUBITS: usize = 4;

/// The words of a term in one of five styles. A line may break between any two.
fn spelled(style: usize, on: &[usize], size: f64) -> Vec<String> {
    let dense =
        (0..QUBITS).rev().map(|k| if on.contains(&k) { 'Z' } else { 'I' }).collect::<String>();
    let each = |spell: fn(&usize) -> String, between| {
        on.iter().map(spell).collect::<Vec<_>>().join(between)
    };
    let text = match style {
        0 => format!("{size} [ {} ]", each(|k| format!("Z{k}"), " ")),
        1 => format!("({size:e}+0j) [{}]", each(|k| format!("Z{k}"), " ")),
        2 => format!("{size} * {dense}"),
        3 => format!("{size} {dense}"),
        _ => format!("{size} * ( {} )", each(|k| format!("Z({k})"), " @ ")),
    };
    text.split(' ').map(Into::into).collect()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn line_breaks_change_no_sum(
        terms in vec((1..1_usize << QUBITS, 1..99, any::<bool>(), 0..3), 1..6),
        style in 0..5_usize,
        gaps in vec(prop::sample::select(&[" ", " ", "\n", "\r\n  ", " \n\n", " # c\n"][..]), 100),
    ) {
        let (mut wanted, mut words) = (Ising::builder(QUBITS), Vec::new());
        for (at, &(mask, size, is_negative, sign_style)) in terms.iter().enumerate() {
            let on = Vec::from_iter((0..QUBITS).filter(|k| mask >> k & 1 == 1));
            let size = f64::from(size) / 4.0;
            wanted.term(&on, if is_negative { -size } else { size });
            let signs = if is_negative { ["-", "+ -", "- +"] } else { ["+", "- -", "+"] };
            let signs = signs[sign_style as usize].split(' ').filter(|_| at > 0 || is_negative);
            words.extend(signs.map(String::from).chain(spelled(style, &on, size)));
        }
        let text: String = words.iter().zip(gaps).flat_map(|(word, gap)| [word, gap]).collect();
        let wanted = wanted.build().unwrap();
        for reader in [Reader::new().format(Format::Pauli), Reader::new()] {
            let found = reader.cost(Input::bytes(&text)).map_err(|error| TestCaseError::fail(format!("{error}: {text:?}")))?;
            prop_assert!(found.value.ising.terms().eq(wanted.terms()), "{:?}", text);
            prop_assert_eq!((found.value.ising.constant(), found.warnings), (0.0, vec![]), "{:?}", text);
        }
    }
}
