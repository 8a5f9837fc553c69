"""What the workflow needs of Snakemake, but Snakemake does not promise.

Each function falls back on plain behaviour, so that a new version costs a comfort and not the run.
"""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

CHANGED = AttributeError, ImportError, LookupError, TypeError
"""How a part that has moved, or takes other arguments, makes itself known."""


def root(workflow: Any, default: Path) -> Path:
    """The directory of the Snakefile, for a file in workflow/rules/ to ask while it is parsed."""
    with suppress(*CHANGED):
        return Path(str(workflow.current_basedir)).resolve().parents[1]
    return default


def home(workflow: Any) -> Path:
    """The directory that holds results/: the working directory, unless an importer sets a prefix."""
    with suppress(*CHANGED):
        return Path(workflow.modifier.modify_path("results", "output")).parent
    return Path()


def is_imported(workflow: Any, root: Path) -> bool:
    """Whether another workflow uses the one under `root` as a module."""
    with suppress(*CHANGED):
        return not workflow.modifier.is_main_snakefile()
    return Path(workflow.basedir).resolve() != root


def is_planning(workflow: Any) -> bool:
    """Whether this process plans the run, and is not one that runs a job of it on a cluster's node."""
    with suppress(*CHANGED):
        return bool(workflow.is_main_process)
    return True


def default_to_all_cores(workflow: Any) -> None:
    """A workflow's profile cannot say this, because it overrides the user's own. Else --cores is needed."""
    with suppress(*CHANGED):
        from snakemake.utils import available_cpu_count

        if workflow.resource_settings.cores is None:
            workflow.register_resource("_cores", available_cpu_count())
            workflow.resource_settings.cores = available_cpu_count()


def allow_braces_in_path() -> None:
    """Snakemake looks for its locks with a pattern, in which braces in the directory's path are wildcards."""
    if "{" not in os.getcwd():
        return

    def lock_files(pattern: str) -> Iterator[tuple[str, None]]:
        folder, name = os.path.split(pattern)
        return ((str(path), None) for path in Path(folder).glob("*" + name.rpartition("}")[2]))

    with suppress(*CHANGED):
        from snakemake.persistence import file

        file.listfiles = lock_files


def load_config_file(path: Path) -> Any:
    """As Snakemake reads one, or else as plain JSON or YAML."""
    try:
        from snakemake.common.configfile import load_configfile
    except ImportError:
        import yaml

        with suppress(ValueError):
            return json.loads(path.read_bytes())
        return yaml.safe_load(path.read_text(encoding="utf-8"))
    return load_configfile(path)
