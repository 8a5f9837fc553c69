"""Reading files: a long table of data, and a model that is read exactly."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import RELEASE, cpu_seconds, environments, measure, table

import tensorid

READ_DATA = {
    RELEASE: "from tensorid.api.read import read_data as read",
    "today": "from tensorid.reading import as_data as read",
}
WRITE_TABLE = """
import sys, numpy as np, pandas as pd
index = pd.MultiIndex.from_product(
    [[f"s{n}" for n in range(200)], range(300, 600, 2), range(240, 400, 2)], names=["sample", "em", "ex"]
)
values = np.random.default_rng(0).gamma(2, 50, len(index)).round(4)
pd.Series(values, index, name="intensity").to_csv(sys.argv[1])
"""


def long_table() -> None:
    """A CSV file of 2.4 million lines, read by a fresh process. The least of three runs, imports included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        # Another process writes it, as the peak memory of a child is at least that of its parent.
        measure([sys.executable, "-c", WRITE_TABLE, path])
        rows = []
        for name, environment in environments().items():
            script = f"{READ_DATA[name]}; assert read({str(path)!r}).shape == (200, 150, 80)"
            runs = [measure([sys.executable, "-P", "-c", script], env=environment) for _ in range(3)]
            rows.append([name, f"{min(run.cpu for run in runs):.2f}", f"{min(r.peak_mb for r in runs):.0f}"])
    table(["code", "CPU seconds", "peak MB"], rows)


def exact_model() -> None:
    """A 784×784×10 model of rank 64, against `np.loadtxt` on its CSV files, which rounds to floats."""
    factors = [np.random.default_rng(size).normal(size=(size, 64)) for size in (784, 784, 10)]
    with tempfile.TemporaryDirectory() as folder:
        tables = [Path(folder, f"{name}.csv") for name in "ABC"]
        for path, factor in zip(tables, factors, strict=True):
            pd.DataFrame(factor).to_csv(path, header=False, index=False)
        document, archive = Path(folder, "model.json"), Path(folder, "model.npz")
        document.write_text(json.dumps({"factors": [factor.tolist() for factor in factors]}))
        np.savez(archive, *factors)
        baseline = cpu_seconds(lambda: [np.loadtxt(path, delimiter=",") for path in tables], 3)
        formats = {"CSV": tables, "JSON": document, ".npz": archive}
        times = {name: cpu_seconds(partial(tensorid.read, paths), 3) for name, paths in formats.items()}
    rows = ([name, f"{seconds:.3f}", f"{seconds / baseline:.1f}"] for name, seconds in times.items())
    table(["format", "CPU seconds", "times loadtxt"], rows)


FIGURES = [long_table, exact_model]
