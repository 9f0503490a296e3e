"""An evaluator for the trainers of qiskit-community/qaoa_training_pipeline.

`python -m forrelation.qiskit` is the pipeline's own command line, with this evaluator known to it.
"""

from __future__ import annotations

import runpy
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator, SparsePauliOp

from ._inputs import as_problem
from ._operators import pauli_strings
from ._options import Options, settled
from ._results import Evaluation, note_estimate
from ._simulator import Simulator
from ._tasks import note
from ._values import ROUNDING, number

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Evaluator"]

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _gates(
    name: str, circuit: Any, qubits: Sequence[int], outer: str = ""
) -> Iterator[tuple[int, Any]]:
    """The matrices of a circuit of one-qubit gates, each with its qubit. A reset has None."""
    for instruction in circuit.data:
        operation = instruction.operation
        on = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if operation.name in ("barrier", "delay") or not on:
            continue
        if operation.name == "reset" and name == "initial_state":
            yield on[0], None
        elif len(on) == 1 and isinstance(operation, Gate):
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
        unitaries[qubit] = np.eye(2) if matrix is None else matrix @ unitaries[qubit]
    return unitaries


def _axes(mixer: Any) -> Any:
    """For each qubit, the n such that the mixer is exp(-iβ n·σ) up to a phase."""
    if isinstance(mixer, SparsePauliOp):
        axes = np.zeros((mixer.num_qubits, 3))
        for on, letters, coefficient in pauli_strings(mixer):
            weight = number(coefficient, "mixer")
            if len(on) > 1 or abs(weight.imag) > ROUNDING:
                raise ValueError(
                    f"mixer: the term {weight} {letters} on {on} is not real on one qubit"
                )
            if on:
                axes[on[0], "XYZ".index(letters)] += weight.real
        for qubit in np.flatnonzero(np.count_nonzero(axes, axis=1) > 1)[:1]:
            note(
                f"mixer: the terms on qubit {qubit} do not commute, and act at once here; "
                "Qiskit's qaoa_ansatz applies them one after another, which is another state"
            )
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
        paulis = given.paulis
        arrays = paulis.z, paulis.x, paulis.phase
        return given.num_qubits, given.coeffs.tolist(), *(array.tobytes() for array in arrays)
    if not isinstance(given, QuantumCircuit):
        return given
    # A qubit is known by its place, since `reverse_bits` moves the same objects.
    return given.num_qubits, [
        ([given.find_bit(qubit).index for qubit in instruction.qubits], _effect(instruction))
        for instruction in given.data
    ]


def _effect(instruction: Any) -> Any:
    operation = instruction.operation
    if getattr(instruction, "is_standard_gate", bool)():
        return operation.name, list(operation.params)
    if isinstance(operation, Gate) and operation.num_qubits == 1:
        if not operation.is_parameterized():
            return Operator(operation).data.tobytes()
    return operation.name, _content(getattr(operation, "definition", None))


def _to_json(given: Any) -> Any:
    """JSON has no complex numbers, and only strings as keys."""
    if isinstance(given, dict):
        return {"items": [[_to_json(key), _to_json(value)] for key, value in given.items()]}
    if isinstance(given, list | tuple):
        return [_to_json(item) for item in given]
    if isinstance(given, complex):
        return {"complex": [given.real, given.imag]}
    return given.item() if isinstance(given, np.generic) else given


def _from_json(given: Any, sequence: type = list) -> Any:
    if isinstance(given, dict) and list(given) == ["items"]:
        return {_from_json(key, tuple): _from_json(value) for key, value in given["items"]}
    if isinstance(given, dict) and list(given) == ["complex"]:
        return complex(*given["complex"])
    if isinstance(given, list):
        return sequence(_from_json(item, sequence) for item in given)
    return given


def _is_true(word: str) -> bool:
    if word.lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"{word!r} is neither true nor false")
    return word.lower() in ("true", "1")


class Evaluator:
    """QAOA energies in Qiskit's conventions. It takes the keywords of `forrelation.Options`."""

    def __init__(self, **options: Unpack[Options]) -> None:
        self._options = settled(options, None)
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
        if not isinstance(cost_op, SparsePauliOp):
            cost_op = as_problem(cost_op)
        key = (level, *map(_content, (cost_op, mixer, initial_state, ansatz_circuit)))
        if self._planned is None or self._planned[0] != key:
            self._planned = key, self._plan(level, cost_op, mixer, initial_state, ansatz_circuit)
        self._last = self._planned[1].evaluate(params[level:], params[:level])
        if not self._planned[1].exact:
            note_estimate()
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
        """What `from_config` needs, in the types of JSON."""
        options = {name: _to_json(value) for name, value in self._options.items()}
        options.pop("progress", None)
        return {"name": type(self).__name__, **options}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Evaluator:
        """The evaluator that `to_config` describes."""
        return cls(**{name: _from_json(value) for name, value in config.items() if name != "name"})

    @classmethod
    def parse_init_kwargs(cls, init_kwargs: str | None = None) -> dict[str, Any]:
        """Keywords from text such as "method:belief:bond:16"."""
        words = init_kwargs.split(":") if init_kwargs else []
        if len(words) % 2:
            raise ValueError(f"{init_kwargs!r} is not of the form name:value:name:value")
        kinds: dict[str, Any] = {"epsilon": float, "insist": _is_true}
        kinds |= dict.fromkeys(("method", "memory", "mixer"), str)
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

if __name__ == "__main__":
    runpy.run_module("qaoa_training_pipeline.train", run_name="__main__")
