"""What the results of a run depend on: the config, and the code."""

import os
import re
import subprocess
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.support import workflow_root

MAX_SIZE = 1_000_000
"""The largest size that a store may claim and that the audit covers. config/schema.yaml has it too."""

_SYMMETRIC_MAX_SIZE = 3000
_NOT_CONTENTS = re.compile(r"__pycache__|_workflow|[.#].*|.*~")


class Settings(NamedTuple):
    """The keys of config/schema.yaml, which has their defaults."""

    max_size: int
    seed: int
    method: str
    symmetric_max_size: int | None
    skew_max_size: int | None
    build_on: str | None
    publish_to: str
    publish_from: int | None
    merge_from: list[str]

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Settings":
        """From a config that has passed the schema. Snakemake reads 1e4 as a float."""
        values: dict[str, Any] = {k: int(v) if isinstance(v, float) else v for k, v in config.items()}
        parts = values["merge_from"] or []
        values["merge_from"] = [
            part for part in (parts.split(",") if isinstance(parts, str) else parts) if part
        ]
        return cls(**values)

    @property
    def points(self) -> str:
        """What chooses the random points, for the names of files."""
        return f"{self.method}-seed{self.seed}"

    def bound(self, family: str) -> int:
        """The largest size of the shapes of this family."""
        symmetric = self.symmetric_max_size or min(self.max_size, _SYMMETRIC_MAX_SIZE)
        bounds = {"ordinary": self.max_size, "symmetric": symmetric, "skew": self.skew_max_size or symmetric}
        return bounds[family]

    @property
    def recorded(self) -> dict[str, Any]:
        """For run.json: the keys that the results can depend on, less those that have no value."""
        names = "max_size", "seed", "method", "symmetric_max_size", "skew_max_size", "build_on"
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def digest(*folders: Path) -> str:
    """Changes when a file in these folders is added, removed, renamed or edited, but not when they move."""
    total = sha256()
    for folder in folders:
        for path in _files(folder):
            contents = path.read_bytes() if os.access(path, os.R_OK) else b""
            total.update(os.fsencode(path.relative_to(folder)) + sha256(contents).digest())
    return total.hexdigest()[:12]


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if not _NOT_CONTENTS.fullmatch(name))
        paths = (Path(parent, name) for name in sorted(names) if not _NOT_CONTENTS.fullmatch(name))
        yield from filter(Path.is_file, paths)


def commit() -> str | None:
    """The commit of this code, followed by -dirty if it was edited since. None if nothing records one."""
    root = workflow_root()
    recorded = root / "COMMIT"  # by hatch_build.py
    if recorded.is_file():
        return recorded.read_text(encoding="ascii").strip() or None
    return commit_of(root)


def commit_of(checkout: Path) -> str | None:
    """None without git, and for a tree that merely lies inside some other repository."""
    if not (checkout / ".git").exists():
        return None
    git = ["git", "--no-optional-locks", "-C", str(checkout)]
    code = ["src", "workflow", "Snakefile"]
    environment = {name: value for name, value in os.environ.items() if name != "GIT_DIR"}
    try:
        head, changes = (
            subprocess.check_output([*git, *question], stderr=subprocess.DEVNULL, env=environment)
            for question in (["rev-parse", "HEAD"], ["status", "--porcelain", "--", *code])
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return head.decode().strip() + ("-dirty" if changes else "")
