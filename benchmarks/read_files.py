"""Time and memory to read a decomposition exactly, as ratios to np.loadtxt, which rounds to floats.

Usage: python benchmarks/read_files.py
"""

import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from baseline import use_fastest_blas

from tensorid.reading.formats import read_decomposition

RANK = 64
SHAPES = [(784, 784, 10), (7840, 784, 10)]


def measure(action: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and from a second run the peak megabytes."""
    start = time.process_time()
    action()
    seconds = time.process_time() - start
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def save(shape: tuple[int, ...], directory: Path) -> dict[str, list[Path]]:
    generator = np.random.default_rng(0)
    factors = [generator.normal(size=(size, RANK)) for size in shape]
    tables = [directory / f"mode{mode}.csv" for mode in range(len(shape))]
    for path, factor in zip(tables, factors, strict=True):
        np.savetxt(path, factor, fmt="%.17g", delimiter=",")
    np.savez(directory / "model.npz", *factors)
    (directory / "model.json").write_text(json.dumps({"factors": [factor.tolist() for factor in factors]}))
    return {"csv": tables, "json": [directory / "model.json"], "npz": [directory / "model.npz"]}


def load_as_floats(paths: list[Path]) -> list[np.ndarray]:
    return [np.loadtxt(path, delimiter=",") for path in paths]


def main() -> None:
    use_fastest_blas()
    print("shape        format  seconds  µs/entry  peak MB  time/loadtxt  memory/loadtxt")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as directory:
            files = save(shape, Path(directory))
            base_seconds, base_peak = measure(partial(load_as_floats, files["csv"]))
            for kind, paths in files.items():
                seconds, peak = measure(partial(read_decomposition, paths))
                print(
                    f"{'x'.join(map(str, shape)):12} {kind:6} {seconds:8.3f} "
                    f"{1e6 * seconds / (RANK * sum(shape)):9.2f} {peak:8.1f} "
                    f"{seconds / base_seconds:13.2f} {peak / base_peak:15.1f}"
                )


if __name__ == "__main__":
    main()
