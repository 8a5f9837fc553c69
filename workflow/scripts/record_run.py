"""Write run.json: the config, the versions and the commit."""

import json
import platform
from importlib.metadata import version

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.settings import commit

PACKAGES = ("tensorid", "snakemake", "numpy", "numba", "scipy", "pandas", "jinja2")


def main(job: Job) -> None:
    versions = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    record = {"config": job.params.config, "versions": versions, "commit": commit()}
    job.write(job.output[0], json.dumps(record, indent=2) + "\n")


run(main)
