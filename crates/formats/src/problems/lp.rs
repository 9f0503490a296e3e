//! CPLEX's LP format, for a quadratic objective over binary variables and no constraints.

mod tokens;

use std::collections::HashMap;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::{Labels, Problem, limits};
use tokens::{Section, Token, Tokens, sections};

pub(crate) use tokens::matches;

/// A weight times up to two variables, with the line of the last.
type Product<'a> = (f64, Vec<&'a str>, usize);

/// The least and the greatest value of a variable, and the line that says so.
type Bounds<'a> = HashMap<&'a str, ([f64; 2], usize)>;

pub(crate) fn read(text: &str, notes: &mut Notes) -> Parsed<EdgeList> {
    let (mut direction, mut products, mut bounds) = (None, Vec::new(), Bounds::new());
    let (mut names, mut positions) = (Vec::new(), HashMap::new());
    for (section, mut tokens) in sections(text, notes)? {
        match section {
            Section::Objective(stated) if direction.replace(stated).is_none() => {
                products = objective(&mut tokens)?
            }
            Section::Objective(_) => return Err(tokens.fault("a second objective starts here")),
            Section::Constraints => refuse_constraints(&mut tokens)?,
            Section::Bounds => read_bounds(&mut tokens, &mut bounds)?,
            Section::Binaries | Section::Integers => {
                while !tokens.is_empty() {
                    let name = tokens.name()?;
                    if !positions.contains_key(name) {
                        positions.insert(name, names.len());
                        names.push((name, section == Section::Binaries, tokens.line()));
                    }
                }
            }
            Section::End if tokens.is_empty() => {}
            Section::End => return Err(tokens.unexpected("the end of the file")),
        }
    }
    for &(name, is_binary, line) in &names {
        let ([low, high], line) = bounds.get(name).copied().unwrap_or(([0.0, f64::INFINITY], line));
        if low > 0.0 || high < 1.0 {
            let cause =
                format!("this bound is a constraint on {}; substitute its value", quote(name));
            return Err(Fault::at(line, cause));
        }
        if !is_binary && (low <= -1.0 || high >= 2.0) {
            return Err(Fault::at(
                line,
                format!("{} is an integer, and only binaries are read", quote(name)),
            ));
        }
    }
    let (mut edges, mut constant) = (Vec::new(), 0.0);
    for (mut weight, variables, line) in products {
        let mut on = Vec::new();
        for name in variables {
            match (positions.get(name), bounds.get(name)) {
                (Some(&position), _) => on.push(position),
                // Gurobi writes a constant as a variable that is fixed.
                (None, Some(&([low, high], _))) if low == high => weight *= low,
                _ => {
                    let cause = format!(
                        "{} is not under `Binaries`, and continuous variables are not read",
                        quote(name)
                    );
                    return Err(Fault::at(line, cause));
                }
            }
        }
        match on.first().zip(on.last()) {
            Some((&u, &v)) => limits::push(&mut edges, Edge::new(u, v, weight))?,
            None => constant += weight,
        }
    }
    // A square and a linear term of one variable are no repeat.
    edges.sort_by_key(|edge| (edge.u, edge.v));
    edges.dedup_by(|next, kept| {
        let (is_same, sum) =
            (next.u == next.v && (next.u, next.v) == (kept.u, kept.v), kept.weight + next.weight);
        let is_exact = sum - kept.weight == next.weight && sum - next.weight == kept.weight;
        (is_same && is_exact).then(|| kept.weight = sum).is_some()
    });
    let list = EdgeList::new(names.len(), edges, Listing::Model);
    let labels = Some(Labels::names(names.into_iter().map(|entry| entry.0.into()).collect()));
    Ok(EdgeList { labels, problem: Problem::Qubo, constant, direction, ..list })
}

/// `name: 3 x - y + [ 4 x*y - 2 x^2 ]/2 + 1`.
fn objective<'a>(tokens: &mut Tokens<'a>) -> Parsed<Vec<Product<'a>>> {
    tokens.label();
    let (mut products, mut is_first) = (Vec::new(), true);
    while !tokens.is_empty() {
        let sign = tokens.sign(std::mem::take(&mut is_first))?;
        if !tokens.take("[") {
            limits::push(&mut products, product(tokens, sign)?)?;
            continue;
        }
        let start = products.len();
        while !tokens.take("]") {
            let sign = sign * tokens.sign(products.len() == start)?;
            limits::push(&mut products, product(tokens, sign)?)?;
        }
        if tokens.take("/") {
            let divisor = tokens.number().filter(|&number| number != 0.0);
            let divisor = divisor.ok_or_else(|| tokens.unexpected("a divisor"))?;
            products[start..].iter_mut().for_each(|product| product.0 /= divisor);
        }
    }
    Ok(products)
}

fn product<'a>(tokens: &mut Tokens<'a>, sign: f64) -> Parsed<Product<'a>> {
    let (number, mut variables) = (tokens.number(), Vec::new());
    let mut wants_name =
        number.is_none() || tokens.take("*") || matches!(tokens.peek(), Some(Token::Name(_)));
    while wants_name {
        variables.push(tokens.name()?);
        if tokens.take("^") {
            tokens
                .number()
                .filter(|&power| power == 2.0)
                .ok_or_else(|| tokens.fault("only squares are read"))?;
            variables.extend(variables.last().copied());
        }
        wants_name = tokens.take("*");
    }
    if variables.len() > 2 {
        return Err(tokens.fault("a term has more than two variables"));
    }
    Ok((sign * number.unwrap_or(1.0), variables, tokens.line()))
}

fn refuse_constraints(tokens: &mut Tokens) -> Parsed<()> {
    if tokens.is_empty() {
        return Ok(());
    }
    let line = tokens.next_line();
    let name = tokens
        .label()
        .map_or("this constraint".into(), |name| format!("the constraint {}", quote(name)));
    Err(Fault::at(
        line,
        format!("{name} is not read; turn constraints into penalties in the objective first"),
    ))
}

/// `0 <= x <= 1`, `x >= 0`, `x = 1` or `x free`.
fn read_bounds<'a>(tokens: &mut Tokens<'a>, bounds: &mut Bounds<'a>) -> Parsed<()> {
    while !tokens.is_empty() {
        let before = tokens.limit().map(|limit| {
            Ok((limit, tokens.relation().ok_or_else(|| tokens.unexpected("`<=`"))?.reverse()))
        });
        let (before, name) = (before.transpose()?, tokens.name()?);
        let entry = bounds.entry(name).or_insert(([0.0, f64::INFINITY], 0));
        entry.1 = tokens.line();
        if before.is_none() && tokens.take("free") {
            entry.0 = [f64::NEG_INFINITY, f64::INFINITY];
        }
        let after = tokens.relation().map(|relation| {
            Ok((tokens.limit().ok_or_else(|| tokens.unexpected("a bound"))?, relation))
        });
        for (limit, relation) in before.into_iter().chain(after.transpose()?) {
            let [low, high] = entry.0;
            entry.0 = [
                if relation.is_ge() { limit } else { low },
                if relation.is_le() { limit } else { high },
            ];
        }
    }
    Ok(())
}
