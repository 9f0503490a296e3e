//! Cost functions in JSON: our own, Qiskit's, NetworkX's and dimod's.

use forrelation_formats::{Problem, Reader};

use crate::harness::check;

#[test]
fn ising_json_names_the_line_and_the_key_at_fault() {
    let with = |term: &str| format!("{{\"spins\": 3,\n\"terms\": [\n{term}]}}");
    check(
        &Reader::new(),
        &[
            (
                &with(r#"{"on": [2, 0.0, 1e0], "weight": "−1.5"}, {"on": [], "Weight": 2},"#),
                "n=3: 0-1-2=-1.5 c=2",
            ),
            (
                &with(
                    r#"/* none */ // at all
"#,
                ),
                "n=3:",
            ),
            (&with(r#"{"on": [3], "weight": 1}"#), "error, line 3 | \"on\" | 3 is out of range"),
            (&with(r#"{"on": [1, 1], "weight": 1}"#), "error, line 3 | twice"),
            (&with(r#"{"on": [0.5], "weight": 1}"#), "error, line 3 | `0.5`"),
            (&with(r#"{"on": [0]}"#), "error, line 3 | \"weight\" is missing"),
            (&with(r#"{"on": [0], "weight": NaN}"#), "error, line 3 | not a finite number"),
            (&with(r#"{"on": [0], "weight": 1e999}"#), "error, line 3 | not a finite number"),
            (&with(r#"{"on": [0], "weight": "1,234"}"#), "error, line 3"),
            (&with(r#"{"on": [0], "weight": 1, "weight": 2}"#), "error, line 3 | twice"),
            (r#"{"spins": 1, "terms": [], "name": "x"}"#, "n=1:"),
            (r#"{"spins": 1, "terms": [], "fields": [1]}"#, "n=1: | warning | `fields`"),
            (r#"{"spins": 1, "terms": [], "constnat": 1}"#, "error | use \"constant\""),
            (r#"{"spins": 1, "terms": [], "offset": 1}"#, "error | use \"constant\""),
            (r#"{"spins": 1, "terms": [{"on""#, "error, line 1 | cut short"),
            (r#"{"spins": 1, "terms": []} {"spins": 2}"#, "error, line 1 | trailing"),
            (r#"{"a": 1}"#, "error | no known kind"),
            (r#"{"qubits": 1, "f": [], "g": []}"#, "error | not a cost function"),
        ],
    );
    check(&Reader::new().problem(Problem::MaxCut), &[(&with(""), "error | problem=maxcut")]);
}

#[test]
fn qiskit_puts_qubit_zero_on_the_right() {
    check(
        &Reader::new(),
        &[
            (r#"[["IZZ", 2], ["ZII", [3, 0]], ["III", 4]]"#, "n=3: 0-1=2 2=3 c=4"),
            (r#"[["IXZ", 2]]"#, "error | only I and Z"),
            (r#"[["ZZ", 2], ["Z", 1]]"#, "error | 1 letters"),
            (r#"[["ZZ", [2, 1]]]"#, "error | real number"),
            (r#"[["ZZ", [0], 2]]"#, "error | 1 item"),
            (r#"[["ZZ", 1], [0, 1, 2]]"#, "error | Pauli string"),
            ("[]", "error | no terms"),
        ],
    );
}

#[test]
fn node_link_keeps_every_node() {
    let with = |edges: &str| {
        format!(
            r#"{{"nodes": [{{"id": "1"}}, {{"id": 1, "x": NaN}}, {{"id": [0, 1]}}], "links": [{edges}]}}"#
        )
    };
    check(
        &Reader::new(),
        &[
            (&with(r#"{"source": 1.0, "target": [0,1], "weight": 2}"#), "1/1/(0, 1): 1-2=2"),
            (
                &with(r#"{"source": "1", "target": 1, "value": 2}"#),
                "1/1/(0, 1): 0-1=1 | warning | weight names",
            ),
            (&with(r#"{"source": 0, "target": 1}"#), "error | `0` is not among the nodes"),
            (r#"{"nodes": [{"id": 1}, {"id": 1}], "edges": []}"#, "error | twice"),
            (r#"{"nodes": [{"id": 1, "bias": 2}], "edges": []}"#, "1: | warning | `bias`"),
        ],
    );
}

#[test]
fn a_dimod_model_fixes_the_problem() {
    let model = include_str!("../samples/dimod/binary.json");
    check(
        &Reader::new().problem(Problem::Ising),
        &[(model, "error | qubo"), ("# vartype=BINARY\n0 1 2\n", "error | qubo")],
    );
    check(
        &Reader::new(),
        &[
            ("# vartype=SPIN\n0 1 2\n1 0 2\n", "0/1: 0-1=4 | direction=minimize | warning"),
            (
                &model.replace("\"use_bytes\": false", "\"use_bytes\": true"),
                "error | use_bytes=False",
            ),
            (&model.replace("BINARY", "INTEGER"), "error | SPIN or BINARY"),
            (
                &model.replace("\"num_variables\": 5", "\"num_variables\": 6"),
                "error | num_variables",
            ),
            (
                &model.replace("\"quadratic_head\": [", "\"quadratic_head\": [0, "),
                "error | 7 items",
            ),
        ],
    );
}
