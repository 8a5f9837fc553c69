"""Writing both reports."""

from pathlib import Path

from tensorid.pipeline.report import html, latex
from tensorid.pipeline.report.content import build_tree
from tensorid.pipeline.report.files import fragment_names
from tensorid.pipeline.report.results import read_results
from tensorid.support import write_atomically


def write_reports(
    results_directory: Path,
    reports: Path,
    *,
    whole_paper: bool,
    with_ranks: bool = False,
    with_symmetric: bool = False,
) -> None:
    """Write index.html, report.tex and tables/*.tex, and remove what an earlier report left besides.

    The tables and examples are read only with `whole_paper`, ranks.csv only with `with_ranks`, and
    symmetric.csv only with `with_symmetric`.
    """
    results = read_results(
        results_directory, whole_paper=whole_paper, with_ranks=with_ranks, with_symmetric=with_symmetric
    )
    tree = build_tree(results)
    files = {f"tables/{name}.tex": text for name, text in latex.fragments(tree).items()}
    files["report.tex"] = latex.document(tree, **vars(results))
    files["index.html"] = html.document(tree, results)
    for name in {
        "report.pdf",
        "no-pdf.txt",
        *fragment_names(whole_paper=True, with_ranks=True, with_symmetric=True),
    } - files.keys():
        (reports / name).unlink(missing_ok=True)
    for name, text in files.items():
        write_atomically(reports / name, text)
