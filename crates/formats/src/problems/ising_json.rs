//! Ising JSON, and lists of Qiskit's Pauli strings.

use forrelation_qaoa::{Ising, IsingBuilder};

use crate::error::{Fault, Parsed, quote};
use crate::limits;
use crate::notes::Notes;
use crate::values::json::Json;

pub(crate) fn read(json: Json, notes: &mut Notes) -> Parsed<Ising> {
    let builder = if json.is_list() { pauli_strings(json)? } else { terms(json, notes)? };
    builder.try_into().map_err(Fault::whole)
}

fn terms(json: Json, notes: &mut Notes) -> Parsed<IsingBuilder> {
    let mut object = json.object()?;
    let spins = object.required("spins")?.spins()?;
    let mut builder = Ising::builder(spins);
    builder.constant(object.optional("constant").map_or(Ok(0.0), Json::real)?);
    object.required("terms")?.each(|term| {
        let mut term = term.object()?;
        let list = term.required("on")?;
        let mut on = list.list(|spin| spin.index(spins, "spin"))?;
        on.sort_unstable();
        // `u u w` is a field in Ising text, and Z·Z = 1 in algebra: neither is safe to assume.
        if let Some([spin, _]) = on.array_windows().find(|[a, b]| a == b) {
            return Err(
                list.fault(format!("spin {spin} occurs twice; a field is \"on\": [{spin}]"))
            );
        }
        builder.term(&on, term.required("weight")?.real()?);
        term.finish(notes)
    })?;
    object.finish(notes)?;
    Ok(builder)
}

/// `[["IZZ", w], …]`, with qubit 0 rightmost.
fn pauli_strings(json: Json) -> Parsed<IsingBuilder> {
    let mut found: Option<(usize, IsingBuilder)> = None;
    json.each(|pair| {
        let wanted = "a Pauli string with its weight, such as [\"IZZ\", 1.5]";
        let [label, weight] = pair.list(Ok).unwrap_or_default()[..] else {
            return Err(pair.unexpected(wanted));
        };
        let string = label.string().map_err(|_| pair.unexpected(wanted))?;
        if string.contains(|letter| letter != 'I' && letter != 'Z') {
            let string = quote(&string);
            return Err(label.fault(format!("{string} is not a cost: only I and Z are diagonal")));
        }
        let (spins, builder) = match &mut found {
            Some(found) => found,
            None => {
                let spins = limits::spins(string.len(), label.line())?;
                found.insert((spins, Ising::builder(spins)))
            }
        };
        if string.len() != *spins {
            let (string, length) = (quote(&string), string.len());
            return Err(
                label.fault(format!("{string} has {length} letters, the first string {spins}"))
            );
        }
        let number = weight.complex()?;
        if number.im != 0.0 {
            return Err(weight.unexpected("a real number"));
        }
        let letters = string.bytes().rev().enumerate();
        let on: Vec<usize> = letters.filter(|pair| pair.1 == b'Z').map(|pair| pair.0).collect();
        builder.term(&on, number.re);
        Ok(())
    })?;
    found.map(|(_, builder)| builder).ok_or_else(|| json.fault("the list holds no terms"))
}
