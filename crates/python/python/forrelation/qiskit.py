"""An evaluator for the trainers of qiskit-community/qaoa_training_pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator, SparsePauliOp

from ._options import Options
from ._results import Evaluation
from ._simulator import Simulator

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Evaluator"]

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _gates(
    name: str, circuit: Any, qubits: Sequence[int], outer: str = ""
) -> Iterator[tuple[int, Any]]:
    """The matrices of a circuit of one-qubit gates, each with its qubit."""
    for instruction in circuit.data:
        operation = instruction.operation
        on = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if operation.name in ("barrier", "delay") or not on:
            continue
        if len(on) == 1 and isinstance(operation, Gate):
            yield on[0], Operator(operation).data
        elif getattr(operation, "definition", None) is not None:
            yield from _gates(name, operation.definition, on, outer or operation.name)
        else:
            raise ValueError(
                f"{name}: {outer or operation.name} on the qubits {on} "
                "is not made of one-qubit gates"
            )


def _unitaries(name: str, circuit: Any) -> Any:
    if not isinstance(circuit, QuantumCircuit):
        raise ValueError(f"{name}: a {type(circuit).__name__} is not a QuantumCircuit")
    if circuit.parameters:
        raise ValueError(f"{name}: the parameter {circuit.parameters[0]} has no value")
    unitaries = np.tile(np.eye(2, dtype=complex), (circuit.num_qubits, 1, 1))
    for qubit, matrix in _gates(name, circuit, range(circuit.num_qubits)):
        unitaries[qubit] = matrix @ unitaries[qubit]
    return unitaries


def _axes(mixer: Any) -> Any:
    """For each qubit, the n such that the mixer is exp(-iβ n·σ) up to a phase."""
    if isinstance(mixer, SparsePauliOp):
        axes = np.zeros((mixer.num_qubits, 3))
        for letters, on, weight in mixer.to_sparse_list():
            if len(on) > 1 or abs(weight.imag) > 1e-14:
                raise ValueError(
                    f"mixer: the term {weight} {letters} on {on} is not real on one qubit"
                )
            if on:
                axes[on[0], "XYZ".index(letters)] += weight.real
        return axes
    if (count := getattr(mixer, "num_parameters", 0)) != 1:
        raise ValueError(f"mixer: it must be a circuit with one parameter, and has {count}")

    def rotations(beta: float) -> Any:
        """The cosine and the sine times the axis, up to their sign."""
        gates = _unitaries("mixer", mixer.assign_parameters([beta]))
        gates /= np.sqrt(np.linalg.det(gates))[:, None, None]
        return np.einsum("qii->q", gates).real / 2, -np.einsum(
            "kij,qji->qk", _PAULIS, gates
        ).imag / 2

    cos, sin = rotations(small := 2.0**-6)
    angles = np.arctan2(np.linalg.norm(sin, axis=1), np.abs(cos))
    axes = sin * (np.sign(cos) / np.sinc(angles / np.pi) / small)[:, None]
    for beta in (0.0, 0.7, -2.3):
        (cos, sin), angles = rotations(beta), beta * np.linalg.norm(axes, axis=1)
        overlap = cos * np.cos(angles) + (sin * axes).sum(axis=1) * beta * np.sinc(angles / np.pi)
        for qubit in np.flatnonzero(np.abs(overlap) < 1 - 1e-12)[:1]:
            raise ValueError(
                f"mixer: on qubit {qubit} it is not a rotation by β about a fixed axis"
            )
    return axes


def _content(given: Any) -> Any:
    """What an operator or a circuit holds now, since it may be changed in place between calls."""
    if isinstance(given, SparsePauliOp):
        return (
            given.paulis.z.shape,
            given.paulis.z.tobytes(),
            given.paulis.x.tobytes(),
            given.coeffs.tobytes(),
        )
    return list(given.data) if isinstance(given, QuantumCircuit) else given


class Evaluator:
    """QAOA energies in Qiskit's conventions. It takes the keywords of `forrelation.Options`."""

    def __init__(self, **options: Unpack[Options]) -> None:
        self._options = options
        self._planned: tuple[Any, Simulator] | None = None
        self._last: Evaluation | None = None

    def evaluate(
        self,
        cost_op: Any,
        params: Sequence[float],
        mixer: Any = None,
        initial_state: Any = None,
        ansatz_circuit: Any = None,
    ) -> float:
        """The mean of `cost_op`. `params` has all β and then all γ.

        `mixer` and `initial_state` may hold only one-qubit gates. `ansatz_circuit` may be a
        SparsePauliOp, which then makes the state. The plan is kept until one of them changes.
        """
        level, odd = divmod(len(params), 2)
        if odd or not level:
            raise ValueError(f"params: there are {len(params)}, and each layer has a β and a γ")
        key = (level, *map(_content, (cost_op, mixer, initial_state, ansatz_circuit)))
        if self._planned is None or self._planned[0] != key:
            self._planned = key, self._plan(level, cost_op, mixer, initial_state, ansatz_circuit)
        self._last = self._planned[1].evaluate(params[level:], params[:level])
        return self._last.energy

    def _plan(self, level: int, cost: Any, mixer: Any, start: Any, ansatz: Any) -> Simulator:
        options = self._options.copy()
        if mixer is not None:
            options["mixer"] = _axes(mixer).tolist()
        if start is not None:
            options["start"] = _unitaries("initial_state", start)[:, :, 0].tolist()
        if ansatz is None:
            return Simulator(cost, level, **options)
        if not isinstance(ansatz, SparsePauliOp):
            raise ValueError(
                f"ansatz_circuit: a {type(ansatz).__name__} is not taken; "
                "give its cost as a SparsePauliOp"
            )
        return Simulator(ansatz, level, observe=cost, **options)

    def get_results_from_last_iteration(self) -> dict[str, Any]:
        """The error of the last energy, unless it was exact."""
        if self._last is None or self._last.rigorous and not self._last.error:
            return {}
        return {"energy_error": self._last.error, "rigorous": self._last.rigorous}

    def to_config(self) -> dict[str, Any]:
        """What `from_config` needs."""
        return {
            "name": type(self).__name__,
            **{k: v for k, v in self._options.items() if k != "progress"},
        }

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Evaluator:
        """The evaluator that `to_config` describes."""
        return cls(**{name: value for name, value in config.items() if name != "name"})

    @classmethod
    def parse_init_kwargs(cls, init_kwargs: str | None = None) -> dict[str, Any]:
        """Keywords from text such as "method:belief:bond:16"."""
        words = init_kwargs.split(":") if init_kwargs else []
        if len(words) % 2:
            raise ValueError(f"{init_kwargs!r} is not of the form name:value:name:value")
        kinds: dict[str, Any] = {"epsilon": float, "method": str, "memory": str}
        return {
            name: kinds.get(name, int)(value)
            for name, value in zip(words[::2], words[1::2], strict=True)
        }


try:
    from qaoa_training_pipeline.evaluation import EVALUATORS
    from qaoa_training_pipeline.evaluation.base_evaluator import BaseEvaluator
except ImportError:
    pass
else:
    BaseEvaluator.register(Evaluator)
    EVALUATORS.setdefault("Evaluator", Evaluator)
