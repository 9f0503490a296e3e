"""Rounds the eigenvectors of QAOA's correlations to cuts (Dupont and Sundar, arXiv:2307.05821)."""

import forrelation as fr
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

problem = fr.maxcut(nx.random_regular_graph(3, 200, seed=0))
levels, energies, rounded = [1, 2], [], []
for level in levels:
    trained = fr.optimize(problem, level)
    correlations = fr.Simulator(problem, level).correlations(trained.gamma, trained.beta)
    vectors = np.linalg.eigh(correlations).eigenvectors.T
    energies.append(trained.energy)
    rounded.append(max(problem.value(vector < 0) for vector in vectors))

plt.plot(levels, energies, "o-", label="mean of a shot")
plt.plot(levels, rounded, "s-", label="relax and round")
plt.gca().set(xlabel="level", ylabel="cut", xticks=levels)
plt.legend()
plt.savefig("relax_and_round.png")
