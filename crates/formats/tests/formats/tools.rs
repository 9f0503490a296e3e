//! Files that NetworkX, NumPy, pandas, SciPy, dimod and Qiskit wrote, against what they were given.

use forrelation_formats::{Format, Problem, Reader};
use forrelation_graph::{Graph, generate};
use forrelation_qaoa::{Direction, Ising};

use crate::harness::{EDGES, names_in, sample, samples};

#[test]
fn every_tool_gives_the_same_graph() {
    let folders = ["ising-text", "node-link", "matrix-market", "matrix", "dimacs"];
    let others = ["graph6/networkx_plain.g6".to_owned(), "pace/house_plain.gr".to_owned()];
    for name in folders.into_iter().flat_map(names_in).chain(others) {
        // Names are numbered as they first appear, and NetworkX lists the edge 1–4 before 2–3.
        let swapped = name.starts_with("ising-text")
            && (name.contains("_names.tsv")
                || name.ends_with("as_names.csv")
                || name.contains("_tuples"));
        let position = |spin: usize| if swapped && spin > 2 { 7 - spin } else { spin };
        let edges = EDGES.map(|(u, v, weight)| (position(u), position(v), weight));
        let mut wanted = Ising::builder(5);
        for (u, v, weight) in edges {
            wanted.coupling(u, v, if name.contains("_plain") { 1.0 } else { weight });
        }
        let reader = if name.starts_with("matrix/") {
            Reader::new().format(Format::Matrix)
        } else {
            Reader::new()
        };
        let loaded = reader.cost(sample(&name)).unwrap();
        assert_eq!(loaded.value.ising, wanted.build().unwrap(), "{name}");
        assert_eq!(loaded.warnings, [""; 0], "{name}");
        let graph = reader.graph(sample(&name)).unwrap().value.graph;
        assert_eq!(graph, Graph::new(5, edges.map(|(u, v, _)| (u, v))).unwrap(), "{name}");
    }
}

#[test]
fn labels_are_the_tools_own() {
    let cities = "Zürich/東京/São Paulo/Washington, D.C./Москва";
    for (name, wanted) in [
        ("ising-text/pandas_names.csv", cities),
        ("ising-text/networkx_names.tsv", cities),
        ("node-link/networkx_names.json", "Zürich/東京/São Paulo/Москва/Washington, D.C."),
        ("ising-text/networkx_tuples.txt", "(0, 0)/(0, 1)/(1, 0)/(2, 0)/(1, 1)"),
        ("ising-text/numpy.txt", "0/1/2/3/4"),
        ("dimod/spin.json", "0/b/2/(x, 1)/4"),
    ] {
        let labels = Reader::new().cost(sample(name)).unwrap().value.labels.unwrap();
        assert_eq!(labels.iter().collect::<Vec<_>>().join("/"), wanted, "{name}");
        assert_eq!(labels.get(5), None);
    }
}

#[test]
fn every_assignment_has_the_energy_that_dimod_or_qiskit_gives() {
    let energies = std::fs::read(samples().join("energies.json")).unwrap();
    let energies: serde_json::Value = serde_json::from_slice(&energies).unwrap();
    let own = energies.as_object().unwrap().keys().map(|name| (name.as_str(), name.as_str()));
    let alike = [
        ("qbsolv/model.qubo", "dimod/binary.coo"),
        ("ising-json/cubic.json", "ising-json/qiskit.json"),
    ];
    for (name, key) in own.chain(alike) {
        let cost = Reader::new().cost(sample(name)).unwrap().value;
        let is_qubo = key.contains("binary");
        assert_eq!(cost.problem == Problem::Qubo, is_qubo, "{name}");
        assert_eq!(cost.ising.direction() == Direction::Minimize, is_qubo, "{name}");
        let bit =
            |spin: usize| match cost.labels.as_ref().and_then(|labels| labels.get(spin)).as_deref()
            {
                Some("b") => 1,
                Some("(x, 1)") => 3,
                Some(number) => number.parse().unwrap(),
                None => spin,
            };
        for bits in 0..32_usize {
            let spins: Vec<i8> = (0..5).map(|spin| 1 - 2 * (bits >> bit(spin) & 1) as i8).collect();
            assert_eq!(cost.ising.value(&spins).unwrap(), energies[key][bits], "{name}");
        }
    }
}

#[test]
fn graph6_has_a_longer_size_beyond_62_vertices() {
    let graph = Reader::new().graph(sample("graph6/cycle70.g6")).unwrap().value.graph;
    assert_eq!(graph, generate::cycle(70).unwrap());
}
