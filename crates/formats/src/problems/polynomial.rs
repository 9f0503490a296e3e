//! A polynomial over bits: as SymPy prints it, `3*x*y*z - y**2/2 + 1`, or as the objective of an OPB
//! file, `min: +3 x1 ~x2 x3 -1 x2;`, where `~x` is `1 − x`.

use std::collections::{HashMap, HashSet};

use forrelation_qaoa::Direction;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::text::{data_lines, is_comment, leading_lines, uncommented};
use crate::values::algebra::{Token, Tokens};
use crate::values::number::is_number;
use crate::{Labels, Problem, Reader, limits};

/// A weight times variables, which are listed as often as their power says.
struct Term<'a> {
    weight: f64,
    plain: Vec<&'a str>,
    complemented: Vec<&'a str>,
}

fn is_remark(line: &str) -> bool {
    line.trim_start().starts_with('*')
}

/// The direction of a line that starts with `min:` or `max:`, and the rest of it.
fn objective(line: &str) -> Option<(Direction, &str)> {
    let (word, rest) = line.split_once(':')?;
    match &*word.trim().to_ascii_lowercase() {
        "min" => Some((Direction::Minimize, rest)),
        "max" => Some((Direction::Maximize, rest)),
        _ => None,
    }
}

/// Whether a text has the first line of an OPB file, or starts with an objective that ends in `;`.
pub(crate) fn is_opb(text: &str) -> bool {
    let first = leading_lines(text, |line| is_comment(line) || is_remark(line)).next();
    let is_counts = |line: &str| is_remark(line) && line.contains("#variable=");
    leading_lines(text, is_comment).any(is_counts)
        || first.and_then(objective).is_some()
            && data_lines(text).any(|(_, data)| data.trim_end().ends_with(';'))
}

/// Whether the first lines have a product, and are mostly sums.
pub(crate) fn matches(text: &str) -> bool {
    let has_product = |line: &str| {
        let mut factors = line.split('*').skip(1);
        !is_remark(line)
            && factors.any(|factor| {
                factor.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '(')
            })
    };
    let lines = || leading_lines(text, is_comment).map(uncommented);
    lines().any(|line| has_product(line) && is_sum(line))
        && 2 * lines().filter(|line| is_sum(line) || is_title(line)).count() > lines().count()
}

/// Whether operators join the words of a line. In a row of a table, only a delimiter parts them.
fn is_sum(line: &str) -> bool {
    const OPERATORS: [char; 8] = ['+', '-', '−', '–', '*', '/', '^', '='];
    let words = || line.split([' ', '\t']).filter(|word| !word.is_empty());
    let is_joined = |(left, right): (&str, &str)| {
        // `a*` is a name.
        left.ends_with(OPERATORS) && (left == "*" || !left.ends_with('*'))
            || right.starts_with(OPERATORS) && !(right.starts_with('-') && is_number(right))
            || is_number(left) && right.starts_with(char::is_alphabetic)
    };
    let is_decimal = |(left, right): (&str, &str)| {
        left.ends_with(char::is_numeric) && right.starts_with(char::is_numeric)
    };
    !line.contains([';', '|'])
        && (line.contains(['[', '('])
            || line.split(',').zip(line.split(',').skip(1)).all(is_decimal))
        && words().zip(words().skip(1)).all(is_joined)
}

/// Whether a line is prose: it has several words, one of them too long for a variable, and no operator.
fn is_title(line: &str) -> bool {
    let is_long = |word: &str| word.len() > 3 && word.chars().all(char::is_alphabetic);
    let words = || line.split([' ', '\t', ',', ':']).filter(|word| !word.is_empty());
    let has_operator = line.contains(['*', '+', '=', '^'])
        || words().any(|word| word.starts_with(['-', '−', '–']) || word.ends_with(['-', '−', '–']));
    !has_operator
        && words().count() > 1
        && words().any(is_long)
        && line.trim().starts_with(char::is_alphabetic)
}

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let is_opb = is_opb(text);
    let (mut tokens, direction) =
        if is_opb { opb_words(text, notes)? } else { (words(text, notes)?, None) };
    let mut terms = Vec::new();
    while !tokens.is_empty() || terms.is_empty() {
        let sign = tokens.sign(terms.is_empty())?;
        limits::push(&mut terms, term(&mut tokens, sign, is_opb)?)?;
    }
    let has_complements = terms.iter().any(|term| !term.complemented.is_empty());
    let problem = match reader.problem {
        Some(Problem::Ising) if !is_opb && !has_complements => Problem::Ising,
        _ => reader.fixed_problem(Problem::Qubo)?,
    };
    if !is_opb && reader.problem.is_none() {
        notes.assume("the variables are bits (<<problem ising>> makes them spins)");
    }
    let names = ordered_names(&terms);
    let is_pauli = |name: &&&str| {
        name.contains('Z') && name.chars().all(|c| "IZ_".contains(c) || c.is_ascii_digit())
    };
    if let Some(name) = names.iter().find(is_pauli).filter(|_| reader.format.is_none()) {
        let advice = "pass <<format pauli>> or <<format polynomial>>";
        return Err(Fault::whole(format!(
            "{} is a Pauli operator or a variable; {advice}",
            quote(name)
        )));
    }
    let positions: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let mut list = EdgeList::new(names.len(), Vec::new(), Listing::Terms);
    for Term { weight, plain, complemented } in terms {
        let [mut plain, complemented] = [plain, complemented]
            .map(|names| Vec::from_iter(names.iter().map(|name| positions[name])));
        if problem == Problem::Ising {
            // The square of a spin is 1.
            plain.sort_unstable();
            plain = plain
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() % 2 == 1)
                .map(|run| run[0])
                .collect();
        }
        list.longer.push(&plain, &complemented, weight)?;
    }
    let labels = Some(Labels::names(names.into_iter().map(Into::into).collect()));
    Ok(EdgeList { labels, problem, direction, ..list })
}

/// The words after any titles and any `f(x) =`.
fn words<'a>(text: &'a str, notes: &mut Notes) -> Parsed<Tokens<'a>> {
    let mut tokens = Tokens::new(1);
    for (line, mut data) in data_lines(text) {
        if tokens.is_empty() {
            let word = data.trim();
            // One word could be a variable too.
            if word.len() > 3
                && word.chars().all(char::is_alphabetic)
                && text.matches(word).nth(1).is_none()
            {
                let cause = "is either a title or a variable; start the line with # or with +";
                return Err(Fault::at(line, format!("{} {cause}", quote(word))));
            }
            if is_title(data) {
                notes.title(line, data);
                continue;
            }
            let is_name = |name: &str| {
                name.starts_with(char::is_alphabetic) && !name.contains(['*', '+', '-', '<', '>'])
            };
            data = data
                .split_once('=')
                .filter(|(name, _)| is_name(name.trim()))
                .map_or(data, |(_, sum)| sum);
        }
        tokens.split(data, line)?;
    }
    Ok(tokens)
}

/// The words of an OPB file's objective, and its direction. Every other statement is a constraint.
fn opb_words<'a>(text: &'a str, notes: &mut Notes) -> Parsed<(Tokens<'a>, Option<Direction>)> {
    let (mut tokens, mut direction, mut is_closed) = (Tokens::new(1), None, false);
    for (line, mut data) in
        data_lines(text).filter(|(_, data)| !is_remark(data) && !data.trim().is_empty())
    {
        if direction.is_none()
            && let Some((stated, rest)) = objective(data)
        {
            (direction, data) = (Some(stated), rest);
        }
        if direction.is_none() && !data.contains(['=', ';']) {
            notes.title(line, data);
            continue;
        }
        let (sum, rest) =
            data.split_once(';').map_or((data, None), |(sum, rest)| (sum, Some(rest)));
        if is_closed || direction.is_none() || rest.is_some_and(|rest| !rest.trim().is_empty()) {
            let cause = "this constraint is not read; turn constraints into penalties in the objective first";
            return Err(Fault::at(line, cause));
        }
        tokens.split(sum, line)?;
        is_closed = rest.is_some();
    }
    if !is_closed {
        return Err(Fault::whole("it has no objective `min: …;`, or is cut short"));
    }
    Ok((tokens, direction))
}

/// Factors that `*` joins. It may be left out after the weight, and anywhere in an OPB file.
fn term<'a>(tokens: &mut Tokens<'a>, sign: f64, is_opb: bool) -> Parsed<Term<'a>> {
    let mut term = Term { weight: sign, plain: Vec::new(), complemented: Vec::new() };
    loop {
        let number = tokens.number();
        if let Some(number) = number {
            term.weight *= number;
        } else {
            let word = tokens.name()?;
            let (name, list) = match word.strip_prefix('~') {
                Some(name) => (name, &mut term.complemented),
                None => (word, &mut term.plain),
            };
            if !is_variable(name) {
                let cause =
                    "is not a variable such as `x3` or `x[3]`, and brackets are not multiplied out";
                return Err(tokens.fault(&format!("{} {cause}", quote(word))));
            }
            list.extend((0..tokens.power()?).map(|_| name));
        }
        term.weight /= tokens.divisor()?;
        let is_on_line = tokens.next_line() == tokens.line();
        let is_implied = matches!(tokens.peek(), Some(Token::Name(_)))
            && (is_opb || number.is_some() && is_on_line);
        if !is_implied && !tokens.take("*") {
            return Ok(term);
        }
    }
}

/// Whether a name is an identifier with any indices in square brackets. SymPy prints some
/// numbers as names.
fn is_variable(name: &str) -> bool {
    let (stem, indices) = name.split_at(name.find('[').unwrap_or(name.len()));
    stem.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && stem.chars().all(|c| c.is_alphanumeric() || c == '_')
        && (indices.is_empty()
            || indices.ends_with(']')
                && indices.chars().all(|c| c.is_ascii_digit() || "[],".contains(c)))
        && !["nan", "inf", "oo", "zoo", "pi"].iter().any(|number| name.eq_ignore_ascii_case(number))
        && !["I", "E"].contains(&name)
}

/// The names by their numbers if they differ in nothing else, and otherwise by first appearance.
fn ordered_names<'a>(terms: &[Term<'a>]) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    let all = terms.iter().flat_map(|term| term.plain.iter().chain(&term.complemented));
    let mut names: Vec<&str> = all.copied().filter(|&name| seen.insert(name)).collect();
    let stem = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    if names.array_windows().all(|[a, b]| stem(a) == stem(b)) {
        names.sort_by_cached_key(|name| {
            Vec::from_iter(
                name.split(|c: char| !c.is_ascii_digit()).map(|digits| digits.parse::<u64>().ok()),
            )
        });
    }
    names
}
