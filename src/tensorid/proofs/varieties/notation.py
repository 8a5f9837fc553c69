"""Polynomials as people type them, or paste them from Macaulay2, Mathematica, Maple, Magma or SymPy.

The text is only parsed, and never run. `_SPELLINGS` first brings it to one notation, which `_Parser` reads.
Whatever could be read in two ways is refused.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NoReturn

from tensorid.errors import InputError
from tensorid.proofs.varieties.polynomials import MAX_DEGREE, MAX_NESTING, Formula, Product, Variables

MAX_CHARACTERS = 20_000_000
_LONGEST_NAME, _LONGEST_NUMBER = 100, 600
_EXACT_DIGITS = 5
"""A decimal with more digits than this is likely to be a rounded fraction or root."""

_NAME = r"[^\W\d_]\w*+"
_INDEX = r" *\d+(?: *, *\d+)* *"
_SIGNS = str.maketrans("−–·⋅×∗“”‘’", "--****\"\"''", "\ufeff\u200b")


def _blanked(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")


def _without_comment(match: re.Match[str]) -> str:
    """One that is never closed stays, and so is refused."""
    return _blanked(match) if match[1] else match[0]


def _indexed(text: str) -> str:
    return "".join("_" + number for number in re.findall(r"\d+", text))


_SPELLINGS: list[tuple[str, str, str | Callable[[re.Match[str]], str]]] = [
    # A mark, a pattern to try if the text has that mark, and its replacement. Lines keep their numbers.
    ("\r", r"\r\n?", "\n"),
    # Comments, and the prompts of a session.
    ("(*", r"(?s)\(\*.*?(\*\)|\Z)", _without_comment),
    ("/*", r"(?s)/\*.*?(\*/|\Z)", _without_comment),
    ("#", r"#.*", ""),
    ("//", r"(?m)^[ \t]*//.*|//(?! *[\d(]).*", ""),
    ("--", r"(?<!\S)--.*", ""),
    ("", r"(?m)^[ \t]*+(?:%.*|oo?\d+ : .*|>+ |i\d+ : |In ?\[\d+\]:=?|Out\[\d+\](?://\w+)?[=:])", ""),
    ("\\", r"(?m)^(?:.*\\\n)+.*", lambda lines: lines[0].replace("\\\n", "") + _blanked(lines)),
    ('"', r'(?<![\w)])"([^"\n]*)"', r" \1 "),
    ("'", r"(?<![\w)'])'([^'\n]*)'", r" \1 "),
    # Powers and fractions.
    ("**", r"\*\*", "^"),
    ("^", r"\^ *[{(] *(\d+) *[})]", r"^\1 "),
    ("Rational", r"\bRational[(\[] *(-?\d+) *, *(\d+) *[)\]]", r"(\1/\2)"),
    # Variables with indices all become x_1_2.
    ("\\[", r"\\\[(\w+)\]", r"\1"),
    ("Subscript", rf"\bSubscript\[\s*({_NAME}),([\d,\s]+)\]", lambda match: match[1] + _indexed(match[2])),
    ("_", rf"_(?:\({_INDEX}\)|\{{{_INDEX}\}})", lambda match: _indexed(match[0])),
    ("[", rf"\b({_NAME})((?:\[{_INDEX}\]|\[\[{_INDEX}\]\])+)", lambda match: match[1] + _indexed(match[2])),
    (".", r"(?:\$|\b([A-Z]))\.(?=\d)", lambda match: f"{match[1] or 'x'}_"),
    # What stands around a list.
    (":=", r"(?m):[ \t]*$", ";"),
    (":=", r":=", "="),
    (":", r"(?<=[\]}>)]) *:\s*\Z", ""),
    ("|", rf"\[\s*{_NAME}\s*\|", lambda match: "[" + _blanked(match)),
    ("", r"[mMvVaAL](?:atrix|ector|rray|ist) *(?=[\[{]|\(\s*[\[{])", ""),
]
_AMBIGUOUS = [
    # A mark, a pattern, and what to say if the text has both.
    ("(", r"[^\W\d]\d*+\(", "functions cannot be used. If this is a product, write a * before the ("),
    (
        "",
        r"[eE](?<=\d.)[+-]?\d(?<![^\W\d]\d[eE]\d)",
        "write numbers without an exponent, and products with *",
    ),
    ("\t", r"\t(?<=[\w)]\t)[ \t]*[\w(-]", "a tab stands between two terms. Put a comma or a * there"),
    (
        "  ",
        r"(?m)^ +\d[\d ]*+(?=\n.*[^\W\d] )",
        "exponents stand on a line of their own. Print them as x^2, as toString, InputForm and lprint do",
    ),
]
_AMBIGUOUS_WITHOUT_A_LIST = [
    (",", r",(?<=\d,)\d", "is this comma part of a number? Write a decimal point, or a space after it"),
    (
        "\n",
        r"(?<=[\w)])[ \t]*\n\s*+(?=\+|- )",
        "does this line go on from the last? End that one with the sign, or put the whole list in braces",
    ),
]
_TOKEN = re.compile(rf"[*+-]|{_NAME}(?:\^\d{{1,3}}(?![\d.]))?|\d*\.\d+|\d+|\n|\S")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_END = ""

_RESERVED = re.compile(
    r"(?i:sqrt|exp|log|ln|a?(?:sin|cos|tan)h?|abs|det|mod|ideal)(?:_\d+)*|I|ii|E|[pP]i|π|ImaginaryI|ExponentialE"
)
_GREEK = re.compile(
    "(?i)alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lam|lambda|lamda|mu|nu|xi|rho|sigma|tau|phi"
    "|chi|psi|omega"
)


def read(text: str, variables: Variables) -> list[Formula]:
    """The formulas of a text with a polynomial on each line, or with a list in braces or brackets."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the polynomials are longer than the limit of {MAX_CHARACTERS:,} characters")
    if not text.isascii():
        text = re.sub("[₀-₉]+", r"_\g<0>", re.sub("[⁰¹²³⁴-⁹]+", r"^\g<0> ", text))
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    for mark, pattern, replacement in _SPELLINGS:
        if mark in text:
            text = re.sub(pattern, replacement, text)
    parser = _Parser(text, variables)
    for mark, pattern, complaint in _AMBIGUOUS if parser.is_list else _AMBIGUOUS + _AMBIGUOUS_WITHOUT_A_LIST:
        if mark in text and (match := re.search(pattern, text)):
            parser.refuse_line(text.count("\n", 0, match.end()), complaint)
    formulas = parser.document()
    parser.check_names()
    return formulas


class _Parser:
    """Recursive descent over the tokens. A variable and its power, as in x^2, are one token."""

    def __init__(self, text: str, variables: Variables) -> None:
        self._text, self._variables = text, variables
        self._tokens: list[str] = [*_TOKEN.findall(text), _END]
        self._at = 0
        self._monomials: dict[str, int] = {}
        """That of each token that is a variable or a power of one."""
        self._labels: set[str] = set()
        self.is_list = any(opener in text for opener in "[{<")

    def refuse_line(self, line: int, complaint: str) -> NoReturn:
        shown = " ".join(self._text.split("\n", line + 1)[line].split())
        raise InputError(f"line {line + 1} ({shown[:40]!r}{'…' if shown[40:] else ''}): {complaint}")

    def _refuse(self, complaint: str, at: int | None = None) -> NoReturn:
        self.refuse_line(self._tokens[: self._at if at is None else at].count("\n"), complaint)

    def _unexpected(self, expected: str) -> NoReturn:
        token = self._tokens[self._at]
        found = {_END: "the end", "\n": "the end of the line"}.get(token, f"{token!r:.20}")
        self._refuse(f"expected {expected}, not {found}. Give only the polynomials, with * and ^")

    def _peek(self, *skipped: str) -> str:
        """The next token that is not one of these."""
        while self._tokens[self._at] in skipped:
            self._at += 1
        return self._tokens[self._at]

    def document(self) -> list[Formula]:
        formulas: list[Formula] = []
        has_list, has_separators = False, False
        while self._peek("\n", ",", ";") != _END:
            start = self._at
            if has_separators and self._tokens[start] == "-" and self._tokens[start - 2] not in ",;\n":
                self._refuse("does this line go on from the last? Put the whole list in braces")
            entry, is_list = self._entry(0)
            if formulas and (has_list or is_list):
                self._refuse("a list must be all that the file holds, apart from comments after a #", start)
            formulas += entry
            has_list, has_separators = is_list, has_separators or self._peek() in (",", ";")
            if self._peek() not in ("\n", ",", ";", _END):
                self._unexpected("an operator, or the end of the line")
        return formulas

    def _entry(self, depth: int) -> tuple[list[Formula], bool]:
        """A polynomial or a list, perhaps with a label such as `m2 =`; and whether it is a list."""
        if depth > MAX_NESTING:
            self._refuse(f"the lists are nested deeper than the limit of {MAX_NESTING} levels")
        if self._peek("\n").isidentifier() and self._tokens[self._at + 1] == "=":
            self._labels.add(self._tokens[self._at])
            self._at += 2
        opener = self._peek("\n")
        if opener not in _CLOSERS or (opener == "(" and not self._opens_a_list()):
            return [self._sum(depth)], False
        self._at += 1
        formulas = []
        while self._peek("\n") != _CLOSERS[opener]:
            formulas += self._entry(depth + 1)[0]
            if self._peek("\n") == ",":
                self._at += 1
            elif self._peek() != _CLOSERS[opener]:
                self._unexpected(f"a comma or {_CLOSERS[opener]}")
        self._at += 1
        return formulas, True

    def _opens_a_list(self) -> bool:
        """Whether the parenthesis here holds a comma or a list, and so is no part of a formula."""
        depth = 0
        for at in range(self._at, len(self._tokens)):
            token = self._tokens[at]
            depth += (token == "(") - (token == ")")
            if depth == 0 or token in (",", "[", "{"):
                return depth > 0
        return False

    def _sum(self, depth: int) -> Formula:
        """Outside all brackets, which is at depth 0, the end of a line ends it."""
        if depth > MAX_NESTING:
            self._refuse(f"a polynomial is nested deeper than the limit of {MAX_NESTING} levels")
        formula = [self._product(depth)]
        while (self._peek("\n") if depth else self._peek()) in ("+", "-"):
            formula.append(self._product(depth))
        return formula

    def _product(self, depth: int) -> Product:
        tokens, monomials = self._tokens, self._monomials
        coefficient: int | Fraction = 1
        monomial, powers, divides = 0, [], False
        while True:
            token = tokens[self._at]
            if token in monomials and not divides and tokens[self._at + 1] != "^":  # Nearly every factor.
                monomial += monomials[token]
                self._at += 1
                if tokens[self._at] == "*":
                    self._at += 1
                    continue
            elif token in ("+", "-", "\n"):
                coefficient = -coefficient if token == "-" else coefficient
                self._at += 1
                continue
            elif token.isdecimal() and not divides and tokens[self._at + 1] != "^" and coefficient in (1, -1):
                coefficient *= self._number()
            else:
                base, power = self._factor(depth)
                powers.append((base, -power if divides else power))

            token = tokens[self._at]
            if token == "\n" and depth:
                token = self._peek("\n")
                if token == "(" or token[:1].isalnum():
                    self._refuse("a comma, or an operator such as *, is missing before this line")
            divides = token == "/"
            if token == "*" or divides:
                self._at += 1
            elif token != "(" and not token[:1].isalpha():  # Those stand for a product, as in 2x or x y.
                return Product(coefficient, monomial, powers or ())

    def _factor(self, depth: int) -> tuple[Formula, int]:
        """A number, a variable or a formula in parentheses; and its power."""
        token = self._tokens[self._at]
        if token == "(":
            self._at += 1
            base = self._sum(depth + 1)
            if self._peek("\n") != ")":
                self._unexpected("an operator or )")
            self._at += 1
        elif token[:1].isalpha():
            base = [Product(1, self._variable())]
        elif token.replace(".", "").isdecimal():
            base = [Product(self._number())]
        else:
            self._unexpected("a number or a variable")
        if "^" in token or self._peek() != "^":
            return base, 1
        self._at += 1
        if not self._peek("\n").isdecimal():
            self._refuse("a power must be a whole number, such as ^2, and cannot be negative")
        return base, int(self._number())

    def _variable(self) -> int:
        token = self._tokens[self._at]
        name, _, power = token.partition("^")
        if int(power or 1) > MAX_DEGREE:
            self._refuse(f"a power is above the limit of {MAX_DEGREE}")
        if len(name) > _LONGEST_NAME:
            self._refuse(f"a name is longer than the limit of {_LONGEST_NAME} characters")
        if _RESERVED.fullmatch(name):
            self._refuse(
                f"{name} is a function or a constant in algebra systems, and only rational coefficients can "
                "be used. If it is a variable, rename it"
            )
        self._at += 1
        return self._monomials.setdefault(token, int(power or 1) * self._variables[name])

    def _number(self) -> int | Fraction:
        token = self._tokens[self._at]
        if len(token) > _LONGEST_NUMBER:
            self._refuse(f"a number is longer than the limit of {_LONGEST_NUMBER} digits")
        if "." in token and len(token.replace(".", "").strip("0")) > _EXACT_DIGITS:
            self._refuse(
                f"{token:.20} looks rounded, and the answer may depend on it. Write it as a fraction"
            )
        self._at += 1
        return Fraction(token) if "." in token else int(token)

    def check_names(self) -> None:
        """Refuse a name that may be something else than a variable."""
        first_tokens = {token.partition("^")[0]: token for token in reversed(self._monomials)}
        uses = Counter(self._tokens)
        for name, token in first_tokens.items():
            is_word = name.isalpha() and not _GREEK.fullmatch(name)
            if name in self._labels:
                complaint = (
                    f"{name} is defined in one place and used in another. Write out what it stands for"
                )
            elif (
                _is_joined(name, first_tokens.keys() - {name})
                or re.fullmatch(r"(?:[^\W\d_]_?\d+){2,}", name)
                or (is_word and len(name) == 2 and not uses["*"])
            ):
                complaint = f"is {name} one variable or a product? Write the product with a *, or rename it"
            elif is_word and len(name) > 2 and uses[name] == 1 and not self._is_in_a_formula(name):
                complaint = f"{name} reads as a word. Put a # before a title or a remark"
            else:
                continue
            self._refuse(complaint, self._tokens.index(token))

    def _is_in_a_formula(self, name: str) -> bool:
        at = self._tokens.index(name)
        neighbours = {self._tokens[at - 1], self._tokens[at + 1]}
        is_raised = any(token.startswith(name + "^") for token in self._monomials)
        return self.is_list or is_raised or not neighbours.isdisjoint("+*/^=")


def _is_joined(name: str, others: Collection[str]) -> bool:
    """Whether the name is other names written together, as xy is beside x and y."""
    ends = [0]
    for end in range(1, len(name) + 1):
        if any(name[start:end] in others for start in ends):
            ends.append(end)
    return ends[-1] == len(name)
