"""The process that parses a binary file for `tensorid.reading.formats.isolation`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.reading.formats.data import data_here
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.isolation import ISOLATED, memory_for, out_of_memory, pack, unpack
from tensorid.reading.formats.whole import models_here


def carry_out(source: Source, task: str, details: list[Any]) -> Any:
    """Parse the file in this process, for its `sheets`, its `models` or its `data`."""
    try:
        if task == "sheets":
            from tensorid.reading.formats.readers.workbook import read_sheets

            return read_sheets(source.path, source.name)
        return data_here(source, *details) if task == "data" else models_here(source, *details)
    except (InputError, ImportError, KeyboardInterrupt):
        raise
    except MemoryError:
        raise out_of_memory(source) from None
    except BaseException as error:  # On a damaged file the parsers raise anything, and Rust panics.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{source.name}: damaged {ISOLATED[source.format]} file: {cause}") from None


def main() -> None:
    """Answer the request on standard input, within a bound on memory and with no core file."""
    path, kind, task, details = unpack(sys.stdin.buffer.read())
    source = Source(Path(path), kind)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory_for(source),) * 2)
    try:
        answer = carry_out(source, task, details)
    except InputError as error:
        answer = str(error)
    sys.stdout.buffer.write(pack(answer))


if __name__ == "__main__":
    main()
