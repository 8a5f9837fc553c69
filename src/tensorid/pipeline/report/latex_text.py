"""Any Unicode text as ASCII LaTeX that prints it, using no package and any font encoding."""

import re
import unicodedata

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


def escape(text: str) -> str:
    """A character that pdflatex cannot set is spelt out, as [U+4E2D]. Very long words may break anywhere."""
    return " ".join(map(_word, re.split(r"[ \t\r\n]+", text)))


def _word(word: str) -> str:
    if len(word) <= _LONGEST_WORD and _PLAIN_WORD.fullmatch(word):
        return word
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
