//! The PACE challenge's graphs (`.gr`) and tree decompositions (`.td`), both counted from 1.

use forrelation_graph::TreeDecomposition;

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::values::records::{Records, keyword_line, problem_line};
use crate::{Reader, limits};

/// The challenges whose input is a plain graph: treewidth, treedepth, vertex cover, cluster editing,
/// twin-width and dominating set.
pub(crate) const KINDS: [&str; 6] = ["tw", "tdp", "td", "cep", "tww", "ds"];

pub(crate) fn graph(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let (header, _) =
        problem_line(text).ok_or_else(|| Fault::whole("it has no line `p tw n m`"))?;
    let mut records = Records::new(text, header, reader, notes)?;
    records.expect(4..=4, "p tw n m")?;
    let (spins, promised) = (records.spins(2)?, records.count(3)?);
    let mut edges = Vec::new();
    while records.advance()? {
        records.expect(2..=2, "u v")?;
        limits::push(&mut edges, records.edge(0, 1, spins)?)?;
    }
    records.check_count(promised, edges.len(), "edge")?;
    Ok(EdgeList { first_id: 1, ..EdgeList::new(spins, edges, Listing::Undirected) })
}

pub(crate) fn decomposition(
    text: &str,
    reader: &Reader,
    notes: &mut Notes,
) -> Parsed<TreeDecomposition> {
    const HEADER: &str = "s td bags largest vertices";
    let header = keyword_line(text, "s").filter(|(_, kind)| kind.eq_ignore_ascii_case("td"));
    let (header, _) = header.ok_or_else(|| Fault::whole(format!("it has no line `{HEADER}`")))?;
    let mut records = Records::new(text, header, reader, notes)?;
    records.expect(5..=5, HEADER)?;
    let (count, largest, vertices) = (records.count(2)?, records.count(3)?, records.spins(4)?);
    let header_line = records.row.line;
    let (mut bags, mut tree) = (Vec::new(), Vec::new());
    while records.advance()? {
        if records.is("b") {
            let members = (2..records.row.cells.len()).map(|at| records.position(at, 1, vertices));
            let bag = members.collect::<Parsed<Vec<usize>>>()?;
            limits::push(&mut bags, (records.position(1, 1, count)?, records.row.line, bag))?;
        } else {
            records.expect(2..=2, "b id vertices…` or `id id")?;
            limits::push(
                &mut tree,
                (records.position(0, 1, count)?, records.position(1, 1, count)?),
            )?;
        }
    }
    bags.sort_unstable_by_key(|&(id, line, _)| (id, line));
    if let Some([_, (id, line, _)]) = bags.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(Fault::at(*line, format!("bag {} is given twice", id + 1)));
    }
    records.check_count(count, bags.len(), "bag")?;
    records.check_count(count.saturating_sub(1), tree.len(), "tree edge")?;
    let found = bags.iter().map(|(_, _, bag)| bag.len()).max().unwrap_or(0);
    if found != largest {
        let cause =
            format!("the header gives the largest bag {largest} vertices, but it has {found}");
        return Err(Fault::at(header_line, cause));
    }
    let bags = bags.into_iter().map(|(_, _, bag)| bag).collect();
    TreeDecomposition::new(bags, tree)
        .map_err(|error| Fault::whole(format!("{error} (counting from 0)")))
}
