"""Writes the samples that are named after these tools, by calling them. Run it in this folder.

The committed files come from Pyomo 6.11, HiGHS 1.16, PySAT 1.9, SymPy, PennyLane 0.45 and Cirq 1.7.
"""

import lzma
from pathlib import Path

import cirq
import highspy
import pennylane
import pyomo.environ as pyomo
import sympy
from pysat.formula import CNF, WCNF


def objective(x):
    return 7.5 + 3 * x[0] - 2 * x[1] + 4 * x[0] * x[1] - 5 * x[1] * x[2] + 2 * x[2] ** 2


model = pyomo.ConcreteModel()
model.x = pyomo.Var(range(3), domain=pyomo.Binary)
model.cost = pyomo.Objective(expr=objective(model.x))
model.write("lp/pyomo.lp")
model.write(
    "lp/pyomo_v1.lp", format="lp_v1", io_options={"symbolic_solver_labels": True}
)

highs = highspy.Highs()
for weight in (3, -2, 0):
    highs.addBinary(obj=weight)
highs.changeObjectiveOffset(7.5)
highs.passHessian(
    3, 3, highspy.HessianFormat.kTriangular, [0, 1, 2], [1, 2, 2], [4.0, -5.0, 4.0]
)
highs.writeModel("lp/highs.lp")

x = sympy.symbols("x0:3")
Path("polynomial/sympy.txt").write_text(f"{objective(x) - x[0] * x[1] * x[2] / 4}\n")

CNF(from_clauses=[[1, 2], [-1], [-2, 3], [3, 1, -2], [2, -3]]).to_file(
    "clauses/pysat.cnf"
)
weighted = WCNF()
weighted.extend([[1, 2], [-1, -3]])
weighted.extend([[-1], [-2, 3], [-3], [1, -2, -3]], weights=[3, 2, 4, 1])
for form in ("legacy", "mse22"):
    weighted.to_file(f"clauses/pysat_{form}.wcnf", format=form)

Z = pennylane.Z
operator = (
    Z(0) @ Z(1) + 0.5 * Z(0) - 2.5 * Z(2) + 2 * (Z(1) @ Z(2)) + Z(1) + 3 * pennylane.I()
)
Path("pauli/pennylane.txt").write_text(f"{operator!r}\n")
Path("pauli/pennylane_line.txt").write_text(f"{operator}\n")
z = [cirq.Z(qubit) for qubit in cirq.LineQubit.range(3)]
operator = z[0] * z[1] + 0.5 * z[0] - 2.5 * z[2] + 2 * z[1] * z[2] + z[1] + 3
Path("pauli/cirq.txt").write_text(f"{operator}\n")

edges = Path("ising-text/gset.txt").read_bytes()
Path("packed/gset.txt.xz").write_bytes(lzma.compress(edges))
Path("packed/sha256.txt.xz").write_bytes(
    lzma.compress(edges, check=lzma.CHECK_SHA256, preset=9)
)
