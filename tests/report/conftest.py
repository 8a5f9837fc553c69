import os
import shutil

import pytest
from report.browsers import BROWSERS
from report.made_up import AWKWARD, claim, example, write_paper, write_ranks, write_symmetric, write_theorem

from tensorid.pipeline.report.files import missing_tex
from tensorid.pipeline.report.render import write_reports


def lacking(reason):
    if os.environ.get("TENSORID_REQUIRE_TOOLS") == "1":
        pytest.fail(f"{reason}, and TENSORID_REQUIRE_TOOLS=1", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def tex():
    if reason := missing_tex():
        lacking(reason)


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, tmp_path_factory):
    start, names = BROWSERS[request.param]
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        lacking(f"{names[0]} is not on PATH")
    with start(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def tab(browser):
    """The browser's tab. The test fails if a page raises an error, opens a dialog or asks for a file."""
    browser.faults.clear()
    yield browser
    assert not browser.faults


@pytest.fixture
def printer():
    if not shutil.which("pdftotext"):
        lacking("pdftotext is not on PATH")


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page from its HTML, by default on a phone."""

    def load(html, width=360):
        (tmp_path / "page.html").write_text(html, "utf-8")
        return tab.open(tmp_path / "page.html", width=width)

    return load


@pytest.fixture(scope="session")
def troubled(tmp_path_factory):
    """A whole run gone wrong: an unexplained shape, an unexpected difference, awkward text."""
    run = tmp_path_factory.mktemp("tröubled run #1")
    write_paper(
        write_ranks(write_theorem(run / "results", 200, unexplained=["5x5x5"]), 200, ["5x5x5", "6x6x5"]),
        claims=[claim("unexpected", "A surprising count"), claim("outside", AWKWARD, "[why] " + AWKWARD)],
        examples=[example(AWKWARD, smooth=False, description=f"{AWKWARD} \x00\x1b\ud800 {'W' * 300}")],
    )
    write_symmetric(run / "results", 300, unexplained=["S2(5)x4"])
    write_reports(run / "results", run / "reports", ["paper", "ranks", "symmetric"])
    return run
