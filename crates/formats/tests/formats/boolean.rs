//! Polynomials and truth tables.

use forrelation_f2::Polynomial;
use forrelation_formats::{BooleanFunction, Error, Format, Input, Reader};

use crate::harness::{refused, sample};

fn read(text: &str) -> Result<BooleanFunction, Error> {
    Reader::new().function(Input::bytes(text)).map(|loaded| loaded.value)
}

#[test]
fn a_table_has_x0_as_its_lowest_bit() {
    let polynomial = Polynomial::new([&[0, 1][..], &[2]]).unwrap();
    let table = BooleanFunction::Table(polynomial.truth_table(3).unwrap());
    let function = |name| Reader::new().function(sample(name)).unwrap().value;
    assert_eq!(function("boolean/polynomial.anf"), BooleanFunction::Polynomial(polynomial));
    assert_eq!(function("boolean/table.txt"), table);
    assert_eq!(function("boolean/numpy.txt"), table);
    for text in ["0001\n1110\n", "[0, 0, 0, 1, 1, 1, 1, 0]", "0;0;0;1;1;1;1;0"] {
        assert_eq!(read(text).unwrap(), table, "{text}");
    }
}

#[test]
fn polynomials_take_the_usual_spellings() {
    for (text, monomials) in [
        ("x0*x1 + x2 + 1", &[0b11, 0b100, 0][..]),
        ("f(x) = X0x1 ⊕ x_2·x[63]", &[0b11, 1 << 63 | 0b100]),
        ("x0 x1 +\n x2\n + x2", &[0b11]),
        ("x0*x0*1 + x1*0", &[1]),
        ("1", &[0]),
        ("0", &[]),
    ] {
        let wanted = Polynomial::from_monomials(monomials.iter().copied());
        assert_eq!(read(text), Ok(BooleanFunction::Polynomial(wanted)), "{text}");
    }
}

#[test]
fn what_is_neither_is_refused() {
    for (text, words) in [
        ("", "neither"),
        ("x0*x1\nx2\n", "line 2: `x2` stands where + or *"),
        ("x0 +", "cut short"),
        ("x0 + + x1", "a variable"),
        ("x64", "x0 to x63"),
        ("x0^2", "`^2`"),
        ("2*x0", "`2*x0`"),
        ("x0*(x1 + x2)", "`(x1 + x2)`"),
        ("x0 + x1 = 1", "`= 1`"),
        ("011", "3 entries"),
        ("1 -1 -1 1", "`-1`"),
        ("000 1\n001 0\n010 0\n011 1\n100 0\n101 1\n110 1\n111 0\n", "its input"),
    ] {
        refused(read(text), words);
    }
    refused(Reader::new().format(Format::Anf).function(Input::bytes("0110")), "`0110`");
}
