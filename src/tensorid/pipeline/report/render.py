"""Writing both reports."""

from collections.abc import Collection
from pathlib import Path

from tensorid.pipeline.report import html, latex
from tensorid.pipeline.report.content import build_tree
from tensorid.pipeline.report.files import TABLES, fragment_names
from tensorid.pipeline.report.results import read_results
from tensorid.support import write_atomically


def write_reports(results: Path, reports: Path, parts: Collection[str] = ()) -> None:
    """Write index.html, report.tex and tables/*.tex, and remove what an earlier report left besides.

    The theorem is always reported. `parts` may add "ranks", "symmetric", "skew" and "paper".
    """
    found = read_results(
        results,
        whole_paper="paper" in parts,
        with_ranks="ranks" in parts,
        with_symmetric="symmetric" in parts,
    )
    tree = build_tree(found)
    files = {f"tables/{name}.tex": text for name, text in latex.fragments(tree).items()}
    files["report.tex"] = latex.document(tree, **vars(found))
    files["index.html"] = html.document(tree, found)
    for name in {"report.pdf", "no-pdf.txt", *fragment_names(TABLES)} - files.keys():
        (reports / name).unlink(missing_ok=True)
    for name, text in files.items():
        write_atomically(reports / name, text)
