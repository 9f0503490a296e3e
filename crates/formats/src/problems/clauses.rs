//! DIMACS clauses. The cost is the weight of those that fail, over bits that are 1 for true.
//!
//! A clause is a list of literals that ends in 0, where `3` is the third variable and `-3` its
//! negation. Under `p cnf n m` each weighs 1. Under `p wcnf n m [top]` each starts with its weight,
//! and is hard if that is `top` or more. Since 2022 the MaxSAT Evaluations write no header, and `h`
//! in place of the weight of a hard clause.

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::text::{data_lines, line_of, uncommented, words};
use crate::values::delimiter::{self, SAMPLE};
use crate::values::number::{integer, is_number, natural, real};
use crate::values::records::{check_count, is_remark, problem_line};
use crate::values::rows::Row;
use crate::{Decimal, Format, Problem, Reader, limits};

/// The kinds of `p` line.
pub(crate) const KINDS: [&str; 2] = ["cnf", "wcnf"];

/// A hard clause that outweighs the soft ones by more than this would drown them in rounding.
const HEAVIEST: f64 = 1e6;

/// The line `p cnf n m` or `p wcnf n m [top]`.
struct Header {
    line: usize,
    is_weighted: bool,
    variables: usize,
    clauses: usize,
    top: Option<f64>,
}

/// A clause fails if its negated variables are all 1 and the others all 0.
#[derive(Default)]
struct Clause {
    negated: Vec<usize>,
    others: Vec<usize>,
    /// Infinite after `h`.
    weight: f64,
}

/// Whether rows with no header are weighted clauses, and cannot well be edges.
pub(crate) fn are_bare(text: &str) -> bool {
    let lines = data_lines(text).map(|(_, data)| data.trim()).filter(|data| !is_remark(data));
    let lines = lines.take_while(|data| data.len() <= limits::LINE_BYTES);
    let rows =
        lines.map(|data| words(data, !data.contains([' ', '\t', ';']) || data.contains(", ")));
    let mut rows = rows.map(Vec::from_iter).filter(|row| !row.is_empty()).take(SAMPLE).peekable();
    let is_clause = |row: &Vec<&str>| match row[..] {
        [weight, ref literals @ .., last] => {
            let is_zero = |word: &str| integer(word, Decimal::Point).map(|value| value == 0);
            (is_hard(weight) || is_number(weight))
                && is_zero(last) == Some(true)
                && literals.iter().all(|word| is_zero(word) == Some(false))
        }
        _ => false,
    };
    let titles = std::iter::from_fn(|| rows.next_if(|row| !is_clause(row))).take(10).count();
    let mut clauses = Vec::new();
    while let Some(row) = rows.next_if(is_clause) {
        clauses.push(row);
    }
    // A last row may be cut short. Titles may as well be the names of columns.
    let is_plain = titles == 0 && rows.count() <= 1;
    let is_no_edge = |row: &Vec<&str>| row.len() > 3 || row.len() == 3 && natural(row[1]).is_err();
    is_plain && clauses.iter().any(|row| is_no_edge(row) || is_hard(row[0]) && row.len() == 3)
        || clauses.iter().any(|row| is_no_edge(row) && is_hard(row[0]))
}

fn is_hard(word: &str) -> bool {
    word.eq_ignore_ascii_case("h")
}

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let header = Header::find(text)?;
    if header.is_none() && reader.format == Some(Format::Cnf) {
        return Err(Fault::whole("it has no line `p cnf n m`"));
    }
    let mut clauses = clauses(text, header.as_ref(), reader, notes)?;
    let variables = match &header {
        Some(header) => {
            // SATLIB's files end in the lines `%` and `0`.
            if clauses.len().checked_sub(1) == Some(header.clauses) && text.contains('%') {
                clauses.pop_if(|last| last.variables().next().is_none());
            }
            check_count(header.line, header.clauses, clauses.len(), "clause")?;
            header.variables
        }
        None if clauses.is_empty() => return Err(Fault::whole("it holds no clauses")),
        None => clauses.iter().flat_map(Clause::variables).max().map_or(0, |last| last + 1),
    };
    notes.assume("the cost is the weight of the clauses that fail, and bit 1 is true");
    weigh_hard_clauses(&mut clauses, header.and_then(|header| header.top), notes);
    let mut list = EdgeList::new(variables, Vec::new(), Listing::Model);
    for Clause { negated, others, weight } in clauses {
        list.longer.push(&negated, &others, weight)?;
    }
    Ok(EdgeList { problem: Problem::Qubo, first_id: 1, ..list })
}

/// A hard clause keeps the file's weight. Where it has none, or a huge one, it just outweighs the rest.
fn weigh_hard_clauses(clauses: &mut [Clause], top: Option<f64>, notes: &mut Notes) {
    let is_hard = |clause: &Clause| clause.weight >= top.unwrap_or(f64::INFINITY);
    let soft = clauses.iter().filter(|clause| !is_hard(clause)).map(|clause| clause.weight);
    let enough = soft.sum::<f64>() + 1.0;
    let (mut count, mut lightest) = (0, f64::INFINITY);
    for clause in clauses.iter_mut().filter(|clause| is_hard(clause)) {
        if clause.weight > HEAVIEST * enough {
            clause.weight = enough;
        }
        (count, lightest) = (count + 1, lightest.min(clause.weight));
    }
    if count > 0 {
        let hard = counted(count, "hard clause");
        notes.assume(format!("it has {hard}, and a value below {lightest} means that none fails"));
    }
}

fn clauses(
    text: &str,
    header: Option<&Header>,
    reader: &Reader,
    notes: &mut Notes,
) -> Parsed<Vec<Clause>> {
    let mut rows = delimiter::table(text, reader.delimiter, notes)?;
    let is_weighted = header.is_none_or(|header| header.is_weighted);
    let weights = |row: &Row| 0..usize::from(is_weighted && !is_remark(row.cell(0)));
    let mark = reader.decimal.map_or_else(|| rows.decimal_mark(notes, weights), Ok)?;
    let (mut clauses, mut open, mut row) = (Vec::new(), None::<Clause>, Row::default());
    let mut last_line = 0;
    while rows.read(&mut row)? {
        // Spaces part the literals of any cell, but group the thousands of a weight that has its own.
        let own = usize::from(is_weighted && !row.cell(1).is_empty() && is_number(row.cell(0)));
        let (own, others) = row.cells.split_at(own);
        let others = others.iter().flat_map(|cell| cell.split_whitespace());
        let mut words = own.iter().map(AsRef::as_ref).chain(others).peekable();
        let Some(&first) = words.peek().filter(|first| !is_remark(first)) else { continue };
        let is_title = header.map_or_else(
            || {
                clauses.is_empty()
                    && !is_hard(first)
                    && !words.clone().skip(1).any(|word| word == "0")
                    && !is_number(first)
            },
            |header| row.line < header.line,
        );
        if is_title {
            notes.title(row.line, &row.words().join(" "));
            continue;
        }
        if header.is_some_and(|header| header.line == row.line) {
            continue;
        }
        if is_weighted && open.is_none() && row.cell(0).is_empty() {
            return Err(row.fault("the weight is missing"));
        }
        for word in words {
            let fault = |cause| row.fault(cause);
            if open.is_none() && is_weighted {
                open = Some(Clause {
                    weight: weight(word, mark).map_err(fault)?,
                    ..Clause::default()
                });
                continue;
            }
            let mut clause = open.take().unwrap_or(Clause { weight: 1.0, ..Clause::default() });
            match literal(word, header).map_err(fault)? {
                Some((variable, true)) => clause.negated.push(variable),
                Some((variable, false)) => clause.others.push(variable),
                None => {
                    limits::push(&mut clauses, clause)?;
                    continue;
                }
            }
            open = Some(clause);
        }
        last_line = row.line;
        // Without a count to check, a lost 0 would join two clauses unnoticed.
        if header.is_none() && open.is_some() {
            break;
        }
    }
    let cause = "the clause does not end in 0, so it is probably cut short";
    open.map_or(Ok(clauses), |_| Err(Fault::at(last_line, cause)))
}

fn weight(word: &str, mark: Decimal) -> Result<f64, String> {
    if is_hard(word) {
        return Ok(f64::INFINITY);
    }
    match real(word, mark) {
        Ok(weight) if weight < 0.0 => Err(format!("the weight {} is negative", quote(word))),
        other => other.map_err(|cause| format!("the weight {cause}")),
    }
}

/// The position of a literal's variable and whether it is negated, or `None` for the closing 0.
fn literal(word: &str, header: Option<&Header>) -> Result<Option<(usize, bool)>, String> {
    let value = integer(word, Decimal::Point)
        .ok_or_else(|| format!("{} is not a literal such as 3 or -3", quote(word)))?;
    let (most, whose) = header.map_or((limits::SPINS, "limit is"), |h| (h.variables, "header has"));
    let number = usize::try_from(value.unsigned_abs()).ok().filter(|&number| number <= most);
    let number = number.ok_or_else(|| {
        format!("{} is out of range: the {whose} {}", quote(word), counted(most, "variable"))
    })?;
    Ok(number.checked_sub(1).map(|variable| (variable, value < 0)))
}

impl Clause {
    fn variables(&self) -> impl Iterator<Item = usize> {
        self.negated.iter().chain(&self.others).copied()
    }
}

impl Header {
    fn find(text: &str) -> Parsed<Option<Self>> {
        let Some((header, kind)) = problem_line(text) else { return Ok(None) };
        let line = line_of(text, header);
        let fault = |cause| Fault::at(line, cause);
        let words: Vec<&str> = words(uncommented(header), true).collect();
        let (is_weighted, top) = match (&*kind.to_ascii_lowercase(), &words[4..]) {
            ("cnf", []) => (false, None),
            ("wcnf", []) => (true, None),
            ("wcnf", [top]) => (true, Some(weight(top, Decimal::Point).map_err(fault)?)),
            _ => {
                let forms = "`p cnf n m` or `p wcnf n m [top]`";
                return Err(fault(format!("{} is not {forms}", quote(header))));
            }
        };
        let variables = limits::spins(natural(words[2]).map_err(fault)?, line)?;
        let clauses = natural(words[3]).map_err(fault)?;
        Ok(Some(Self { line, is_weighted, variables, clauses, top }))
    }
}
