"""The workflow's configuration, checked against its schema."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.runtime.snakemake_internals import load_config_file

MAX_SIZE = 1_000_000
"""The largest size that the workflow sweeps and the audit covers."""

_SYMMETRIC_MAX_SIZE = 3000
_SIZES = "max_size", "symmetric_max_size", "publish_from"


class Settings(NamedTuple):
    """The keys of config/schema.yaml."""

    max_size: int
    seed: int
    method: str
    symmetric_max_size: int | None = None
    build_on: str | None = None
    publish_to: str = "results/published"
    publish_from: int | None = None
    merge_from: tuple[str, ...] = ()

    @property
    def family(self) -> str:
        """The part of a file name that keeps apart the results of different methods and seeds."""
        return f"{self.method}-seed{self.seed}"

    @property
    def symmetric_bound(self) -> int:
        return self.symmetric_max_size or min(self.max_size, _SYMMETRIC_MAX_SIZE)

    @property
    def recorded(self) -> dict[str, Any]:
        """The keys that the results can depend on, less those that have no value."""
        names = "max_size", "seed", "method", "symmetric_max_size", "build_on"
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def read_config(path: Path) -> dict[str, Any]:
    """The keys of a YAML or JSON file, read as Snakemake reads it."""
    if all(line.lstrip()[:1] in (b"", b"#") for line in path.read_bytes().splitlines()):
        return {}
    try:
        return dict(load_config_file(path))
    except MemoryError:
        raise
    except Exception as error:
        mark = getattr(error.__context__, "problem_mark", None) or getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        raise InputError(
            f"{place}: a config file must be YAML in UTF-8, with lines such as 'max_size: 1000'"
        ) from None


def load_settings(config: Mapping[str, Any], schema_file: Path) -> Settings:
    """The settings in the merged configuration. A misspelt key or a bad value is refused by name."""
    import jsonschema
    import yaml

    schema = yaml.safe_load(schema_file.read_text(encoding="utf-8"))
    for key in _SIZES:
        schema["properties"][key]["maximum"] = MAX_SIZE
    known = list(schema["properties"])
    for key in config:
        if key not in known:
            guesses = get_close_matches(str(key), known, n=1)
            hint = f"did you mean {guesses[0]}?" if guesses else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown config key {key!r:.40}: {hint}")
    for error in jsonschema.Draft202012Validator(schema).iter_errors(dict(config)):
        key = f" key {error.path[0]}" if error.path else ""
        context = " with method dense" if "then" in error.schema_path else ""
        raise InputError(f"bad config{key}: {error.message:.200}{context}")
    values: dict[str, Any] = {
        key: int(value) if isinstance(value, float) else value for key, value in config.items()
    }
    parts = values.get("merge_from") or ()
    values["merge_from"] = tuple(filter(None, parts.split(",") if isinstance(parts, str) else parts))
    return Settings(**values)
