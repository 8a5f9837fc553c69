"""Nested lists in braces, as Mathematica and Macaulay2 print them."""

import re

from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.programs.entry import Program
from tensorid.reading.formats.readers.documents import read_json
from tensorid.reading.formats.tree import Tree

_COMMENT = r"\(\*(?s:.*?)\*\)|--.*"


def _read_braces(text: str, name: str, decimal: Mark | None) -> Tree:
    text = re.sub(rf"{_COMMENT}|\bmatrix\b|;\s*\Z|\\\n", "", text)
    text = re.sub(r"\A\s*\w+ *:?=", "", text).replace("*^", "e")
    if re.search('[":]', text):
        return None
    text = re.sub(r"\*?I", "i", text)  # Mathematica's imaginary unit
    text = re.sub(r"[^{},\s][^{},]*", lambda cell: '"{}"'.format("".join(cell[0].split())), text)
    return read_json(text.replace("{", "[").replace("}", "]"), name, by_terms=True)


_TEXT = rf"\A(?:\s|{_COMMENT})*+(\w+ *:?=\s*)?\{{\s*(matrix\s*)?\{{"
PROGRAMS = (Program("Mathematica or Macaulay2", text=_TEXT, parse=_read_braces),)
