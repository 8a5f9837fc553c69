"""The target `theorem` from an empty cache, beside the release and the dense floor.

Usage: python benchmarks/theorem.py [MAX_SIZE [CORES]]   (default 15000 1: about three minutes, on two cores)

A shared host's speed drifts from minute to minute, so the two runs start together.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from filecmp import cmp
from pathlib import Path

from baseline import Usage, dense_floor, measure, use_fastest_blas
from release import COMMIT, environments

from tensorid.proofs.varieties.enumeration import enumerate_shapes


def main() -> None:
    use_fastest_blas()
    max_size, cores = [*map(int, sys.argv[1:]), *(15000, 1)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        code = environments(Path(scratch))

        def run(name: str, size: int = max_size) -> Usage:
            (directory := Path(scratch, f"{name}-{size}")).mkdir()
            command = ["run", "theorem", "--cores", cores, "--config", f"max_size={size}"]
            return measure([sys.executable, "-P", "-m", "tensorid", *command], cwd=directory, env=code[name])

        list(pool.map(run, code, [400, 400]))  # compiles the kernels
        usages = dict(zip(code, pool.map(run, code), strict=True))
        same = cmp(
            *(Path(scratch, f"{name}-{max_size}", "results", "cases.csv") for name in code), shallow=False
        )

    # Measured last: a child process inherits the peak memory of its parent.
    floor = dense_floor(shape.size for shape in enumerate_shapes(max_size, balanced_only=True))
    print("| code | CPU s | release / CPU | floor / CPU | largest process, MB |\n" + "| --- " * 5 + "|")
    for name, (_, cpu, peak) in usages.items():
        print(f"| {name} | {cpu:.1f} | {usages[COMMIT].cpu / cpu:.2f} | {floor / cpu:,.0f} | {peak:.0f} |")
    print(f"\nThe two cases.csv are {'the same' if same else 'different'}.")


if __name__ == "__main__":
    main()
