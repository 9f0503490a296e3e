import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import forrelation as fr
import networkx as nx
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::forrelation.Note")


def glass(spins=24, seed=0):
    rng = np.random.default_rng(seed)
    pairs = [(f"s{u}", f"s{v}") for u in range(spins) for v in range(u)]
    return fr.ising({"s0": 0.5}, {pair: rng.normal() for pair in pairs}, minimize=True)


def grid():
    graph = nx.grid_2d_graph(5, 5)
    weights = np.random.default_rng(1).normal(size=graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return fr.maxcut(graph)


def test_the_first_offers_give_the_answer_of_single_steps():
    problem = grid()
    recursion = fr.Recursion(problem)
    while not recursion.done:
        recursion.apply(recursion.offers()[0])
    found, expected = recursion.finish(), fr.rqaoa(problem, eliminate=1)
    assert found == expected
    assert [step.eliminations for step in found.steps] == [
        step.eliminations for step in expected.steps
    ]
    spins, level, _, _, _, eliminated = found.steps[0]
    assert (spins, level, eliminated, found.steps[0].exact) == (25, 2, 1, True)

    reduced = recursion.problem
    assert reduced.kind == "maxcut" and set(reduced.labels) < set(problem.labels)
    rest = {label: found.assignment[label] for label in reduced.labels}
    assert reduced.value(rest) == pytest.approx(found.value)
    assert fr.solve(reduced).value == pytest.approx(found.value)


def test_own_angles_own_eliminations_copies_and_pickles():
    recursion = fr.Recursion(grid())
    before = recursion.copy()
    recursion.apply(fr.Elimination((0, 0), ((4, 4),), -1))
    recursion.apply(((2, 2), (), -1))
    assert (before.problem.spins, recursion.problem.spins) == (25, 23)

    reduced, angles = recursion.problem, ([0.3, 0.5], [0.4, 0.2])
    means = fr.Simulator(reduced, 2).means(*angles)
    means = dict(zip(map(frozenset, reduced.terms), np.asarray(means), strict=True))
    offered = {frozenset((one.spin, *one.onto)): one.mean for one in recursion.offers(*angles)}
    assert offered == pytest.approx(means)

    found = recursion.finish()
    assert found.assignment[0, 0] != found.assignment[4, 4] and found.assignment[2, 2] == 1
    loaded = pickle.loads(pickle.dumps(recursion)).finish()
    assert loaded == found == pickle.loads(pickle.dumps(found))
    assert pickle.loads(pickle.dumps(found)).steps[1].eliminations == [((2, 2), (), -1, 0.0)]

    for wrong, cause in [
        (((2, 2), (), 1), r"\(2, 2\) is eliminated"),
        (("x", (), 1), "'x' is not in"),
        (((1, 1), ((1, 1),), 1), "twice"),
        (((1, 1), (), 0), "sign is 0"),
    ]:
        with pytest.raises(ValueError, match=cause):
            recursion.apply(wrong)


def test_runs_differ_and_each_can_be_repeated():
    problem = glass()
    best = fr.rqaoa(problem, runs=6)
    assert best.value == min(run.value for run in best.runs)
    assert best.runs[0].assignment == fr.rqaoa(problem).assignment
    assert len({json.dumps(run.variation) for run in best.runs}) == 6
    for run in best.runs:
        assert fr.rqaoa(problem, **run.variation).assignment == run.assignment
    assert fr.Recursion(problem, runs=6).finish() == best
    assert fr.rqaoa(problem, cutoff="auto").value <= best.runs[0].value
    assert fr.rqaoa(problem, 1, warm_start=best).value <= best.value


def test_the_command_and_python_share_their_checkpoints(tmp_path):
    def command(*words):
        line = [sys.executable, "-m", "forrelation", *words]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)

    (tmp_path / "p.txt").write_text(command("generate", "complete", "20").stdout)
    problem, saved = fr.read(tmp_path / "p.txt"), tmp_path / "saved.json"
    ours = fr.rqaoa(problem, runs=3, epsilon=0.1, checkpoint=saved)
    flags = "rqaoa p.txt --runs 3 --epsilon 0.1 --checkpoint saved.json --json"
    theirs = command(*flags.split())
    assert "resuming" in theirs.stderr
    assert [(run["value"], run["variation"]) for run in json.loads(theirs.stdout)["runs"]] == [
        (run.value, run.variation) for run in ours.runs
    ]
    assert fr.rqaoa(problem, runs=3, epsilon=0.1, checkpoint=saved) == ours
    with pytest.raises(ValueError, match="other options"):
        fr.rqaoa(problem, epsilon=0.1, budget=1e8, checkpoint=saved)


def test_the_example_finds_an_independent_set():
    names = runpy.run_path(str(Path(__file__).parent / "../examples/independent_set.py"))
    assert len(names["chosen"]) >= len(nx.approximation.maximum_independent_set(names["graph"]))
