//! How reports speak of a cost function, its assignments and the methods used on it.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io::{self, Write};

use forrelation_formats::{Cost, Labels, Problem};
use forrelation_qaoa::{Direction, Method};
use serde::{Serialize, Serializer};

use crate::report::{Joined, Number, counted, row};

/// The methods that `--method` offers.
pub(crate) const METHODS: &[&str] =
    &["auto", "contraction", "statevector", "schrodinger", "heisenberg", "forrelation", "paper"];

/// The keys that every report on a cost function ends with.
#[derive(Serialize)]
pub(crate) struct About<'a> {
    problem: String,
    direction: &'static str,
    #[serde(skip)]
    cost: &'a Cost,
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Names<'a>>,
}

/// Labels as a JSON list of strings.
pub(crate) struct Names<'a>(pub(crate) &'a Labels);

impl Serialize for Names<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter())
    }
}

/// A spin's label, on one line, or else its position.
pub(crate) fn name(labels: Option<&Labels>, spin: usize) -> String {
    let label = labels.and_then(|labels| labels.get(spin));
    label.map_or_else(|| spin.to_string(), |label| label.replace(char::is_control, " "))
}

impl<'a> About<'a> {
    pub(crate) fn new(cost: &'a Cost) -> Self {
        let direction = match cost.ising.direction() {
            Direction::Maximize => "maximize",
            Direction::Minimize => "minimize",
        };
        Self {
            problem: cost.problem.to_string(),
            direction,
            cost,
            labels: cost.labels.as_ref().map(Names),
        }
    }

    pub(crate) fn name(&self, spin: usize) -> String {
        name(self.cost.labels.as_ref(), spin)
    }

    /// Spins as the problem's own values: ±1, or bits with 0 for spin +1.
    pub(crate) fn assignment(&self, mut spins: Vec<i8>) -> Vec<i8> {
        if self.cost.problem != Problem::Ising {
            spins.iter_mut().for_each(|spin| *spin = i8::from(*spin < 0));
        }
        spins
    }

    /// Writes all values on one line, or each beside its label.
    pub(crate) fn write_assignment(
        &self,
        out: &mut impl Write,
        assignment: &[i8],
    ) -> io::Result<()> {
        if self.labels.is_none() {
            return row(out, "assignment", Joined(assignment, " "));
        }
        writeln!(out, "assignment")?;
        assignment
            .iter()
            .enumerate()
            .try_for_each(|(spin, value)| writeln!(out, "  {value:>2}  {}", self.name(spin)))
    }
}

impl Display for About<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let ising = &self.cost.ising;
        let (spins, terms) = (counted(ising.spins(), "spin"), counted(ising.terms().len(), "term"));
        write!(formatter, "{}, {}, {spins}, {terms}", self.problem, self.direction)
    }
}

/// An energy with its error bound, or the word that it has none.
pub(crate) fn show_energy(energy: f64, error: f64) -> String {
    let bound = if error == 0.0 { "(exact)".into() } else { format!("± {}", Number(error)) };
    format!("{} {bound}", Number(energy))
}

/// How many terms each method takes.
pub(crate) fn show_methods(methods: &BTreeMap<Method, usize>) -> String {
    let each =
        methods.iter().map(|(method, &terms)| format!("{method} ({})", counted(terms, "term")));
    if methods.is_empty() { "none".into() } else { Joined(each, ", ").to_string() }
}
