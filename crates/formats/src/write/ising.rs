//! Writes cost functions as Ising text and Ising JSON. Both read back to the same bits.

use std::fmt;
use std::io::Write;

use forrelation_qaoa::Ising;

use super::buffered;
use crate::Error;

/// Writes `n m`, then a row `u v w` for each term, counted from 1. A field is `u u w`.
///
/// The direction is not written.
///
/// # Errors
/// If the function has a constant or a term on more than two spins, which only
/// [`write_ising_json`] can hold; nothing is written then. Or if writing fails.
pub fn write_ising_text(cost: &Ising, out: impl Write) -> Result<(), Error> {
    let long = cost.terms().any(|term| term.on.len() > 2);
    if long || cost.constant() != 0.0 {
        let what = if long { "terms on more than two spins" } else { "a constant" };
        return Err(Error::invalid(
            "cost",
            format!("Ising text cannot hold {what}; write Ising JSON"),
        ));
    }
    buffered(out, |out| {
        writeln!(out, "{} {}", cost.spins(), cost.terms().len())?;
        cost.terms().try_for_each(|term| {
            let (u, v) = (term.on[0], term.on[term.on.len() - 1]);
            writeln!(out, "{} {} {}", u + 1, v + 1, Shortest(term.weight))
        })
    })
}

/// Writes `{"spins": n, "constant": c, "terms": […]}`, one term a line, counted from 0.
///
/// The direction is not written.
///
/// # Errors
/// If writing fails.
pub fn write_ising_json(cost: &Ising, out: impl Write) -> Result<(), Error> {
    buffered(out, |out| {
        let (spins, constant) = (cost.spins(), Shortest(cost.constant()));
        write!(out, "{{\"spins\": {spins}, \"constant\": {constant}, \"terms\": [")?;
        for (index, term) in cost.terms().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            write!(
                out,
                "{comma}\n  {{\"on\": {:?}, \"weight\": {}}}",
                term.on,
                Shortest(term.weight)
            )?;
        }
        writeln!(out, "\n]}}")
    })
}

/// Shows the fewest digits that read back to the same double, with an exponent if it is extreme.
struct Shortest(f64);

impl fmt::Display for Shortest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(number) = *self;
        if number == 0.0 || (1e-5..1e16).contains(&number.abs()) {
            write!(formatter, "{number}")
        } else {
            write!(formatter, "{number:e}")
        }
    }
}
