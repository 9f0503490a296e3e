//! `forrelation oracle`: the forrelation of Boolean functions, with few queries.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use forrelation::oracle::{Estimator, Function, Method};
use forrelation_formats::BooleanFunction;
use serde::Serialize;

use crate::context::Context;
use crate::failure::{Advise, Failure};
use crate::input::{self, FileFlags};
use crate::problem::show_energy;
use crate::report::{Report, row};

/// A run of more operations than this takes minutes at least.
const LONG_RUN: f64 = 1e12;

/// Estimate the forrelation of Boolean functions, with few queries
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// Polynomials over F2 or truth tables: two, or k for the k-fold forrelation
    #[arg(required = true, num_args = 2.., value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The number of input bits [default: that of a truth table, or else the fewest that hold every variable]
    #[arg(long, value_name = "N")]
    bits: Option<usize>,
    /// Additive error of the value
    #[arg(long, value_name = "E", default_value_t = 0.01, allow_negative_numbers = true)]
    epsilon: f64,
    /// The estimator; the value is exact wherever that takes no more queries
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: MethodName,
    #[command(flatten)]
    file_flags: FileFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// subspace for two functions, and sampling for more
    Auto,
    /// Query every point
    Exact,
    /// Two functions on random affine subspaces, in time n·2^(n/2)/ε
    Subspace,
    /// All pairs of random points of two functions, in quadratic time
    Pairs,
    /// A state vector that queries only sampled points
    Sampling,
}

const METHODS: [(Method, &str); 5] = [
    (Method::Auto, "auto"),
    (Method::Exact, "exact"),
    (Method::Subspace, "subspace"),
    (Method::Pairs, "pairs"),
    (Method::Sampling, "sampling"),
];

#[derive(Serialize)]
struct Forrelation {
    value: f64,
    error: f64,
    queries: u64,
    method: &'static str,
    bits: usize,
    functions: usize,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let (accuracy, asked) = (context.accuracy(self.epsilon)?, METHODS[self.method as usize].0);
        let (bits, functions) = self.read(context)?;
        let estimator = Estimator::new(&functions).accuracy(accuracy).memory(context.memory());
        let plan = estimator.method(asked).plan().if_too_large(match (asked, functions.len()) {
            (Method::Auto | Method::Subspace, 2) => "raise --epsilon",
            (_, 2) => "use --method subspace",
            _ => "use fewer bits, since more than two functions need a state vector",
        })?;
        if plan.method() == Method::Exact && !matches!(asked, Method::Auto | Method::Exact) {
            context.note(
                "at this accuracy the estimator would save no queries, so the value is exact",
            );
        }
        if plan.work().operations > LONG_RUN {
            let faster = if asked == Method::Auto { "" } else { " or --method auto" };
            context.warn(format!(
                "this run takes {:.1e} queries and {:.1e} operations; a larger --epsilon{faster} is faster",
                plan.queries() as f64,
                plan.work().operations
            ));
        }

        let bar = context.progress("oracle");
        let estimate = plan.run_with(&mut context.rng(), |progress| bar.show(progress))?;
        drop(bar);
        context.print(&Forrelation {
            value: estimate.value,
            error: estimate.error,
            queries: estimate.queries,
            method: METHODS
                .iter()
                .find(|known| known.0 == plan.method())
                .map_or("", |known| known.1),
            bits,
            functions: functions.len(),
        })
    }

    /// The number of bits, and the functions.
    fn read(&self, context: &Context) -> Result<(usize, Vec<Function<'static>>), Failure> {
        let mut forms: Vec<(&Path, BooleanFunction)> = Vec::new();
        for path in &self.files {
            // A file that is named twice is read once, since it may be a pipe.
            let form = match forms.iter().find(|(earlier, _)| earlier == path) {
                Some((_, form)) => form.clone(),
                None => {
                    input::announce(self.file_flags.reader().function(input::open(path))?, context)
                }
            };
            forms.push((path, form));
        }
        let (bits, source) = self.bits(&forms, context);
        let function = |(path, form): (&Path, BooleanFunction)| {
            let path = path.display();
            match (form.bits(), form) {
                (own, BooleanFunction::Table(table)) if own == bits => {
                    Ok(Function::from_truth_table(table)?)
                }
                (own, BooleanFunction::Polynomial(polynomial)) if own <= bits => {
                    Ok(Function::from_polynomial(bits, polynomial)?)
                }
                (own, BooleanFunction::Polynomial(_)) => Err(Failure::refused(format!(
                    "{path}: the variable x{} lies beyond the {bits} bits of {source}",
                    own - 1
                ))
                .advise(format!("variables count from x0, so it needs {own} bits"))),
                (own, _) => Err(Failure::refused(format!(
                    "{path}: the truth table has {own} bits, not the {bits} of {source}"
                ))
                .advise("all functions must have the same size")),
            }
        };
        Ok((bits, forms.into_iter().map(function).collect::<Result<_, _>>()?))
    }

    /// The number of bits, and what settles it.
    fn bits(&self, forms: &[(&Path, BooleanFunction)], context: &Context) -> (usize, String) {
        let table = forms.iter().find(|(_, form)| matches!(form, BooleanFunction::Table(_)));
        match (self.bits, table) {
            (Some(bits), _) => (bits, "--bits".into()),
            (None, Some((path, table))) => (table.bits(), path.display().to_string()),
            (None, None) => {
                let bits = forms.iter().map(|(_, form)| form.bits()).max().unwrap_or(0);
                context.note(format!(
                    "taking {bits} bits, the fewest that hold every variable; the value depends on \
                     this, and --bits sets it"
                ));
                (bits, "the polynomials".into())
            }
        }
    }
}

impl Report for Forrelation {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let share = self.queries as f64 / self.functions as f64 / (self.bits as f64).exp2();
        row(out, "functions", format!("{} of {} bits", self.functions, self.bits))?;
        row(out, "method", self.method)?;
        row(out, "value", show_energy(self.value, self.error))?;
        row(out, "queries", format!("{} ({:.4}% of all values)", self.queries, 100.0 * share))
    }
}
