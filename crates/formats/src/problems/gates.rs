//! Forrelation JSON and sampling JSON: diagonal gates, and a matrix for each qudit.

use forrelation_tensor::sampler;
use num_complex::Complex64;

use crate::error::{Fault, Parsed, counted};
use crate::limits::{self, IDLE_QUBITS};
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::problems::scopes::Scopes;
use crate::values::json::Json;

/// The variables of a gate, and its diagonal.
type Gate = (Vec<usize>, Vec<Complex64>);

pub(crate) fn forrelation(json: Json, notes: &mut Notes) -> Parsed<Content> {
    let mut object = json.object()?;
    let count = object.required("qubits")?;
    let qubits = count.spins()?;
    let mut scopes = Scopes::default();
    let mut side = |key| gates(object.required(key)?, qubits, |_| 2, &mut scopes, notes);
    let (f, g) = (side("f")?, side("g")?);
    let operators = object.optional("operators").map(|list| list.list_of(qubits, |m| matrix(m, 2)));
    let operators = operators.transpose()?.unwrap_or_default();
    object.finish(notes)?;
    if qubits.saturating_sub(scopes.mentions() + operators.len()) > IDLE_QUBITS {
        return Err(
            count.fault(format!("more than the limit of {IDLE_QUBITS} have no gate or operator"))
        );
    }
    let mut builder = forrelation::graph::Problem::builder(qubits);
    for (on, diagonal) in f {
        builder.f(&on, &diagonal);
    }
    for (on, diagonal) in g {
        builder.g(&on, &diagonal);
    }
    for (qubit, entries) in operators.into_iter().enumerate() {
        builder.operator(qubit, [[entries[0], entries[1]], [entries[2], entries[3]]]);
    }
    Ok(Content::Forrelation(builder.build().map_err(Fault::whole)?, scopes))
}

pub(crate) fn sampling(json: Json, notes: &mut Notes) -> Parsed<Content> {
    let mut object = json.object()?;
    let dimensions = object
        .required("dimensions")?
        .list(|size| limits::dimension(size.natural()?).map_err(|cause| size.fault(cause)))?;
    let mut builder = sampler::Problem::builder(dimensions.clone());
    match (object.optional("states"), object.optional("vectors")) {
        (Some(states), None) => each_qudit(states, &dimensions, |qudit, state| {
            builder.state(qudit, &matrix(state, dimensions[qudit])?);
            Ok(())
        })?,
        (None, Some(vectors)) => each_qudit(vectors, &dimensions, |qudit, vector| {
            builder.vector(qudit, &vector.list_of(dimensions[qudit], Json::complex)?);
            Ok(())
        })?,
        (None, None) => notes.assume("every qudit starts in the equal superposition"),
        (Some(_), Some(vectors)) => return Err(vectors.fault("give these or \"states\", not both")),
    }
    match object.optional("operators") {
        Some(operators) => each_qudit(operators, &dimensions, |qudit, operator| {
            builder.operator(qudit, &matrix(operator, dimensions[qudit])?);
            Ok(())
        })?,
        None => notes.assume("every operator is the identity"),
    }
    let mut scopes = Scopes::default();
    if let Some(list) = object.optional("gates") {
        for (on, diagonal) in gates(list, dimensions.len(), |q| dimensions[q], &mut scopes, notes)?
        {
            builder.gate(&on, &diagonal);
        }
    }
    object.finish(notes)?;
    Ok(Content::Sampling(builder.build().map_err(Fault::whole)?, scopes))
}

fn each_qudit<'a>(
    list: Json<'a>,
    dimensions: &[usize],
    mut visit: impl FnMut(usize, Json<'a>) -> Parsed<()>,
) -> Parsed<()> {
    let items = list.list_of(dimensions.len(), Ok)?;
    items.into_iter().enumerate().try_for_each(|(qudit, item)| visit(qudit, item))
}

fn gates(
    list: Json,
    variables: usize,
    size: impl Fn(usize) -> usize,
    scopes: &mut Scopes,
    notes: &mut Notes,
) -> Parsed<Vec<Gate>> {
    let mut index = 0;
    list.list(|gate| {
        let mut object = gate.object()?;
        let on = object.required("on")?.list(|variable| variable.index(variables, "variable"))?;
        let refuse = |cause| gate.fault(format!("gate {index} {cause}"));
        let needed = limits::table(on.iter().map(|&variable| size(variable))).map_err(refuse)?;
        let diagonal = object.required("diagonal")?.list(Json::complex)?;
        if diagonal.len() != needed {
            let found = counted(diagonal.len(), "number");
            return Err(refuse(format!("has {found} in its diagonal, and needs {needed}")));
        }
        object.finish(notes)?;
        scopes.push(&on);
        index += 1;
        Ok((on, diagonal))
    })
}

/// The entries of a square matrix, given as a list of rows.
fn matrix(json: Json, size: usize) -> Parsed<Vec<Complex64>> {
    Ok(json.list_of(size, |row| row.list_of(size, Json::complex))?.concat())
}
