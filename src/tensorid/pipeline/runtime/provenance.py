"""Which code makes a result: a digest of the files behind it, and the commit that they come from."""

import ast
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from tensorid.support import PACKAGE, workflow_root

_NOT_CODE = re.compile(r"__pycache__|_workflow|[.#].*|.*~")


def code_digest(*paths: Path) -> str:
    """Changes with these files or directories, and with all of every subpackage that their imports reach.

    A whole subpackage counts because its templates and tables are code too. Nothing is imported.
    """
    return _digest(_reached([file for path in paths for file in _files(path)], _subpackages))


@cache
def kernel_digest(source: Path) -> str:
    """Changes with this file, and with each module that it can take a kernel or a constant from."""
    return _digest(_reached([source], _mathematics))


def commit() -> str | None:
    """The commit of this code, followed by -dirty if it was edited since. None if nothing records one."""
    root = workflow_root()
    recorded = root / "COMMIT"  # by hatch_build.py
    if recorded.is_file():
        return recorded.read_text(encoding="ascii").strip() or None
    return commit_of(root)


def commit_of(checkout: Path) -> str | None:
    """None without git, and for a tree that merely lies inside some other repository."""
    import subprocess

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


def _reached(start: Iterable[Path], needs: Callable[[Path], Iterable[Path]]) -> set[Path]:
    """The files that these lead to. `needs` gives the files and directories that one file needs."""
    seen: set[Path] = set()
    found, waiting = set(start), list(start)
    while waiting:
        new = set(needs(waiting.pop())) - seen
        seen |= new
        files = {file for path in new for file in _files(path)} - found
        found |= files
        waiting += files
    return found


@cache
def _subpackages(file: Path) -> set[Path]:
    return {PACKAGE.joinpath(*module.relative_to(PACKAGE).parts[:1]) for module in _imports(file)}


@cache
def _mathematics(file: Path) -> list[Path]:
    elsewhere = PACKAGE, PACKAGE / "pipeline" / "runtime"
    return [module for module in _imports(file) if module.parent not in elsewhere]


@cache
def _imports(file: Path) -> list[Path]:
    """The modules of tensorid that the file imports, at its top or in a function."""
    modules = []
    for statement in _statements(file) if file.suffix == ".py" else ():
        if isinstance(statement, ast.Import):
            modules += [_module(alias.name) for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            origin = _absolute(file, statement)
            # Of a package, only the names that are no submodules need its __init__.py.
            modules += [_module(f"{origin}.{alias.name}") or _module(origin) for alias in statement.names]
    return [module for module in modules if module]


def _statements(file: Path) -> Iterator[ast.AST]:
    """Every statement up to the last import, at any depth. Parsing the rest would only cost time."""
    source = _contents(file)
    end = source.find(b"\n\n", max(0, source.rfind(b"import")))
    waiting: list[ast.AST] = []
    for text in (source[:end], source) if end >= 0 else (source,):
        with suppress(SyntaxError, ValueError):  # A file that is no Python will say so when it is run.
            waiting.append(ast.parse(text))
            break
    while waiting:
        yield (node := waiting.pop())
        waiting += [child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr)]


def _absolute(file: Path, statement: ast.ImportFrom) -> str:
    """The full name of the module after `from`."""
    if not (statement.level and file.is_relative_to(PACKAGE)):
        return statement.module or ""
    package = ("tensorid", *file.relative_to(PACKAGE).parts)[: -statement.level]
    return ".".join(filter(None, [*package, statement.module]))


@cache
def _module(dotted: str) -> Path | None:
    top, *inner = dotted.split(".")
    if top != "tensorid":
        return None
    path = PACKAGE.joinpath(*inner)
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _files(path: Path) -> list[Path]:
    def walk(top: Path) -> Iterator[Path]:
        for entry in os.scandir(top):
            if not _NOT_CODE.fullmatch(entry.name):
                yield from walk(top / entry.name) if entry.is_dir() else [top / entry.name]

    return list(walk(path)) if path.is_dir() else [path]


@cache
def _contents(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _file_digest(file: Path) -> bytes:
    return sha256(os.fsencode(file.name) + b"\0" + _contents(file)).digest()


def _digest(files: Iterable[Path]) -> str:
    """The same wherever the code is installed."""
    return sha256(b"".join(sorted(map(_file_digest, files)))).hexdigest()[:12]
