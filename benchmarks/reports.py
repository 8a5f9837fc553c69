"""The CPU time and memory that the reports and the page of a fit take, and how soon the explorer answers."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from baseline import use_fastest_blas

_RENDER = """
import sys, pathlib
from tensorid.pipeline.report.render import write_reports
write_reports(*map(pathlib.Path, sys.argv[1:3]), whole_paper=False, **dict.fromkeys(sys.argv[3:], True))
"""
_FIT_PAGE = """
import sys, time, numpy as np, tensorid
generator = np.random.default_rng(0)
factors = [generator.normal(size=(size, 12)).cumsum(axis=0) for size in (28, 201, 61)]
result = tensorid.check(factors, noise=0.01)
start = time.process_time()
result.report(sys.argv[1])
print(f"The page of 12 terms in 28x201x61, with its imports: {time.process_time() - start:.1f} CPU s")
"""


def render(results: Path, reports: Path, *parts: str, source: Path | None = None) -> tuple[float, int, int]:
    """CPU seconds and peak megabytes of a process that renders the reports, and the bytes of the page."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | ({"PYTHONPATH": str(source)} if source else {})
    process = subprocess.Popen([sys.executable, "-c", _RENDER, results, reports, *parts], env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("rendering failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000, (reports / "index.html").stat().st_size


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

        def metric(name: str) -> float:
            return next(
                m["value"] for m in session.send("Performance.getMetrics")["metrics"] if m["name"] == name
            )

        def timed(name: str, action: Callable[[], object]) -> None:
            start, clock = metric("TaskDuration"), time.perf_counter()
            action()
            page.wait_for_function("!document.querySelector('[aria-busy]')", polling=50)
            seconds, clock = metric("TaskDuration") - start, time.perf_counter() - clock
            heap, found = metric("JSHeapUsedSize") / 1e6, page.text_content("#matches")
            print(f"| {name} | {seconds:.2f} | {clock:.2f} | {heap:.0f} | {found} |")

        print("\n| in Chromium | CPU s | wall s | heap MB | the list |\n| --- | --- | --- | --- | --- |")
        timed("open", lambda: page.goto(page_file.as_uri()))
        timed("sort every shape by its generic rank", lambda: page.click("[data-sort=generic] button"))
        timed("turn the page", lambda: page.click("#next"))
        timed("filter by status", lambda: page.select_option("#status", "proved"))
        timed("look a shape up", lambda: page.fill("#query", "20x20x20"))


def main() -> None:
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a directory with the results of theorem and ranks")
    parser.add_argument("--baseline", type=Path, help="the src directory of another checkout")
    parser.add_argument("--turns", type=int, default=1, help="keep the best of this many")
    parser.add_argument("--list-to", type=int, help="time the explorer as if the run had gone to this size")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        reports, parts = Path(directory), ["with_ranks"]
        parts += ["with_symmetric"] * (args.results / "symmetric.csv").exists()
        runs = {"baseline, the theorem": lambda: render(args.results, reports, source=args.baseline)}
        runs = runs if args.baseline else {}
        runs["the theorem"] = lambda: render(args.results, reports)
        runs["every theorem"] = lambda: render(args.results, reports, *parts)
        turns = [{name: run() for name, run in runs.items()} for _ in range(args.turns)]
        print("| report | CPU s | peak MB | page MB |\n| --- | --- | --- | --- |")
        for name in runs:
            seconds, megabytes, size = min(turn[name] for turn in turns)
            print(f"| {name} | {seconds:.2f} | {megabytes} | {size / 1e6:.1f} |")
        page = reports / "index.html"
        if args.list_to:
            page.write_text(
                re.sub(r'"maxSize": \d+', f'"maxSize": {args.list_to}', page.read_text("utf-8")), "utf-8"
            )
        explore(page)
        print(flush=True)
        subprocess.run([sys.executable, "-c", _FIT_PAGE, reports / "fit.html"], check=True)


if __name__ == "__main__":
    main()
