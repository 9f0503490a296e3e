//! qbsolv's QUBO: `p qubo topology n nodes couplers`, then `u v w` counted from 0.

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::values::records::{Records, problem_line};
use crate::{Problem, Reader, limits};

const HEADER: &str = "p qubo 0 n nodes couplers";

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let header = problem_line(text).filter(|(_, kind)| kind.eq_ignore_ascii_case("qubo"));
    let (header, _) = header.ok_or_else(|| Fault::whole(format!("it has no line `{HEADER}`")))?;
    let mut records = Records::new(text, header, reader, notes)?;
    records.expect(6..=6, HEADER)?;
    let (spins, nodes, couplers) = (records.spins(3)?, records.count(4)?, records.count(5)?);
    let mut edges = Vec::new();
    while records.advance()? {
        records.expect(3..=3, "u v w")?;
        limits::push(&mut edges, records.edge(0, 0, spins)?)?;
    }
    let linear = edges.iter().filter(|edge| edge.u == edge.v).count();
    records.check_count(nodes, linear, "node line")?;
    records.check_count(couplers, edges.len() - linear, "coupler")?;
    Ok(EdgeList { problem: Problem::Qubo, ..EdgeList::new(spins, edges, Listing::Terms) })
}
