"""A cache of finished computations, one JSON line each, that survives a kill at any moment."""

import json
import sys
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.support import write_atomically

FORMAT = 1


class Journal:
    """Values by key, both JSON. Each is appended as soon as it is known. For one process at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
        sound = [line for number, line in enumerate(lines, 1) if self._load(line, number)]
        if len(sound) < len(lines):
            write_atomically(path, b"".join(sound))

    def fetch(self, key: Any, compute: Callable[[], Any]) -> Any:
        """The value stored under the key, computed first if there is none."""
        name = json.dumps(key)
        if name not in self._values:
            value = json.loads(json.dumps(compute()))
            self._append(_line(key, value))
            self._values[name] = value
        return self._values[name]

    def _load(self, line: bytes, number: int) -> bool:
        try:
            entry = json.loads(line)
            newer, sound = entry["format"] > FORMAT, line == _line(entry.get("key"), entry.get("value"))
        except (ValueError, KeyError, TypeError, RecursionError):
            newer = sound = False
        if newer:
            raise InputError(
                f"{self._path}:{number}: format {entry['format']} is from a newer tensorid; "
                "upgrade, or delete the file"
            )
        if sound:
            self._values[json.dumps(entry["key"])] = entry["value"]
        else:
            print(f"{self._path}:{number}: damaged line, which will be computed again", file=sys.stderr)
        return sound

    def _append(self, line: bytes) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as stream:
                stream.write(line)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None


def _line(key: Any, value: Any) -> bytes:
    checksum = sha256(json.dumps([key, value]).encode()).hexdigest()[:16]
    return json.dumps({"format": FORMAT, "key": key, "value": value, "checksum": checksum}).encode() + b"\n"
