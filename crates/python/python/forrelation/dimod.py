"""Recursive QAOA as a dimod sampler."""

from __future__ import annotations

from typing import Any

import dimod

from ._inputs import as_problem
from ._options import RunOptions, optional, whole
from ._recursion import rqaoa

__all__ = ["RQAOASampler"]

_KEYWORDS = ("level", "polish", "cutoff", "eliminate", "schedule", "method", "budget", "strict")


class RQAOASampler(dimod.Sampler):
    """Minimises a binary quadratic model. It takes the keywords of `forrelation.rqaoa`."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", *_KEYWORDS, *RunOptions.__annotations__)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, num_reads: int = 1, **parameters: Any) -> Any:
        """One answer for each read, with the seeds from `seed` on. They often agree."""
        parameters = self.remove_unknown_kwargs(**parameters)
        problem, first = as_problem(bqm), optional("seed", parameters.pop("seed", None), 0) or 0
        seeds = range(first, first + whole("num_reads", num_reads, 1))
        found = [rqaoa(problem, seed=seed, **parameters) for seed in seeds]
        own = [each.value if each.unpolished is None else each.unpolished for each in found]
        samples = [list(each.assignment.values()) for each in found]
        return dimod.SampleSet.from_samples_bqm(
            (samples, list(problem.labels)), bqm, unpolished=own
        )
