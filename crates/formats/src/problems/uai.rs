//! The UAI inference competitions' networks and evidence: streams of numbers, in any layout.

use forrelation_tensor::sampler;

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::problems::scopes::Scopes;
use crate::text::{data_lines, is_comment, leading_lines, line_of, uncommented, words};
use crate::values::decimal::MarkSurvey;
use crate::values::number::{natural, real};
use crate::{Decimal, Reader, limits};

/// The line that starts with `MARKOV` or `BAYES`.
pub(crate) fn start(text: &str) -> Option<usize> {
    let starts = |line: &&str| {
        let mut words = words(uncommented(line), true);
        let first = words.next().unwrap_or_default();
        // In a table of names, `Markov` and `Bayes` may well be two ends of an edge.
        let alone =
            words.next().is_none_or(|count| natural(count).is_ok() && words.nth(1).is_some());
        alone && ["MARKOV", "BAYES"].iter().any(|kind| first.eq_ignore_ascii_case(kind))
    };
    leading_lines(text, is_comment).find(starts).map(|line| line_of(text, line))
}

pub(crate) fn network(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<Content> {
    let start =
        start(text).ok_or_else(|| Fault::whole("it does not start with MARKOV or BAYES"))?;
    let filled = || data_lines(text).filter(|(_, data)| words(data, true).next().is_some());
    for (line, data) in filled().take_while(|&(line, _)| line < start) {
        notes.title(line, data);
    }
    // The sizes and the first scope are integers, so a comma among them parts numbers.
    let lines = filled().filter(|&(line, _)| line >= start);
    let commas = lines.clone().take(5).any(|(_, data)| data.contains(','));
    let tokens = lines.flat_map(|(line, data)| words(data, commas).map(move |word| (line, word)));
    let mut survey = MarkSurvey::default();
    if reader.decimal.is_none() && !commas && text.contains(',') {
        tokens.clone().for_each(|(line, word)| survey.see(word, line));
    }
    let mark = reader.decimal.map_or_else(|| survey.mark(false, notes), Ok)?;
    let is_bayes =
        tokens.clone().next().is_some_and(|(_, kind)| kind.eq_ignore_ascii_case("BAYES"));
    let mut stream = Stream { tokens: tokens.skip(1), line: start };

    let variables = limits::spins(stream.count("the number of variables")?, stream.line)?;
    let mut sizes = Vec::new();
    for _ in 0..variables {
        let size = limits::dimension(stream.count("the size of a variable")?);
        limits::push(&mut sizes, size.map_err(|cause| stream.fault(cause))?)?;
    }
    let (mut scopes, mut on) = (Scopes::default(), Vec::new());
    for _ in 0..stream.count("the number of factors")? {
        on.clear();
        for _ in 0..stream.count("the length of a scope")? {
            let variable = stream.count("a variable of a scope")?;
            if variable >= variables {
                let among = counted(variables, "variable");
                return Err(
                    stream.fault(format!("{variable} is out of range for {among} counted from 0"))
                );
            }
            on.push(variable);
        }
        scopes.push(&on);
    }
    let mut tables = Vec::new();
    for (index, on) in scopes.iter().enumerate() {
        let shape: Vec<usize> = on.iter().map(|&variable| sizes[variable]).collect();
        tables.push((stream.table(index, shape.iter().copied(), mark)?, shape));
    }
    stream.finish("the last table")?;
    if is_bayes {
        settle_order(&mut tables, notes);
    }
    let mut builder = sampler::Problem::markov(sizes);
    for (on, (table, _)) in scopes.iter().zip(tables) {
        builder.factor(on, &table);
    }
    Ok(Content::Sampling(builder.build().map_err(Fault::whole)?, scopes))
}

/// pgmpy writes a table with the first variable of its scope fastest, against the specification. In a
/// Bayes network the values of a scope's last variable add up to 1, which shows the order.
fn settle_order(tables: &mut [(Vec<f64>, Vec<usize>)], notes: &mut Notes) {
    let is_normalised = |table: &[f64], shape: &[usize]| {
        // Files often have only three decimals.
        let adds_up =
            |row: &[f64]| (row.iter().sum::<f64>() - 1.0).abs() <= 6e-4 * row.len() as f64;
        table.chunks(shape.last().copied().unwrap_or(1)).all(adds_up)
    };
    let turned = |(table, shape): &(Vec<f64>, Vec<usize>)| -> Vec<f64> {
        let source = |entry: usize| {
            shape
                .iter()
                .rev()
                .fold((0, entry), |(at, rest), size| (at * size + rest % size, rest / size))
        };
        (0..table.len()).map(|entry| table[source(entry).0]).collect()
    };
    if !tables.iter().all(|factor| is_normalised(&turned(factor), &factor.1)) {
        return;
    }
    if !tables.iter().all(|(table, shape)| is_normalised(table, shape)) {
        notes.assume("the tables add up to 1 only with the first variable fastest, as pgmpy writes them, and are read in that order");
        tables.iter_mut().for_each(|factor| factor.0 = turned(factor));
    } else if tables.iter().any(|factor| turned(factor) != factor.0) {
        notes.warn("the tables add up to 1 in either order, and are read with the last variable fastest; pgmpy writes the other");
    }
}

/// `k v₁ x₁ … v_k x_k`, which the format of 2010 puts under a line with the number of cases.
pub(crate) fn evidence(text: &str, notes: &mut Notes) -> Parsed<Vec<(usize, usize)>> {
    let tokens =
        data_lines(text).flat_map(|(line, data)| words(data, true).map(move |word| (line, word)));
    let first: Vec<(usize, &str)> = tokens.clone().take(2).collect();
    let is_even = tokens.clone().count().is_multiple_of(2);
    let one_case = matches!(first[..], [(top, "1"), (next, _)] if top < next && is_even);
    if one_case {
        notes.assume("the first line counts the cases of evidence");
    }
    let mut stream = Stream { tokens: tokens.skip(usize::from(one_case)), line: 1 };
    let mut pairs = Vec::new();
    for _ in 0..stream.count("the number of observed variables")? {
        let pair = (stream.count("an observed variable")?, stream.count("its value")?);
        limits::push(&mut pairs, pair)?;
    }
    stream.finish("the last observation; a file holds one case")?;
    Ok(pairs)
}

/// Words with their lines.
struct Stream<T> {
    tokens: T,
    /// The line of the last word.
    line: usize,
}

impl<'a, T: Iterator<Item = (usize, &'a str)>> Stream<T> {
    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, cause)
    }

    fn word(&mut self, what: &str) -> Parsed<&'a str> {
        let ends = || format!("the file ends where {what} should be, so it is probably cut short");
        let (line, word) = self.tokens.next().ok_or_else(|| self.fault(ends()))?;
        self.line = line;
        Ok(word)
    }

    fn count(&mut self, what: &str) -> Parsed<usize> {
        natural(self.word(what)?).map_err(|cause| self.fault(format!("{what}: {cause}")))
    }

    fn table(
        &mut self,
        index: usize,
        sizes: impl Iterator<Item = usize>,
        mark: Decimal,
    ) -> Parsed<Vec<f64>> {
        let promised = self.count("the length of a table")?;
        let needed =
            limits::table(sizes).map_err(|cause| self.fault(format!("factor {index} {cause}")))?;
        if promised != needed {
            return Err(
                self.fault(format!("factor {index} needs {needed} numbers, not {promised}"))
            );
        }
        let mut table = Vec::new();
        for _ in 0..needed {
            let weight =
                real(self.word("a number of a table")?, mark).map_err(|cause| self.fault(cause))?;
            if weight < 0.0 {
                return Err(self.fault(format!("factor {index} has the negative weight {weight}")));
            }
            limits::push(&mut table, weight)?;
        }
        Ok(table)
    }

    fn finish(mut self, last: &str) -> Parsed<()> {
        self.tokens.next().map_or(Ok(()), |(line, word)| {
            Err(Fault::at(line, format!("{} follows {last}", quote(word))))
        })
    }
}
