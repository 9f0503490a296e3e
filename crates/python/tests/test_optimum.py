"""The exact optimum, the local search, and the dimod sampler's initial states."""

import itertools

import dimod
import forrelation as fr
import numpy as np
import pytest
from forrelation.dimod import RQAOASampler


def dense(spins):
    weights = np.random.default_rng(0).normal(size=(spins, spins))
    return {(u, v): weights[u, v] for u, v in itertools.combinations(range(spins), 2)}


def test_a_wide_planar_problem_is_solved_by_matching():
    side, steps = 50, [(0, 1), (1, 0), (1, 1)]
    cells = itertools.product(range(side), range(side), steps)
    edges = [((r, c), (r + a, c + b)) for r, c, (a, b) in cells if max(r + a, c + b) < side]
    best = fr.solve(fr.maxcut(dict.fromkeys(edges, 1)))
    # Every triangle has an uncut edge, so the best cut is that of the square grid.
    assert (best.value, best.exact, best.method) == (2 * side * (side - 1), True, "matching")


def test_a_search_claims_no_optimum_and_keeps_a_good_start():
    problem = fr.maxcut(dense(200))
    with pytest.raises(MemoryError, match="search=True"):
        fr.solve(problem)
    good = fr.solve(problem, search=True)
    assert (good.exact, good.method, problem.value(good)) == (False, "search", good.value)
    assert fr.solve(problem, polish_effort=1e-6).value < good.value
    assert fr.solve(problem, polish_effort=1e-6, start=good).value == good.value
    assert fr.polish(problem, good.assignment, effort=1e-6).value == good.value


def test_polishing_reaches_a_small_optimum_in_either_direction():
    problem = fr.qubo(dense(12))
    for minimize in (False, True):
        found = fr.polish(problem, [0] * 12, minimize=minimize)
        assert found.value == fr.solve(problem, minimize=minimize).value and not found.exact
    with pytest.raises(ValueError, match="start"):
        fr.polish(problem, [0] * 11)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_improves_each_initial_state(vartype):
    bqm = dimod.BinaryQuadraticModel({}, dense(200), 0, vartype)
    good = fr.solve(bqm, search=True).assignment
    states = [good, dict.fromkeys(good, 1)]
    found = RQAOASampler().sample(bqm, initial_states=states, polish=1e-6).record
    assert found.unpolished == pytest.approx(bqm.energies(states))
    assert found.energy[0] == pytest.approx(found.unpolished[0])
    assert found.energy[0] < found.energy[1] < found.unpolished[1]
    assert len(RQAOASampler().sample(bqm, 3, initial_states=good, polish=1e-6)) == 3
