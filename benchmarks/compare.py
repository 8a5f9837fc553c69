"""The orbit method beside dense eliminations and the hardware's limits, all on one thread in one run.

Usage: python benchmarks/compare.py [PLOT.png]   (about five minutes, on an idle Linux machine)
"""

import random
import sys
import tempfile
from functools import partial
from pathlib import Path

import contenders
import growth
import numpy as np
from baseline import gemm_rate, lu_seconds, measure, use_fastest_blas
from threadpoolctl import threadpool_limits

from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.search import load_kernels
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.shapes import Shape


def large_shapes() -> None:
    """First, while this process is small: a child inherits the peak memory of its parent."""
    usages = {
        shape: measure([sys.executable, "-m", "tensorid", "generic", shape]) for shape in ("100^3", "2^20")
    }
    lu = lu_seconds(10000, np.float32)
    print(f"float32 LU of order 10,000: {lu:.2f} s\n")
    print("| tensorid generic | wall s | CPU s | CPU / LU | peak MB |\n| --- | --- | --- | --- | --- |")
    for shape, (wall, cpu, peak_mb) in usages.items():
        print(f"| {shape} | {wall:.1f} | {cpu:.1f} | {cpu / lu:.2f} | {peak_mb:.0f} |")


def side_by_side(scratch: Path, floor_per_cube: float) -> None:
    generator = random.Random(0)
    sweep = [shape for shape in enumerate_shapes(15000) if not shape.unbalanced]
    small = [shape for shape in sweep if 2000 <= shape.size <= 4096 and not known_exception(shape)]
    sample, cube = generator.sample(small, 6), Shape((16, 16, 16))
    cubes, rate = sum(shape.size**3 for shape in sweep), gemm_rate()
    methods = {
        "orbit method": contenders.orbit,
        "literal algorithm, q = 127": partial(contenders.literal, prime=127),
        "literal algorithm, q = 8191": contenders.literal,
        "python-flint, q = 8191": contenders.python_flint,
        "float32 LAPACK LU": lambda shape: lu_seconds(shape.size, np.float32),
        "Π³/3 at the rate of float64 GEMM": lambda shape: shape.size**3 / 3 / rate,
    }
    if program := contenders.build_fflas(scratch):
        methods["FFLAS-FFPACK, q = 8191"] = partial(contenders.fflas, program=program)

    print(f"\nfloat64 GEMM: {rate / 1e9:.1f} G multiply-adds/s. Sample: {', '.join(map(str, sample))}")
    print("" if program else "FFLAS-FFPACK is not installed.\n")
    print("| method | sample, s | 16×16×16, s | whole sweep, hours (extrapolated) | floor / that |")
    print("| --- | --- | --- | --- | --- |")
    for name, seconds in methods.items():
        on_sample, on_cube = sum(map(seconds, sample)), seconds(cube)
        if seconds is contenders.orbit:
            whole = sum(map(seconds, generator.sample(sweep, 3000))) * len(sweep) / 3000
        else:
            whole = on_cube * cubes / cube.size**3
        ratio = floor_per_cube * cubes / whole
        print(f"| {name} | {on_sample:.3g} | {on_cube:.3g} | {whole / 3600:.4g} | {ratio:,.2f} |")


def main() -> None:
    use_fastest_blas()
    load_kernels()
    large_shapes()
    floor_per_cube = min(lu_seconds(8000, np.float32) for _ in range(3)) / 8000**3
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        side_by_side(Path(scratch), floor_per_cube)
    series = growth.measure_all()
    print("\n| method | shape | CPU s | peak MB |\n| --- | --- | --- | --- |")
    for name, points in series.items():
        for point in points:
            print(f"| {name} | {point['shape']} | {point['seconds']:.3g} | {point['peak_mb']:.0f} |")
    growth.plot(series, floor_per_cube, Path(sys.argv[1] if len(sys.argv) > 1 else "growth.png"))


if __name__ == "__main__":
    main()
