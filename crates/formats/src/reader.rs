//! The entry point for reading: one method for each kind of content.

use forrelation_graph::TreeDecomposition;
use forrelation_qaoa::Ising;
use forrelation_tensor::sampler;

use crate::error::Parsed;
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::problems::{boolean, pace, sides, uai};
use crate::{BooleanFunction, Cost, Error, Input, LabeledGraph, Loaded, Reader, recognise, text};

impl Reader {
    /// Reads a cost function.
    ///
    /// # Errors
    /// If the input cannot be read, or is malformed, ambiguous or beyond a limit.
    pub fn cost(&self, input: Input) -> Result<Loaded<Cost>, Error> {
        self.load(input, |text, notes| {
            let mut cost = recognise::read(text, self, notes)?.into_cost(self, notes)?;
            cost.ising = self.direction.into_iter().fold(cost.ising, Ising::with_direction);
            cost.labels.iter().for_each(|labels| labels.warn_of_lookalikes(notes));
            Ok(cost)
        })
    }

    /// Reads the graph of any problem or graph file. Variables that share a term, a gate or a factor
    /// are joined, whatever its weight.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn graph(&self, input: Input) -> Result<Loaded<LabeledGraph>, Error> {
        self.load(input, |text, notes| {
            let graph = recognise::read(text, self, notes)?.into_graph()?;
            graph.labels.iter().for_each(|labels| labels.warn_of_lookalikes(notes));
            Ok(graph)
        })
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
        self.load(input, |text, notes| match recognise::read(text, self, notes)? {
            Content::Forrelation(problem, _) => Ok(problem),
            other => Err(other.is_not("forrelation JSON")),
        })
    }

    /// Reads sampling JSON, or a UAI Markov or Bayes network.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn sampling(&self, input: Input) -> Result<Loaded<sampler::Problem>, Error> {
        self.load(input, |text, notes| match recognise::read(text, self, notes)? {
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
        let (note, warnings) = notes.finish().map_err(|fault| fault.in_file(&name))?;
        Ok(Loaded { value, note, warnings })
    }
}
