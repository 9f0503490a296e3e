//! The terms by which assignments are compared.

use crate::{Error, Ising, Term};

/// Whether sums in doubles could hide a light weight, or the last digit of a whole one.
pub(super) fn needs_whole_numbers(cost: &Ising) -> bool {
    cost.is_spread() || cost.total_weight() > (1_u64 << 50) as f64
}

/// The terms that hold a spin. Where rounding could hide something, the corrections that make them exact
/// follow, so a term may come more than once.
pub(super) fn deciding(cost: &Ising) -> impl Iterator<Item = Term<'_>> + Clone {
    let count = if needs_whole_numbers(cost) { usize::MAX } else { cost.terms().len() };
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
