"""What is cited rather than computed. The sweep takes labels and citations from here, never a failure."""

from typing import NamedTuple

from tensorid.proofs.varieties.shapes import Group, Shape


class Citation(NamedTuple):
    authors: str
    title: str
    venue: str
    year: int

    def __str__(self) -> str:
        return f"{self.authors}, {self.year}"


CITATIONS = {
    "COV2014": Citation(
        "Chiantini, Ottaviani and Vannieuwenhoven",
        "An algorithm for generic and low-rank specific identifiability of complex tensors",
        "SIAM J. Matrix Anal. Appl. 35",
        2014,
    ),
    "AOP2009": Citation(
        "Abo, Ottaviani and Peterson",
        "Induction for secant varieties of Segre varieties",
        "Trans. Amer. Math. Soc. 361",
        2009,
    ),
    "AOP2012": Citation(
        "Abo, Ottaviani and Peterson", "Non-defectivity of Grassmannians of planes", "arXiv:0901.2601", 2009
    ),
    "CO2012": Citation(
        "Chiantini and Ottaviani",
        "On generic identifiability of 3-tensors of small rank",
        "SIAM J. Matrix Anal. Appl. 33",
        2012,
    ),
    "CMO2014": Citation(
        "Chiantini, Mella and Ottaviani",
        "One example of general unidentifiable tensors",
        "J. Algebraic Statistics 5",
        2014,
    ),
    "BC2013": Citation(
        "Bocci and Chiantini",
        "On the identifiability of binary Segre products",
        "J. Algebraic Geom. 22",
        2013,
    ),
    "BCO2014": Citation(
        "Bocci, Chiantini and Ottaviani",
        "Refined methods for the identifiability of tensors",
        "Ann. Mat. Pura Appl. 193",
        2014,
    ),
    "HOOS2019": Citation(
        "Hauenstein, Oeding, Ottaviani and Sommese",
        "Homotopy techniques for tensor decomposition and perfect identifiability",
        "J. Reine Angew. Math. 753",
        2019,
    ),
    "S1983": Citation(
        "Strassen",
        "Rank and optimal computation of generic tensors",
        "Linear Algebra Appl. 52/53",
        1983,
    ),
    "L1985": Citation("Lickteig", "Typical tensorial rank", "Linear Algebra Appl. 69", 1985),
    "CGG2011": Citation(
        "Catalisano, Geramita and Gimigliano",
        "Secant varieties of P1 × ... × P1 (n-times) are not defective for n ≥ 5",
        "J. Algebraic Geom. 20",
        2011,
    ),
    "BC2023": Citation(
        "Blomenhofer and Casarotti",
        "Nondefectivity of invariant secant varieties",
        "arXiv:2312.12335",
        2023,
    ),
    "MM2022": Citation(
        "Massarenti and Mella",
        "Bronowski's conjecture and the identifiability of projective varieties",
        "arXiv:2210.13524",
        2022,
    ),
    "AH1995": Citation(
        "Alexander and Hirschowitz",
        "Polynomial interpolation in several variables",
        "J. Algebraic Geom. 4",
        1995,
    ),
    "COV2017": Citation(
        "Chiantini, Ottaviani and Vannieuwenhoven",
        "On generic identifiability of symmetric tensors of subgeneric rank",
        "Trans. Amer. Math. Soc. 369",
        2017,
    ),
    "GM2019": Citation(
        "Galuppi and Mella",
        "Identifiability of homogeneous polynomials and Cremona transformations",
        "J. Reine Angew. Math. 757",
        2019,
    ),
    "ABGO2024": Citation(
        "Abo, Brambilla, Galuppi and Oneto",
        "Non-defectivity of Segre-Veronese varieties",
        "arXiv:2406.20057",
        2024,
    ),
    "SB2000": Citation(
        "Sidiropoulos and Bro",
        "On the uniqueness of multilinear decomposition of N-way arrays",
        "J. Chemometrics 14",
        2000,
    ),
}


class KnownException(NamedTuple):
    """A shape that is known not to be identifiable at r̲."""

    family: str
    label: str
    citation: str


_ISOLATED = {
    (4, 4, 3): KnownException("4x4x3", "defective", "AOP2009"),
    (4, 4, 4): KnownException("4x4x4", "sporadic", "CO2012"),
    (6, 6, 3): KnownException("6x6x3", "sporadic", "CMO2014"),
    (2, 2, 2, 2, 2): KnownException("2x2x2x2x2", "sporadic", "BC2013"),
}

PERFECT_AND_IDENTIFIABLE = {(5, 4, 3): "HOOS2019", (3, 2, 2, 2): "HOOS2019"}
"""Perfect shapes with n₁ < b that are known to be identifiable at r̲ + 1."""


# Single symmetric groups, whose tensors are forms of degree d in n variables.
DEFECTIVE_FORMS = (Group(3, 4), Group(4, 4), Group(5, 4), Group(5, 3))
"""The only ones of degree 3 or more with a defective rank (AH1995)."""
FORMS_WITH_TWO_DECOMPOSITIONS = (Group(3, 6), Group(4, 4), Group(6, 3))
"""These have two decompositions at r̲. All other ranks up to r̲ of all forms are identifiable (COV2017)."""


def identifiable_at_generic_rank(form: Group) -> bool:
    """Whether a general form of degree 3 or more has only one shortest decomposition (GM2019)."""
    return form in (Group(3, 5), Group(4, 3)) or (form.size == 2 and form.degree % 2 == 1)


def known_exception(shape: Shape) -> KnownException | None:
    """The exception of Theorem 1.1 that this ordinary shape is, if any."""
    if shape.degrees:
        return None
    if shape.dims[2:] == (2, 2) and shape.dims[0] == shape.dims[1]:
        return KnownException("nxnx2x2", "defective", "AOP2009")
    return _ISOLATED.get(shape.dims)


def kruskal_reach(shape: Shape) -> int:
    """The highest r with 2r ≤ Σ(min(nₖ, r) − 1) + 1, for three or more modes.

    If no mode exceeds r this reads 2r ≤ Σ + 1, if one does it reads r ≤ Σ', and if more do it holds. A
    symmetric group counts as all its modes: what is unique among all decompositions is so among symmetric
    ones.
    """
    total = sum(degree * (size - 1) for size, degree in shape.groups)
    return min((total + 1) // 2, total - max(shape.dims) + 1)
