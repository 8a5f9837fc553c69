"""The document tree as LaTeX: a complete document, and each table as a fragment."""

import re
import unicodedata
from copy import deepcopy
from xml.etree.ElementTree import Element

from tensorid.pipeline.report.charts import Chart
from tensorid.pipeline.report.content import environment

# What stands before and after an element's contents, by tag or by tag.class.
_WRAPPERS = {
    "section": ("", ""),
    "section.verdict": ("\n\\begin{verdict}\n", "\n\\end{verdict}\n"),
    "div": ("", ""),
    "div.alarm": ("\n\\begin{alarm}\n", "\n\\end{alarm}\n"),
    "div.theorem": ("\n\\begin{theorem}\n", "\n\\end{theorem}\n"),
    "div.panels": ("\n{\\centering\n", "\\par}\n"),
    "h2": ("\n\\section{", "}\n"),
    "h3": ("\n\\subsection{", "}\n"),
    "p": ("\n", "\n\n"),
    "p.headline": ("\n{\\large\\bfseries\\boldmath\\raggedright ", "\\par}\n\n"),
    "p.source": ("\n{\\raggedright ", "\\par}\n\n"),
    "p.matrices": ("\n{\\centering\\small\\arraycolsep=2.5pt\\lineskip=1ex ", "\\par}\n\n"),
    "span": ("", ""),
    "span.matrix": ("", "\\quad "),
    "ul": ("\n\\begin{itemize}\n", "\\end{itemize}\n"),
    "ul.references": ("\n\\begin{references}\n", "\\end{references}\n"),
    "ol": ("\n\\begin{enumerate}\n", "\\end{enumerate}\n"),
    "li": ("\\item ", "\n"),
    "strong": ("\\textbf{", "}"),
    "em": ("\\textit{", "}"),
    "code": ("\\texttt{", "}"),
    "small": ("\\newline{\\footnotesize\\itshape ", "}"),
    "sup": ("\\rlap{\\textsuperscript{", "}}"),
    "mark": ("{\\fboxsep=1.2pt\\fbox{", "}\\kern-1.6pt}"),
    "figure": ("\n\\begin{figure}[!htbp]\n", "\\end{figure}\n"),
    "figcaption": ("\\caption{", "}"),
}
_FRAGMENT_ROWS = 12  # A long table's fragment is cut into tabulars that a page may break between.

# How to print a character with no package, in any font encoding.
_TEXT = {
    **{character: "\\" + character for character in "#%&"},
    # Braces keep a leading [ or * from being read as an argument of \\ or \item.
    **{character: "{" + character + "}" for character in "[]*"},
    **{character: rf"{{\ttfamily\char{ord(character)}}}" for character in '"$\\^_`{}~'},
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\u00a0": "~",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "…": r"\dots{}",
    **{
        character: rf"\{name}{{}}"
        for character, name in zip("ßæÆœŒøØłŁı§†", "ss ae AE oe OE o O l L i S dag".split(), strict=True)  # noqa: SIM905
    },
}
_MATH = {
    "×": r"{\times}",
    "−": "-",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "±": r"\pm",
    "·": r"\cdot",
    "⊗": r"\otimes",
    "→": r"\to",
    "∞": r"\infty",
    "ℓ": r"\ell",
    "°": r"^\circ",
    "ᵀ": "^T",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    **{
        character: "\\" + unicodedata.name(character).split()[-1].lower()
        for character in "αβγδεζηθικμνξπρστυφχψω"
    },
    **{character: "\\" + unicodedata.name(character).split()[-1].title() for character in "ΓΔΘΞΠΣΦΨΩ"},
    **{character: f"_{digit}" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{character: f"^{digit}" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
_SYMBOLS = _TEXT | {character: f"${formula}$" for character, formula in _MATH.items()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0332",
        "`'^~=u.\"rHvdcb",
        strict=True,
    )
)
_LONGEST_WORD = 24
_MAY_BREAK = r"\hspace{0pt plus .2pt minus .1pt}"
_PLAIN_WORD = re.compile(r"[A-Za-z0-9.:;()/+=']*,?")


def document(report: Element, run: dict[str, object], charts: dict[str, Chart]) -> str:
    """report.tex, which needs no other file."""
    report = deepcopy(report)
    for chart in report.iter("chart"):
        chart.text = charts[chart.attrib["name"]].pgf
    body = re.sub(r"\n\s*\n", "\n\n", re.sub(r" *\n *", "\n", _contents(report)))
    return environment().get_template("page/report.tex").render(body=body.strip(), escape=escape, run=run)


def fragments(report: Element) -> dict[str, str]:
    """Table id -> a bare tabular, which needs only booktabs and may go inside a float or not."""
    return {table.attrib["id"]: _fragment(table) for table in report.iter("table")}


def _contents(element: Element) -> str:
    parts = [escape(element.text or "")]
    for child in element:
        parts += [_element(child), escape(child.tail or "")]
    return "".join(parts)


def _element(element: Element) -> str:
    match element.tag:
        case "m":
            return f"${element.text}$"
        case "a":  # Plain text, so that a fragment refers to nothing outside itself.
            return _contents(element).replace(" ", "~" if element.get("class") == "label" else " ")
        case "chart":
            return element.text or ""
        case "table":
            return _table(element)
    before, after = _WRAPPERS.get(f"{element.tag}.{element.get('class')}") or _WRAPPERS[element.tag]
    return before + _contents(element).strip(" ") + after


def _table(table: Element) -> str:
    columns, head, rows = _parts(table)
    caption = rf"\caption{{{_caption(table)}}}"
    if table.get("class") == "long":
        top = f"\\toprule\n{head}\\midrule\n"
        return (
            f"\n{{\\small\n\\begin{{longtable}}{{{columns}}}\n{caption}\\\\\n{top}\\endfirsthead\n"
            f"{top}\\endhead\n\\bottomrule\n\\endfoot\n{''.join(rows)}\\end{{longtable}}}}\n"
        )
    place = "!htbp" if table.get("class") == "tall" else "H"
    tabular = _tabular(columns, head, rows)
    return f"\n\\begin{{table}}[{place}]\n\\centering\\small\n{caption}\n{tabular}\n\\end{{table}}\n"


def _fragment(table: Element) -> str:
    columns, head, rows = _parts(table)
    count = max(1, len(rows))
    step = _FRAGMENT_ROWS if table.get("class") == "long" else count
    tabulars = [_tabular(columns, head, rows[start : start + step]) for start in range(0, count, step)]
    caption = _caption(table).replace("\n", "\n% ")
    # Each is a paragraph of its own, so that two fragments in a row stand one below the other.
    body = "".join(
        f"\\par\\noindent{{\\small\\tabcolsep=4pt\n{tabular}}}\\par\\ifvmode\\medskip\\fi\n"
        for tabular in tabulars
    )
    return f"% Generated by tensorid. Needs booktabs.\n% \\caption{{{caption}}}\n{body}"


def _tabular(columns: str, head: str, rows: list[str]) -> str:
    body = f"\\toprule\n{head}\\midrule\n{''.join(rows)}\\bottomrule\n"
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\\end{{tabular}}"


def _caption(table: Element) -> str:
    return "".join(map(_contents, table.iterfind("caption"))).strip()


def _parts(table: Element) -> tuple[str, str, list[str]]:
    """The column specification, head and rows. A number in data-columns is a percentage of the line."""
    kinds = table.attrib["data-columns"].split()
    columns = "".join(
        rf"p{{\dimexpr{int(kind) / 100}\linewidth-2\tabcolsep\relax}}" if kind.isdigit() else kind
        for kind in kinds
    )
    head = "".join(_row(row, kinds) for row in table.iterfind("thead/tr"))
    return columns, head, [_row(row, kinds) for row in table.iterfind("tbody/tr")]


def _row(row: Element, kinds: list[str]) -> str:
    cells, rules, column = [], "", 0
    for cell in row:
        text, span = _contents(cell).strip(), int(cell.get("colspan", 1))
        if span > 1:
            text = rf"\multicolumn{{{span}}}{{c}}{{{text}}}"
            rules += rf"\cmidrule(lr){{{column + 1}-{column + span}}}"
        elif kinds[column].isdigit():
            text = rf"\raggedright\hspace{{0pt}}{text}"
        cells.append(text)
        column += span
    gap = "\\addlinespace[3pt]\n" if "spaced" in row.get("class", "") else ""
    return f"{gap}{' & '.join(cells)} \\tabularnewline{rules}\n"


def escape(text: str) -> str:
    """Any text as ASCII LaTeX. What pdflatex cannot set is spelt out, as [U+4E2D]. Long words may break."""
    return " ".join(map(_word, re.split(r"[ \t\r\n]+", text)))


def _word(word: str) -> str:
    if len(word) <= _LONGEST_WORD and _PLAIN_WORD.fullmatch(word):
        return word
    if len(word) > _LONGEST_WORD and "/" in word:  # A path breaks best after a slash.
        return f"/{_MAY_BREAK}%\n".join(map(_word, word.split("/")))
    letters = re.findall(r".[\u0300-\u036f]?", unicodedata.normalize("NFC", word), re.DOTALL)
    pieces = [_letter(letter) for letter in letters]
    if len(word) + 7 * sum("U+" in piece for piece in pieces) > _LONGEST_WORD:
        # The comment signs keep each line of the source short enough for TeX to read.
        return "%\n".join(
            "".join(piece + _MAY_BREAK for piece in pieces[start : start + 4])
            for start in range(0, len(pieces), 4)
        )
    return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(pieces))  # -- and ,, are ligatures


def _letter(letter: str) -> str:
    """One character, with the combining accent that may follow it."""
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(f"{{[}}U+{ord(character):04X}{{]}}" for character in letter)
