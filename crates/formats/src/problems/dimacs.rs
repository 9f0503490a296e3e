//! DIMACS graphs: `p edge n m`, then `e u v [w]` counted from 1.

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::values::records::{Records, problem_line};
use crate::{Reader, limits};

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let (header, kind) =
        problem_line(text).ok_or_else(|| Fault::whole("it has no line `p edge n m`"))?;
    let mut records = Records::new(text, header, reader, notes)?;
    if !["edge", "edges", "col"].iter().any(|known| kind.eq_ignore_ascii_case(known)) {
        let cause = format!(
            "the kind {} is not read, only `p edge`, `p cnf`, `p wcnf`, `p qubo`, and PACE's graphs such as `p tw`",
            quote(kind)
        );
        return Err(records.row.fault(cause));
    }
    records.expect(4..=4, "p edge n m")?;
    let (spins, promised) = (records.spins(2)?, records.count(3)?);
    let (mut edges, mut unweighted) = (Vec::new(), 0);
    let (wants_fields, mut fields) = (reader.wants_node_weights()?, Vec::new());
    while records.advance()? {
        if records.is("e") {
            records.expect(3..=4, "e u v [w]")?;
            unweighted += usize::from(records.row.cells.len() == 3);
            limits::push(&mut edges, records.edge(1, 1, spins)?)?;
        } else if records.is("n") && wants_fields {
            records.expect(3..=3, "n v w")?;
            let vertex = records.position(1, 1, spins)?;
            limits::push(&mut fields, Edge::new(vertex, vertex, records.real(2)?))?;
        } else if records.is("n") {
            notes.warn(
                "the weights of vertices, on the `n` lines, are ignored; <<fields weight>> makes \
                 fields of them",
            );
        } else if !["d", "v", "x"].iter().any(|geometry| records.is(geometry)) {
            return Err(records.unexpected("e u v [w]"));
        }
    }
    if promised > 0 && promised == 2 * edges.len() {
        notes.warn(
            "the header counts each edge twice, as some colouring benchmarks do, or else the file is cut \
             exactly in half",
        );
    } else {
        records.check_count(promised, edges.len(), "edge")?;
    }
    notes.unweighted(unweighted, edges.len());
    let has_node_weights = !fields.is_empty();
    edges.append(&mut fields);
    Ok(EdgeList {
        first_id: 1,
        has_node_weights,
        ..EdgeList::new(spins, edges, Listing::Undirected)
    })
}
