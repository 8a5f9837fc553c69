"""One question with an empty Numba cache, and again with a full one, beside the release.

Usage: python benchmarks/first_run.py [SHAPE]   (default 30x30x30: about a minute)
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from baseline import measure, use_fastest_blas
from release import COMMIT, environments


def main() -> None:
    use_fastest_blas()
    command = [sys.executable, "-P", "-m", "tensorid", "generic", *(sys.argv[1:] or ["30x30x30"])]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        code = environments(Path(scratch))

        def twice(name: str) -> list[float]:
            environment = code[name] | {"NUMBA_CACHE_DIR": str(Path(scratch, f"cache-{name}"))}
            return [measure(command, cwd=scratch, env=environment).cpu for _ in range(2)]

        seconds = dict(zip(code, pool.map(twice, code), strict=True))
    print("| code | first, CPU s | first / the release's | second, CPU s |\n| --- | --- | --- | --- |")
    for name, (first, second) in seconds.items():
        print(f"| {name} | {first:.1f} | {first / seconds[COMMIT][0]:.2f} | {second:.1f} |")


if __name__ == "__main__":
    main()
