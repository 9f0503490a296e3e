"""The paper's estimators against dense linear algebra."""

import forrelation as fr
import numpy as np
import pytest
from scipy.linalg import hadamard


def test_oracle_forrelation_takes_arrays_and_callables():
    f = np.random.default_rng(0).choice([-1, 1], 1024)
    spectrum = hadamard(1024) @ f
    g = spectrum < 0
    exact = np.abs(spectrum).sum() / 1024**1.5
    assert fr.oracle_forrelation(f, g, method="exact").value == pytest.approx(exact)
    assert fr.oracle_forrelation(lambda x: f[x], g, method="exact").value == pytest.approx(exact)

    def inner_product(x):
        x = x & x >> np.uint64(12)
        return sum(x >> np.uint64(bit) & np.uint64(1) for bit in range(12)) % 2 == 1

    found = fr.oracle_forrelation(inner_product, inner_product, bits=24, epsilon=0.2)
    assert abs(found.value - 1) <= found.error and found.samples < 2**24
    with pytest.raises(ZeroDivisionError):
        fr.oracle_forrelation(lambda x: 1 // 0, g)
    with pytest.raises(ValueError, match="function 1 has the value 0"):
        fr.oracle_forrelation(f, g.astype(int))


def test_graph_forrelation_and_the_sampler():
    f, g = np.exp(1j * np.array([[0, 1, 2, 0.5], [0.3, 0, 1, 2]]))
    exact = g @ hadamard(4) @ f / 8
    for method in ("contraction", "forrelation"):
        found = fr.graph_forrelation(2, {(0, 1): f}, {(0, 1): g}, method=method, epsilon=0.05)
        assert abs(found.value - exact) <= found.error + 1e-12
    bell = fr.sample([2, 2], {(0, 1): [1, 1, 1, -1]}, {1: hadamard(2) / 2**0.5}, shots=200)
    assert (bell[:, 0] == bell[:, 1]).all() and 60 < bell[:, 0].sum() < 140
