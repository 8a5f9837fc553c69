"""Writing both reports."""

from collections.abc import Collection
from pathlib import Path

from tensorid.pipeline.report import html, latex
from tensorid.pipeline.report.charts import draw_charts
from tensorid.pipeline.report.content import build_tree
from tensorid.pipeline.report.results import read_results
from tensorid.support import write_atomically


def write_reports(results: Path, reports: Path, parts: Collection[str] = ()) -> None:
    """Write index.html, report.tex and tables/*.tex.

    The theorem is always reported. `parts` may add "ranks", "symmetric", "skew" and "paper".
    """
    found = read_results(results, parts)
    tree, charts = build_tree(found), draw_charts(found)
    files = {f"tables/{name}.tex": text for name, text in latex.fragments(tree).items()}
    files["report.tex"] = latex.document(tree, found.run, charts)
    files["index.html"] = html.document(tree, found, charts)
    for name, text in files.items():
        write_atomically(reports / name, text)
