//! The terms by which assignments are compared.

use crate::{Error, Ising, Term};

/// The terms that hold a spin. Where weights are so far apart that rounding could hide the light ones,
/// the corrections that make them exact follow, so a term may come more than once.
pub(super) fn deciding(cost: &Ising) -> impl Iterator<Item = Term<'_>> + Clone {
    let count = if cost.is_spread() { usize::MAX } else { cost.terms().len() };
    cost.exact_terms().take(count).filter(|term| !term.on.is_empty())
}

/// Some of a cost function's terms as a function of so many spins, which `place` numbers.
pub(super) fn restricted<'a>(
    cost: &Ising,
    terms: impl Iterator<Item = Term<'a>>,
    spins: usize,
    place: impl Fn(usize) -> usize,
) -> Result<Ising, Error> {
    let (mut builder, mut on) = (Ising::builder(spins), Vec::new());
    builder.direction(cost.direction());
    for term in terms {
        on.clear();
        on.extend(term.on.iter().map(|&spin| place(spin)));
        builder.term(&on, term.weight);
    }
    builder.try_into()
}
