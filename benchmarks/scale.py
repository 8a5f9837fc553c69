"""One shape beside other implementations, large shapes and ranges, and the planner's model of time."""

import random
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from harness import ROOT, TENSORID, cpu_seconds, lu_seconds, measure, table

from tensorid.proofs import algorithm
from tensorid.proofs.general import search
from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import orbit_ranks
from tensorid.proofs.general.planner import costs, plans
from tensorid.proofs.general.survey import Finder, survey
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape

CUBE, PRIME = Shape((16, 16, 16)), 8191


def others() -> None:
    """16×16×16 at r̲. The libraries only find the kernel of the tangent matrix."""
    import flint

    search.load_kernels()
    rank = CUBE.subgeneric_rank
    factors = algorithm.random_points(CUBE, rank, PRIME, "benchmark")
    tangents = CUBE.tangent_matrix(factors, PRIME).T
    seconds = {
        "orbit method": cpu_seconds(partial(search.prove, CUBE, rank), repeats=5),
        "float32 LAPACK LU": lu_seconds(CUBE.size),
        "literal algorithm": cpu_seconds(partial(algorithm.run_at, CUBE, factors, PRIME)),
        "FFLAS-FFPACK": _fflas_seconds(tangents),
        "python-flint": cpu_seconds(
            flint.nmod_mat(*tangents.shape, tangents.ravel().tolist(), PRIME).nullspace
        ),
    }
    lu = seconds["float32 LAPACK LU"]
    rows = [(name, f"{each:.2g}", f"{each / lu:.2g}") for name, each in seconds.items() if each is not None]
    table(["method", "CPU s", "LUs"], rows)


def large() -> None:
    """The whole command `tensorid generic`, made to compute the test at r̲ of a million entries."""
    search.load_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        usages = {
            shape: measure([*TENSORID, "generic", shape, "--points", Path(scratch, f"{number}.npz")])
            for number, shape in enumerate(["100^3", "2^20"])
        }
    lu = lu_seconds(8000)
    print(f"One float32 LU of order 8,000 takes {lu:.2f} s.\n")
    rows = [
        (shape, f"{cpu:.1f}", f"{cpu / lu:.2f}", f"{peak:.0f}") for shape, (_, cpu, peak) in usages.items()
    ]
    table(["shape", "CPU s", "LUs", "MB"], rows)


def higher_bounds() -> None:
    """The searches of the target `ranks` at higher bounds, scaled from 40 seeded shapes in each 100,000."""
    search.load_kernels()
    generator, rows, count, hours = random.Random(0), [], 0.0, 0.0
    for last in range(100_000, 1_000_001, 100_000):
        # Four stretches of 120 sizes stand for all. That length has many divisors.
        starts = range(last - 87_500, last, 25_000)
        shapes = [shape for at in starts for shape in enumerate_shapes(at + 119, at, balanced_only=True)]
        seconds = [cpu_seconds(partial(survey, shape, Finder())) for shape in generator.sample(shapes, 40)]
        in_band = len(shapes) * 100_000 / (120 * len(starts))
        count, hours = count + in_band, hours + in_band * np.mean(seconds) / 3600
        rows.append((f"{last:,}", f"{count / 1e6:.1f}", f"{hours:.1f}"))
    print(f"One float32 LU of order 8,000 takes {lu_seconds(8000):.2f} s.\n")
    table(["bound", "balanced shapes, millions", "CPU hours"], rows)


def audit() -> None:
    """Checking that the published lines cover two ranges, with only one replay."""
    checker, store, rows = ROOT / "checker" / "check_certificates.py", ROOT / "results" / "published", []
    for last in (30_000, 60_000):
        commands = {
            "audit": [*TENSORID, "audit", "--cores", 1, "--sizes", f"20001-{last}"],
            "checker": [sys.executable, checker, "--from", 20_001, "--up-to", last],
        }
        for name, command in commands.items():
            _, cpu, peak = measure([*command, store, "--sample", 1, "--seed", 1])
            rows.append((name, f"20,001 to {last:,}", f"{cpu:.0f}", f"{peak:.0f}"))
    table(["program", "sizes", "CPU s", "MB"], sorted(rows))


def planner() -> None:
    """The coefficients for planner/costs.py, fitted to attempts that pass. Refit after changing a kernel."""
    from scipy.optimize import nnls

    search.load_kernels()
    work, times = [], []
    for points in _attempts():
        start = time.thread_time()
        if orbit_ranks(points):
            times.append(time.thread_time() - start)
            sizes = measures(*groups_of(points.shape))
            work.append(
                costs.work(
                    sizes, points.rank, points.base_points, points.orbit_length, False, points.mirrored
                )
            )

    relative = np.array(work) / np.array(times)[:, None]
    scale = relative.mean(axis=0)
    fitted = nnls(relative / scale, np.ones(len(times)))[0] / scale
    rows = zip(costs.Work._fields, costs.SECONDS, fitted, strict=True)
    table(["work", "in use", "fitted"], [(name, f"{old:.1e}", f"{new:.1e}") for name, old, new in rows])
    for name, model in (("the model in use", costs.SECONDS), ("this fit", fitted)):
        error = np.median(abs(relative @ np.array(model) - 1))
        print(f"The median error of {name} is {error:.0%}, over {len(times):,} attempts.")


def _attempts() -> Iterator[Points]:
    """Several layouts for each of some small, large and symmetric shapes."""
    generator = random.Random(0)
    sizes = generator.sample(range(15001, 250000), 100)
    larger = [shape for size in sizes for shape in enumerate_shapes(size, size, balanced_only=True)]
    small = enumerate_shapes(15000, balanced_only=True)
    symmetric = enumerate_symmetric_shapes(15000, balanced_only=True)
    for shapes, count in ((small, 300), (larger, 100), (symmetric, 200)):
        for shape in generator.sample(shapes, count):
            for plan in islice(plans.plans(shape, shape.subgeneric_rank), 0, 10, 3):
                yield plan.points(shape, shape.subgeneric_rank, 0, 0, further=1)


def _fflas_seconds(tangents: np.ndarray) -> float | None:
    """None if FFLAS-FFPACK or a compiler is missing. Debian has `fflas-ffpack` and `libopenblas-dev`."""
    if not (shutil.which("g++") and shutil.which("pkg-config")):
        return None
    flags = subprocess.run(
        ["pkg-config", "--cflags", "--libs", "fflas-ffpack"], capture_output=True, text=True
    )
    if flags.returncode:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        source, program = Path(__file__).with_name("fflas_kernel.cpp"), Path(scratch, "fflas_kernel")
        options = ["-O2", "-march=native", "-w", source, "-o", program, *shlex.split(flags.stdout)]
        subprocess.run(["g++", *options], check=True)
        tangents.astype(np.float64).tofile(matrix := Path(scratch, "matrix"))
        nullity, seconds = subprocess.check_output(
            [program, matrix, *map(str, (*tangents.shape, PRIME))]
        ).split()
    if int(nullity) != CUBE.kernel_dim(CUBE.subgeneric_rank):
        raise RuntimeError(f"FFLAS-FFPACK found a kernel of dimension {int(nullity)}")
    return float(seconds)


FIGURES = [others, large, higher_bounds, audit, planner]
