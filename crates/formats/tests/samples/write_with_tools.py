"""Writes the samples that are named after a tool, by calling that tool. Run it in this folder.

The committed files come from NetworkX 3.6, NumPy 2.4, pandas 3.1, SciPy 1.17, dimod 0.12 and
Qiskit 2.6. A file whose name ends in `_plain` has the graph below without its weights.
"""

import csv
import json
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
from dimod.serialization import coo
from qiskit.quantum_info import SparsePauliOp

EDGES = [(0, 1, 1.5), (0, 2, -2.0), (1, 2, 0.25), (2, 3, 3.0), (3, 4, -0.75), (1, 4, 12.5)]
NAMES = ["Zürich", "東京", "São Paulo", "Москва", "Washington, D.C."]


def dump(value, path):
    Path(path).write_text(json.dumps(value) + "\n")


graph = nx.Graph()
graph.add_nodes_from(range(5))
graph.add_weighted_edges_from(EDGES)
named = nx.relabel_nodes(graph, dict(enumerate(NAMES)))
rich = nx.Graph((u, v, {"color": "red, dark", "weight": np.float64(w)}) for u, v, w in EDGES)

nx.write_edgelist(graph, "ising-text/networkx_dictionaries.txt")
nx.write_edgelist(graph, "ising-text/networkx_dictionaries.csv", delimiter=",")
nx.write_edgelist(rich, "ising-text/networkx_numpy_scalars.txt")
nx.write_edgelist(graph, "ising-text/networkx_plain.txt", data=False)
nx.write_edgelist(graph.to_directed(), "ising-text/networkx_directed.txt", data=["weight"])
nx.write_weighted_edgelist(graph, "ising-text/networkx_weighted.txt.gz")
nx.write_weighted_edgelist(named, "ising-text/networkx_names.tsv", delimiter="\t")
nx.write_edgelist(nx.relabel_nodes(graph, lambda v: divmod(v, 2)), "ising-text/networkx_tuples.txt")
nx.write_graph6(graph, "graph6/networkx_plain.g6")
nx.write_graph6(nx.cycle_graph(70), "graph6/cycle70.g6", header=False)
dump(nx.node_link_data(graph), "node-link/networkx.json")
dump(nx.node_link_data(named, edges="links"), "node-link/networkx_names.json")
dump(nx.node_link_data(nx.MultiDiGraph(graph)), "node-link/networkx_directed.json")

array = np.array(EDGES)
np.savetxt("ising-text/numpy.txt", array)
np.savetxt("ising-text/numpy.csv", array, delimiter=",", header="u,v,w")
np.savetxt("ising-text/numpy_weight_first.txt", array[:, [2, 0, 1]], fmt="%g", header="weight i j")
np.savetxt("ising-text/numpy_header.txt", array, fmt="%d %d %.3f", header="5 6", comments="")
np.savetxt("matrix/numpy.txt", nx.to_numpy_array(graph), fmt="%g")
np.savetxt("boolean/numpy.txt", [0, 0, 0, 1, 1, 1, 1, 0])

frame = nx.to_pandas_edgelist(graph)
frame.to_csv("ising-text/pandas.csv")
frame.to_csv("ising-text/pandas_no_names.csv", header=False)
frame.to_csv("ising-text/pandas_spaces.txt", sep=" ")
frame.to_csv("ising-text/pandas_german.csv", sep=";", decimal=",", encoding="utf-8-sig")
frame.astype(float).to_csv("ising-text/pandas_floats.csv", sep=";", decimal=",", index=False)
frame.to_csv("ising-text/pandas_quoted.csv", decimal=",", index=False, quoting=csv.QUOTE_ALL)
frame[["weight", "target", "source"]].to_csv("ising-text/pandas_utf16.tsv", sep="\t", encoding="utf-16")
nx.to_pandas_edgelist(named).to_csv("ising-text/pandas_names.csv", index=False)
pd.DataFrame(EDGES).to_csv("ising-text/pandas_numbered.csv")
Path("ising-text/pandas_printed.txt").write_text(frame.to_string() + "\n")
nx.to_pandas_adjacency(named).to_csv("matrix/pandas_names.csv")

sparse = scipy.sparse.coo_array(nx.to_numpy_array(graph))
scipy.io.mmwrite("matrix-market/scipy_symmetric.mtx", sparse, symmetry="symmetric")
scipy.io.mmwrite("matrix-market/scipy_general.mtx", sparse, symmetry="general")
scipy.io.mmwrite("matrix-market/scipy_plain.mtx", sparse, field="pattern")
scipy.io.mmwrite("matrix-market/scipy_array.mtx", sparse.toarray())

# The energies of all 32 assignments, with spin 0 as the lowest bit and bit 0 as spin +1.
energies = {}
for vartype in ["SPIN", "BINARY"]:
    model = dimod.BQM({0: 1, 1: 0, 2: -0.5, 3: 0, 4: 2}, {(u, v): w for u, v, w in EDGES}, 0, vartype)
    bits = np.arange(32)[:, None] >> np.arange(5) & 1
    samples = (bits if vartype == "BINARY" else 1 - 2 * bits, range(5))
    name = f"dimod/{vartype.lower()}"
    Path(f"{name}.coo").write_text(coo.dumps(model, vartype_header=True) + "\n")
    energies[f"{name}.coo"] = model.energies(samples).tolist()
    model.offset = 7.25
    energies[f"{name}.json"] = model.energies(samples).tolist()
    model.relabel_variables({1: "b", 3: ("x", 1)})
    dump(model.to_serializable(), f"{name}.json")

operator = SparsePauliOp.from_list([("IIIZZ", 1.5), ("ZIZIZ", -2), ("IZIII", 0.25), ("IIIII", 4)])
dump([(string, weight.real) for string, weight in operator.to_list()], "ising-json/qiskit.json")
energies["ising-json/qiskit.json"] = operator.to_matrix().diagonal().real.tolist()
dump(energies, "energies.json")
