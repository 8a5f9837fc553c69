"""The programs whose output is known. To add one, add an `entry.Program` to the `PROGRAMS` of a file here."""

import re
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from tensorid.reading.formats.programs.entry import Program, matching
from tensorid.reading.formats.tree import Array, Entry, Unreadable


@cache
def programs() -> list[Program]:
    """Every declared program. Those that say where their factors are come first."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    found = [program for module in modules for program in getattr(module, "PROGRAMS", ())]
    return sorted(found, key=lambda program: not program.factors)


def fits_in(entry: Entry) -> tuple[Program | None, list[tuple[Entry, list[Entry]]]]:
    """The program that wrote this record, and for each fit in it, what holds the factors and the factors."""
    for program in (program for program in programs() if program.recognises(entry)):
        found = [(matching(entry, pattern), pattern) for pattern in program.factors.split()]
        parts = [part for matches, _ in found for part in matches]
        if not all(matches or re.fullmatch(pattern, "") for matches, pattern in found):
            continue
        is_loose = len(parts) > 1 and not parts[0].children()
        fits = [(entry, parts)] if is_loose else [(part, part.children()) for part in parts]
        fits = [f for f in fits if f[1][1:] and all(isinstance(e.node, Array | Unreadable) for e in f[1])]
        if fits or not program.factors:
            return program, fits
    return None, []
