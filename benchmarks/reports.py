"""Reports: what rendering costs, and how soon the explorer answers."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from harness import TENSORID, measure, table

_RENDER = """
import pathlib
from tensorid.pipeline.report.render import write_reports
write_reports(pathlib.Path("results"), pathlib.Path("reports"), ["ranks", "symmetric", "skew", "paper"])
"""


def default_run() -> None:
    """The reports of a default run: rendering them, and using the explorer in Chromium."""
    with tempfile.TemporaryDirectory() as directory:
        measure([*TENSORID, "run"], cwd=directory, env={"SLURM_CONF": os.devnull} | os.environ)
        render = measure([sys.executable, "-c", _RENDER], cwd=directory)
        page = Path(directory, "reports", "index.html")
        figures = (
            f"{render.cpu:.1f}",
            f"{render.peak_mb:.0f}",
            f"{page.stat().st_size / 1e6:.1f}",
        )
        table(["rendering, s", "its peak, MB", "index.html, MB"], [figures])
        explore(page)


def explore(page_file: Path) -> None:
    """The CPU time of the page's own thread, which a busy machine changes less than the time on the clock."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        arguments = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
        context = browser.new_context(offline=True)
        page = context.new_page()
        page.set_default_timeout(300_000)
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def seconds() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        rows = []
        for name, action in {
            "open the page": lambda: page.goto(page_file.as_uri()),
            "sort every shape by its generic rank": lambda: page.click("[data-sort=generic] button"),
            "look a shape up": lambda: page.fill("#query", "20x20x20"),
        }.items():
            start = seconds()
            action()
            page.wait_for_function("!document.querySelector('[aria-busy]')", polling=50)
            rows.append([name, f"{seconds() - start:.2f}"])
        table(["in Chromium", "s"], rows)


FIGURES = [default_run]
