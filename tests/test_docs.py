"""The doctests, and the examples in the README and the docs.

docs/reference/workflow.md gives the convention.
"""

import doctest
import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

from tensorid import cli
from tensorid.support import write_atomically

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
LINKING = sorted({*ROOT.glob("*.md"), *ROOT.glob("[a-z]*/README.md"), *PAGES})
MODULES = sorted(path for path in ROOT.glob("src/**/*.py") if ">>> " in path.read_text(encoding="utf-8"))
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(
    r"^(?:<!-- ([^\n]*?) -->\n+)?```(\w*)\n(.*?)^```$(?=\n+```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL
)


class Block(NamedTuple):
    line: int
    directive: str
    language: str
    text: str
    printed: str | None


def blocks(page):
    for found in BLOCK.finditer(page):
        yield Block(page.count("\n", 0, found.start(3)), found[1] or "", *found.group(2, 3, 4))


def assert_shown(shown, printed, place):
    same = doctest.OutputChecker().check_output(shown, printed, FLAGS)
    assert same, f"{place} shows\n{shown}but it prints\n{printed}"


def run_doctest(test):
    report = io.StringIO()
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.write, clear_globs=False)
    assert not outcome.failed, report.getvalue()


def run_python(block, name, namespace):
    if ">>> " in block.text:
        test = doctest.DocTestParser().get_doctest(block.text, namespace, name, name, block.line)
        run_doctest(test)
        namespace.update(test.globs)
        return
    with redirect_stdout(io.StringIO()) as printed:
        exec(compile("\n" * block.line + block.text, name, "exec"), namespace)
    if block.printed is not None:
        assert_shown(block.printed, printed.getvalue(), f"{name}:{block.line}")


def run_console(block, name):
    for command, shown in re.findall(r"^\$ (tensorid .*)\n((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE):
        words = shlex.split(command, comments=True)[1:]
        if words[0] == "run" or {"|", ">", "&&"} & set(words):
            continue
        if not shown.strip():
            cli.parse(words)
            continue
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as complaint:
            is_refused = cli.main(words) == 2
        # Otherwise standard error has only progress, which depends on the speed of the machine.
        assert_shown(shown, (complaint if is_refused else printed).getvalue(), f"{name}: {command}")


def run_page(text, name):
    namespace = {"__name__": "__main__"}
    for block in blocks(text):
        if block.directive.startswith("file: "):
            write_atomically(Path(block.directive.removeprefix("file: ")), block.text)
        elif block.directive == "not run":
            continue
        elif block.language in ("python", "pycon"):
            run_python(block, name, namespace)
        elif block.language == "console":
            run_console(block, name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (tmp_path / "results").mkdir()
    for name in ("config", "tests", "results/published"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_do_what_it_says(page, scratch):
    run_page(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT / "src/tensorid")))
def test_the_doctests_of_a_module(path, scratch):
    name = ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
    tests = [test for test in doctest.DocTestFinder().find(import_module(name)) if test.examples]
    assert sum(len(test.examples) for test in tests) == path.read_text(encoding="utf-8").count(">>> ")
    for test in tests:
        run_doctest(test)


@pytest.mark.parametrize(
    "page",
    [
        "```python\n>>> 1 + 1\n3\n```\n",
        "```python\nprint(2)\n```\n\n```text\n3\n```\n",
        "```console\n$ tensorid generic 2x2 --rank 1\n... not identifiable ...\n```\n",
        "```console\n$ tensorid generic 2x2 --no-such-flag\n```\n",
    ],
)
def test_a_wrong_example_fails_unless_it_is_marked(page, scratch):
    with pytest.raises((AssertionError, cli.InputError)):
        run_page(page, "page")
    run_page(f"<!-- not run -->\n{page}", "page")


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", LINKING, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
