import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.errors import InputError
from tensorid.pipeline.report import latex
from tensorid.pipeline.report.files import PACKAGES, compile_pdf, missing_tex
from tensorid.pipeline.report.latex import escape


def compile_article(directory, body, preamble=""):
    source = directory / "article.tex"
    source.write_text(
        f"\\documentclass{{article}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    return compile_pdf(source, directory / "article.pdf")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("50% & #1", r"50\% \& \#1"),
        (r"\end", r"{\ttfamily\char92}end"),
        ("8×3", r"8${\times}$3"),
        ("Dvořák e\u0301", r"Dvo\v{r}\'{a}k \'{e}"),
        ("a\n\n--b", "a -{}-b"),
        ("漢", "{[}U+6F22{]}"),
    ],
)
def test_escape(text, expected):
    assert escape(text) == expected


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(st.one_of(st.sampled_from("\\{}$%^ \n"), st.characters()), max_size=60))
def test_escaped_text_is_ascii_in_one_balanced_paragraph(text):
    escaped = escape(text)
    assert re.fullmatch(r"([ -~]|%\n)*", escaped)
    assert escaped.count("{") == escaped.count("}")
    assert escaped.count("$") % 2 == 0


def test_the_report_compiles_with_nothing_overfull(tex, troubled, tmp_path):
    log = compile_pdf(troubled / "reports/report.tex", tmp_path / "report.pdf")
    assert not re.findall(".*(?:Overfull|Warning).*", log)
    assert [path.read_bytes()[:5] for path in tmp_path.iterdir()] == [b"%PDF-"]


def test_fragments_stand_below_each_other_and_with_escaped_text_need_only_booktabs(tex, troubled, tmp_path):
    fragments = sorted((troubled / "reports/tables").iterdir())
    shutil.copytree(troubled / "reports/tables", tmp_path / "tables")
    names = ["differences.tex", "claims.tex", *(path.name for path in fragments)]
    inputs = "".join(rf"\input{{{tmp_path}/tables/{name}}}" for name in names)
    floating = rf"\begin{{table}}\centering\caption{{Mine}}\input{{{tmp_path}/tables/table1}}\end{{table}}"
    characters = escape(" ".join([*map(chr, range(0x250)), *latex._SYMBOLS]))
    text = rf"{{\raggedright {characters}\par}}"
    log = compile_article(tmp_path, "\n\n".join([inputs, floating, text]), r"\usepackage{booktabs}")
    assert not re.findall(".*(?:Overfull|Warning).*", log)


def test_the_pdf_names_the_paper_and_has_its_charts(tex, printer, run):
    text = subprocess.check_output(["pdftotext", run / "reports/report.pdf", "-"], text=True)
    for phrase in ("https://arxiv.org/abs/1403.4157", "Shapes with each number of modes", "m×9×9"):
        assert phrase in text


def test_a_failure_of_tex_is_one_line_and_leaves_no_pdf(tex, tmp_path):
    with pytest.raises(InputError, match=r"article\.tex: Undefined control sequence\.$"):
        compile_article(tmp_path, r"\ifnum\pdfshellescape=0 \nonsense\fi text")
    assert not (tmp_path / "article.pdf").exists()


def test_the_packages_looked_for_are_those_loaded(troubled):
    source = (troubled / "reports/report.tex").read_text()
    assert set(re.findall(r"\\usepackage(?:\[.*\])?\{(\w+)\}", source)) == {*PACKAGES, "fontenc"}


def test_a_missing_package_is_named(tex, monkeypatch):
    monkeypatch.setattr("tensorid.pipeline.report.files.PACKAGES", ("booktabs", "nosuchpackage"))
    assert missing_tex() == "TeX lacks nosuchpackage"
