"""An independent set by a rule of our own: take the likeliest vertex, and drop its neighbours."""

import forrelation as fr
import networkx as nx

graph = nx.gnp_random_graph(80, 0.1, seed=1)
problem = fr.qubo({(v, v): -1 for v in graph} | {edge: 2 for edge in graph.edges})
recursion = fr.Recursion(problem, level=1, cutoff=0, gamma_scale=0.25)
while left := set(recursion.problem.labels):
    z = {offer.spin: offer.mean for offer in recursion.offers() if not offer.onto}
    vertex = min(sorted(left), key=lambda v: z.get(v, 0.0))  # bit 1 is spin -1
    recursion.apply(fr.Elimination(vertex, (), -1))
    for neighbour in left & set(graph[vertex]):
        recursion.apply(fr.Elimination(neighbour, (), +1))

chosen = [vertex for vertex, bit in recursion.finish().assignment.items() if bit]
assert graph.subgraph(chosen).number_of_edges() == 0
print(f"{len(chosen)} vertices; the default rule finds {-fr.rqaoa(problem, level=1).value:.0f}")
