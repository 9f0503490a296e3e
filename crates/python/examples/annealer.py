"""Compares Recursive QAOA, its polished answer and an annealer with the exact optimum."""

import dimod
import forrelation as fr
import matplotlib.pyplot as plt
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

sides = range(8, 17, 2)
shares: dict[str, list[float]] = {"RQAOA": [], "polished": [], "annealer, 10 reads": []}
for side in sides:
    model = dimod.generators.ran_r(1, nx.grid_2d_graph(side, side), seed=side)
    found, optimum = fr.rqaoa(model, polish=True), fr.solve(model).value
    assert found.unpolished is not None
    annealed = SimulatedAnnealingSampler().sample(model, num_reads=10, seed=0).first.energy
    for line, value in zip(shares.values(), (found.unpolished, found.value, annealed), strict=True):
        line.append(value / optimum)

for (name, line), marker in zip(shares.items(), "os^", strict=True):
    plt.plot(sides, line, marker=marker, label=name)
plt.gca().set(xlabel="side of the grid", ylabel="share of the optimum")
plt.legend()
plt.savefig("annealer.png")
