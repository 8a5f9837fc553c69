"""The works that the reports cite."""

from markupsafe import Markup

from tensorid.proofs.general.literature import CITATIONS, Citation

_WORKS = {
    **CITATIONS,
    "DDL2013": Citation(
        "Domanov and De Lathauwer",
        "On the uniqueness of the canonical polyadic decomposition of third-order tensors, Part II: "
        "Uniqueness of the overall decomposition",
        "SIAM J. Matrix Anal. Appl. 34",
        2013,
    ),
    "Kruskal1977": Citation(
        "Kruskal",
        "Three-way arrays: rank and uniqueness of trilinear decompositions, with application to arithmetic "
        "complexity and statistics",
        "Linear Algebra Appl. 18",
        1977,
    ),
}


class References:
    """Hands out citations, and remembers them for the bibliography."""

    def __init__(self) -> None:
        self.cited: dict[str, Citation] = {}

    def cite(self, key: str) -> Markup:
        self.cited[key] = _WORKS[key]
        return Markup('<a href="#ref-{}">{}</a>').format(key, self.name(key))

    @staticmethod
    def name(key: str | None) -> str:
        """The authors and the year, or nothing for no key."""
        if not key:
            return ""
        work = _WORKS[key]
        return f"{work.authors.replace(' and ', ', ') if ',' in work.authors else work.authors} ({work.year})"
