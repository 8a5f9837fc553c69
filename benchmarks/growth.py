"""How the time and memory for one shape grow with its size. compare.py runs this."""

import json
import subprocess
import sys
from pathlib import Path

SERIES = {
    "orbit method, n×n×n": ("orbit", ["10^3", "16^3", "22^3", "32^3", "46^3", "68^3", "100^3"]),
    "orbit method, 2×…×2": ("orbit", ["2^10", "2^12", "2^14", "2^16", "2^18", "2^20"]),
    "literal algorithm": ("literal", ["10^3", "13^3", "16^3", "20^3", "25x25x24"]),
}


def measure_all() -> dict[str, list[dict]]:
    """Each point in a process of its own, so that its peak memory is its own."""
    return {
        name: [
            json.loads(subprocess.check_output([sys.executable, __file__, how, shape])) for shape in shapes
        ]
        for name, (how, shapes) in SERIES.items()
    }


def plot(series: dict[str, list[dict]], floor_per_cube: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    times, memory = figure.subplots(1, 2, sharex=True)
    for name, points in series.items():
        sizes = [point["size"] for point in points]
        times.loglog(sizes, [point["seconds"] for point in points], "o-", label=name)
        memory.loglog(sizes, [point["peak_mb"] for point in points], "o-")
    ends = [10**3, 10**6]
    times.loglog(ends, [floor_per_cube * size**3 for size in ends], "k--", label="float32 LU, extrapolated")
    times.set(xlabel="entries Π", ylabel="CPU seconds, one thread")
    memory.set(xlabel="entries Π", ylabel="peak MB of the whole process")
    memory.set_yticks([200, 500, 1000, 2000, 4000], ["200", "500", "1,000", "2,000", "4,000"])
    memory.set_yticks([], minor=True)
    times.legend(frameon=False)
    for axes in (times, memory):
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _measure_one(how: str, text: str) -> None:
    import contenders
    from threadpoolctl import threadpool_limits

    from tensorid.proofs.general.search import load_kernels
    from tensorid.proofs.varieties.parsing import parse_shape

    shape = parse_shape(text)
    load_kernels()
    with threadpool_limits(1):
        seconds = getattr(contenders, how)(shape)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    peak_mb = int(status["VmHWM"].split()[0]) / 1024
    print(json.dumps({"shape": text, "size": shape.size, "seconds": seconds, "peak_mb": peak_mb}))


if __name__ == "__main__":
    _measure_one(*sys.argv[1:])
