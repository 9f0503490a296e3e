"""Trains level-2 QAOA on a heavy-hex spin glass, and plots its exact shots."""

import forrelation as fr
import matplotlib.pyplot as plt
import numpy as np
import rustworkx as rx

graph, rng = rx.generators.heavy_hex_graph(7), np.random.default_rng(0)
couplings = {edge: rng.choice([-1, 1]) for edge in graph.edge_list()}
problem = fr.ising(rng.choice([-1, 1], len(graph)), couplings, minimize=True)

for level in (1, 2):
    trained = fr.optimize(problem, level)
    shots = fr.shots(problem, trained.gamma, trained.beta, 2000)
    print(trained, shots, sep="\n")
    plt.hist(shots.values, np.unique(shots.values).tolist(), alpha=0.6, label=f"level {level}")
plt.axvline(fr.solve(problem).value, color="black", label="optimum")
plt.gca().set(xlabel="cost", ylabel="shots", title=f"{problem.spins} qubits")
plt.legend()
plt.savefig("heavy_hex.png")
