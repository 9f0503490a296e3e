//! The entry point for reading: options, and one method for each kind of content.

use forrelation_graph::{Graph, TreeDecomposition};
use forrelation_qaoa::Ising;
use forrelation_tensor::sampler;

use crate::content::Content;
use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::{
    BooleanFunction, Decimal, Delimiter, Error, Format, Input, Labels, OffDiagonal, Problem,
};
use crate::{boolean, pace, sides, text, uai};

/// Reads files. By default it works everything out from the content, and refuses where it cannot.
///
/// Each option settles one such doubt. Messages call an option by its flag in the `forrelation`
/// command, so `--header no` is [`header(false)`](Self::header).
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) problem: Option<Problem>,
    pub(crate) format: Option<Format>,
    pub(crate) header: Option<bool>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) off_diagonal: Option<OffDiagonal>,
    pub(crate) encoding: Option<String>,
    pub(crate) columns: Option<String>,
    pub(crate) weight: Option<String>,
}

/// The content of a file, with what was assumed in reading it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loaded<T> {
    /// The content.
    pub value: T,
    /// Everything that was assumed, in one line for the user.
    pub note: Option<String>,
    /// What was read by the rules, but may be a mistake in the file.
    pub warnings: Vec<String>,
}

/// A cost function from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The function in the file's own units, with the default direction of its problem.
    pub ising: Ising,
    /// What the file's numbers were taken to mean.
    pub problem: Problem,
    /// The names of the spins, if the file has names rather than positions.
    pub labels: Option<Labels>,
}

/// A graph from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LabeledGraph {
    /// The graph, without loops or repeated edges.
    pub graph: Graph,
    /// The names of the vertices, if the file has names rather than positions.
    pub labels: Option<Labels>,
}

impl Reader {
    /// A reader with no option set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what the numbers mean. The default is [`Problem::Ising`], unless the format says.
    #[must_use]
    pub fn problem(self, problem: Problem) -> Self {
        Self { problem: Some(problem), ..self }
    }

    /// Sets the format.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Says whether a table starts with a header (`n m`, or column names) or with an edge.
    #[must_use]
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Sets what parts the cells of a row.
    #[must_use]
    pub fn delimiter(self, delimiter: Delimiter) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Sets the decimal mark.
    #[must_use]
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// Sets how often the entries of a QUBO that are off the diagonal count.
    #[must_use]
    pub fn off_diagonal(self, count: OffDiagonal) -> Self {
        Self { off_diagonal: Some(count), ..self }
    }

    /// Names the encoding of a file with no byte-order mark, such as `shift_jis` or `koi8-r`.
    #[must_use]
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Picks the columns of a table as `U,V` or `U,V,W`: names, or numbers counted from 1.
    #[must_use]
    pub fn columns(self, columns: impl Into<String>) -> Self {
        Self { columns: Some(columns.into()), ..self }
    }

    /// Names the column or the NetworkX attribute that holds the weights.
    #[must_use]
    pub fn weight(self, name: impl Into<String>) -> Self {
        Self { weight: Some(name.into()), ..self }
    }

    /// Reads a cost function.
    ///
    /// # Errors
    /// If the input cannot be read, or is malformed, ambiguous or beyond a limit.
    pub fn cost(&self, input: Input) -> Result<Loaded<Cost>, Error> {
        self.load(input, |text, notes| Content::read(text, self, notes)?.into_cost(self, notes))
    }

    /// Reads the graph of any problem or graph file. Variables that share a term, a gate or a factor
    /// are joined, whatever its weight.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn graph(&self, input: Input) -> Result<Loaded<LabeledGraph>, Error> {
        self.load(input, |text, notes| Content::read(text, self, notes)?.into_graph())
    }

    /// Reads a tree decomposition in the PACE `.td` format. Bags and vertices then count from 0.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn decomposition(&self, input: Input) -> Result<Loaded<TreeDecomposition>, Error> {
        self.load(input, |text, notes| pace::decomposition(&text, self, notes))
    }

    /// Reads one side of a partition: a list of vertices, counted from 0.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn sides(&self, input: Input) -> Result<Loaded<Vec<usize>>, Error> {
        self.load(input, |text, notes| sides::read(&text, notes))
    }

    /// Reads forrelation JSON.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn forrelation(&self, input: Input) -> Result<Loaded<forrelation::graph::Problem>, Error> {
        self.load(input, |text, notes| match Content::read(text, self, notes)? {
            Content::Forrelation(problem, _) => Ok(problem),
            other => Err(other.is_not("forrelation JSON")),
        })
    }

    /// Reads sampling JSON, or a UAI Markov or Bayes network.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn sampling(&self, input: Input) -> Result<Loaded<sampler::Problem>, Error> {
        self.load(input, |text, notes| match Content::read(text, self, notes)? {
            Content::Sampling(problem, _) => Ok(problem),
            other => Err(other.is_not("sampling JSON or a UAI network")),
        })
    }

    /// Reads UAI evidence as pairs of a variable and its value, for
    /// [`with_evidence`](sampler::Problem::with_evidence).
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn evidence(&self, input: Input) -> Result<Loaded<Vec<(usize, usize)>>, Error> {
        self.load(input, |text, notes| uai::evidence(&text, notes))
    }

    /// Reads a Boolean function: a polynomial or a truth table.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn function(&self, input: Input) -> Result<Loaded<BooleanFunction>, Error> {
        self.load(input, |text, notes| boolean::read(&text, self.format, notes))
    }

    /// Accepts the problem that a file states, unless another was asked for.
    pub(crate) fn fixed_problem(&self, stated: Problem) -> Parsed<Problem> {
        self.problem.filter(|&asked| asked != stated).map_or(Ok(stated), |asked| {
            let cause =
                format!("its format makes the problem {stated}; leave out --problem {asked}");
            Err(Fault::whole(cause))
        })
    }

    /// Turns the input into text, and hands it to `parse`.
    pub(crate) fn load<T>(
        &self,
        input: Input,
        parse: impl FnOnce(String, &mut Notes) -> Parsed<T>,
    ) -> Result<Loaded<T>, Error> {
        let (name, bytes) = input.load()?;
        let mut notes = Notes::default();
        let text = text::decode(bytes, self.encoding.as_deref(), &mut notes);
        let value = text.and_then(|text| parse(text, &mut notes));
        let value = value.map_err(|fault| fault.in_file(&name))?;
        let (note, warnings) = notes.finish();
        Ok(Loaded { value, note, warnings })
    }
}
