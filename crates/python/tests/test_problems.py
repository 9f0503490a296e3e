"""Inputs of every kind, against their own libraries."""

import itertools
import pickle

import dimod
import forrelation as fr
import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
import scipy.sparse
from qiskit.quantum_info import SparsePauliOp

EDGES = [(0, 1, 2.0), (1, 2, -1.0), (2, 3, 0.5), (0, 2, 3.0)]


def test_every_form_of_a_graph_gives_its_cuts():
    graph, other = nx.Graph(), rx.PyGraph()
    graph.add_weighted_edges_from(EDGES)
    other.extend_from_weighted_edge_list(EDGES)
    matrix = nx.to_numpy_array(graph)
    forms = [
        graph,
        other,
        EDGES,
        {(u, v): w for u, v, w in EDGES[::-1]},
        matrix,
        np.triu(matrix),
        matrix.tolist(),
        scipy.sparse.csr_array(matrix),
        graph.edges(data="weight"),
    ]
    for form, bits in itertools.product(forms, itertools.product((0, 1), repeat=4)):
        assert fr.maxcut(form).value(bits) == nx.cut_size(
            graph, np.flatnonzero(bits), weight="weight"
        )
    assert fr.maxcut(graph.edges) == fr.maxcut(graph, weight=None)


def test_labels_keep_their_type():
    found = fr.solve(fr.ising({1: 1.0, "1": -2.0, (0, 1): 0.5}, {(1, "1"): -0.25}))
    assert found.assignment == {1: 1, "1": -1, (0, 1): 1} and found.value == 3.75


def test_a_qubo_counts_both_triangles():
    matrix = np.random.default_rng(0).integers(-5, 6, (5, 5))
    problem = fr.qubo(matrix, 2)
    for bits in map(np.array, itertools.product((0, 1), repeat=5)):
        assert problem.value(bits) == bits @ matrix @ bits + 2


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_models_have_the_optimum_of_its_exact_solver(vartype):
    model = dimod.generators.gnp_random_bqm(list("jbacihdgef"), 0.5, vartype, random_state=1)
    best = dimod.ExactSolver().sample(model).first
    for found in (fr.solve(model), fr.rqaoa(model, cutoff=3, polish=True)):
        assert found.assignment == best.sample and found.value == pytest.approx(best.energy)


def test_files_give_labels_notes_and_errors(tmp_path):
    path = tmp_path / "friends.csv"
    path.write_text("source,target,weight\nAnna,Ben,2\nanna,Ben,1\n")
    with pytest.warns(fr.Note) as notes:
        problem = fr.read(path, problem="maxcut")
    assert any("anna" in str(note.message) and note.filename == __file__ for note in notes)
    assert problem.labels == ("Anna", "Ben", "anna") and fr.solve(problem).value == 3
    assert pickle.loads(pickle.dumps(problem)) == problem
    with pytest.raises(FileNotFoundError):
        fr.read(tmp_path / "absent")


RING = fr.maxcut(nx.cycle_graph(4))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fr.solve(SparsePauliOp(["ZZ", "XI"])), ValueError, "XI"),
        (lambda: fr.solve(SparsePauliOp("ZZ", 1j)), ValueError, r"\(0, 1\).*complex"),
        (lambda: fr.maxcut(nx.DiGraph([(0, 1)])), ValueError, "directed"),
        (lambda: fr.maxcut(rx.PyDiGraph()), ValueError, "directed"),
        (lambda: fr.maxcut(np.array([[0, 1], [2, 0]])), ValueError, "directed"),
        (lambda: fr.maxcut({(0, 1): np.nan}), ValueError, "not finite"),
        (lambda: fr.maxcut({(0, 1): "2"}), ValueError, "not a number"),
        (lambda: fr.qubo(np.ones((2, 3))), ValueError, "square"),
        (lambda: fr.ising([1], np.eye(2)), ValueError, "fields belong in h"),
        (lambda: fr.solve(nx.path_graph(3)), TypeError, "maxcut"),
        (lambda: fr.energy(RING, [0.1, 0.2], [0.3]), ValueError, "2"),
        (lambda: fr.energy(RING, [np.inf], [0.3]), ValueError, "finite"),
        (lambda: fr.energy(RING, "ab", [0.3]), TypeError, "gamma"),
        (lambda: fr.energy(RING, [0.1], [0.3], warm_start=[0.5]), ValueError, "1 entries.*4"),
        (lambda: fr.energy(RING, [0.1], [0.3], thread=1), TypeError, "thread"),
        (lambda: fr.optimize(RING, -1), ValueError, "level"),
        (lambda: fr.shots(RING, [0.1], [0.3], 10**15), MemoryError, "shots"),
        (lambda: fr.Simulator(fr.maxcut(nx.complete_graph(60)), 4), MemoryError, "bytes"),
        (lambda: RING.value([1, -1, 1, 1]), ValueError, "1 is -1"),
    ],
)
def test_wrong_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
