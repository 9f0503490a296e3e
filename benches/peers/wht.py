"""One in-place, unnormalised Walsh-Hadamard transform of 2^BITS random numbers.

"seconds" is the median over repeats, Python call included. "value" is the largest
error of transforming twice and dividing by the length.
"""

import argparse
from collections.abc import Callable
from importlib import import_module
from statistics import median
from time import perf_counter

import numpy as np
from common import report

# Distribution -> module and in-place function. pyfwht has no float32 on the CPU.
PEERS = {
    "fht_cpu": ("fht_cpu", "fht"),
    "ffht-unofficial": ("ffht", "fht_"),
    "pyfwht": ("pyfwht", "transform"),
}


def aligned_empty(length: int, dtype: np.dtype) -> np.ndarray:
    """An array that starts on a cache line, so that no SIMD load straddles two."""
    raw = np.empty(length * dtype.itemsize + 64, np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + length * dtype.itemsize].view(dtype)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("bits", type=int)
    cli.add_argument("--dtype", choices=["float32", "float64"], default="float64")
    cli.add_argument("--peer", choices=PEERS, default="fht_cpu")
    args = cli.parse_args()
    module, function = PEERS[args.peer]
    transform: Callable[[np.ndarray], object] = getattr(import_module(module), function)

    source = np.random.default_rng(1).random(2**args.bits, dtype=args.dtype)
    work = aligned_empty(source.size, source.dtype)
    times = []
    for _ in range(min(2000, max(5, 2**27 // source.size))):
        work[:] = source
        start = perf_counter()
        transform(work)
        times.append(perf_counter() - start)
    transform(work)
    error = float(np.abs(work / source.size - source).max())
    report(args.peer, error, median(times), best_seconds=min(times), repeats=len(times))


if __name__ == "__main__":
    main()
