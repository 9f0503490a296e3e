//! Terms of any length in JSON: our own format, and OpenQAOA's.

use forrelation_qaoa::Ising;

use crate::Reader;
use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::values::json::Json;

pub(crate) fn read(json: Json, notes: &mut Notes) -> Parsed<Ising> {
    let mut object = json.object()?;
    let spins = object.required("spins")?.spins()?;
    let mut builder = Ising::builder(spins);
    builder.constant(object.optional("constant").map_or(Ok(0.0), Json::real)?);
    object.required("terms")?.each(|term| {
        let mut term = term.object()?;
        builder.term(&scope(term.required("on")?, spins)?, term.required("weight")?.real()?);
        term.finish(notes)
    })?;
    object.finish(notes)?;
    builder.try_into().map_err(Fault::whole)
}

/// OpenQAOA's `QUBO.asdict()`. Despite that name, its terms are products of spins.
pub(crate) fn openqaoa(json: Json, reader: &Reader, notes: &mut Notes) -> Parsed<Ising> {
    let mut object = json.object()?;
    let spins = object.required("n")?.spins()?;
    let mut builder = Ising::builder(spins);
    builder.constant(object.optional("constant").map_or(Ok(0.0), Json::real)?);
    let terms = object.required("terms")?.list(|term| scope(term, spins))?;
    let weights = object.required("weights")?.list_of(terms.len(), Json::real)?;
    terms.iter().zip(weights).for_each(|(on, weight)| _ = builder.term(on, weight));
    object.optional("problem_instance");
    object.finish(notes)?;
    if reader.direction.is_none() {
        notes.assume("OpenQAOA seeks the minimum, which <<direction minimize>> does here");
    }
    builder.try_into().map_err(Fault::whole)
}

fn scope(list: Json, spins: usize) -> Parsed<Vec<usize>> {
    let mut on = list.list(|spin| spin.index(spins, "spin"))?;
    on.sort_unstable();
    // `u u w` is a field in Ising text, and Z·Z = 1 in algebra: neither is safe to assume.
    if let Some([spin, _]) = on.array_windows().find(|[a, b]| a == b) {
        return Err(list.fault(format!("spin {spin} occurs twice; a field is on [{spin}]")));
    }
    Ok(on)
}
