"""Replaying the certificate in an answer of `generic --map`, by its section in docs/certificates.md.

FLINT parses the polynomials and takes their derivatives. Nothing here is fast.
"""

import re

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, nmod_mpoly_ctx
from modular import kernel, narrowed, reduced
from specification import Rejected, afford, require, whole

KEYS = {"variety", "variables", "polynomials", "fields", "prime", "points", "tangent_rank", "hessian_rank"}
_EXPANDED = re.compile(r"(?:[ *+-]|[0-9]++|x[0-9]++(?:\^[0-9]{1,3}+)?+)++")
"""Only variables have powers, and nothing is in parentheses, so parsing expands nothing."""


def verify(certificate: dict) -> str:
    """What the certificate proves. Raises Rejected unless it holds."""
    require(certificate.keys() == KEYS, "a key is missing or unknown")
    try:
        return _verify(certificate)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise Rejected("the certificate of the map is malformed") from None


def _verify(certificate: dict) -> str:
    names, points, q = certificate["variables"], certificate["points"], certificate["prime"]
    require(whole([q]) and q < 2**23 and fmpz(q).is_prime(), "not a prime below 2^23")
    require(points and all(whole(x) and len(x) == len(names) for x in points), "not a list of points")
    polynomials = _parsed(names, certificate["polynomials"])
    afford(len(polynomials) * len(points) * (len(names) + 1), len(polynomials) ** 2)
    field = nmod_mpoly_ctx.get(("x", len(names)), q)
    residues = [field.from_dict({e: int(c) % q for e, c in each.terms()}) for each in polynomials]

    def jet(functions: list, x: list[int]) -> np.ndarray:
        """The values in a row, and below it the derivatives by each variable."""
        rows = [functions, *([each.derivative(i) for each in functions] for i in range(len(x)))]
        return reduced(np.array([[int(each(*x)) if each else 0 for each in row] for row in rows], float), q)

    forms = kernel(np.vstack([jet(residues, x) for x in points]), q)
    r, spanned = len(points), len(forms.bound)
    require(spanned >= certificate["tangent_rank"], f"the tangent spaces span only {spanned} dimensions")
    if certificate["hessian_rank"] is None:
        return f"the sums of {r} terms of the map fill at least {certificate['tangent_rank']} dimensions"

    d = _parameters_at_most(polynomials, certificate["fields"], points[0])
    recorded = certificate["tangent_rank"], certificate["hessian_rank"]
    require(recorded == (r * d, d - 1) and d > 1, f"it records no proof for terms with {d} parameters")
    flat = kernel(np.zeros((0, len(names))), q)
    for form in forms.basis():
        total = sum(int(c) % q * each for c, each in zip(form, residues, strict=True) if c)
        flat = narrowed(flat, jet([total.derivative(i) for i in range(len(names))], points[0])[1:], q)
        if len(flat.bound) == d - 1:
            return f"the map is identifiable at rank {r}"
    raise Rejected(f"the Hessian has rank {len(flat.bound)}")


def _parsed(names: list[str], texts: list[str]) -> list[fmpz_mpoly]:
    require(len(set(names)) == len(names) and all(name.isidentifier() for name in names), "not variables")
    renamed, ring = {name: f"x{i}" for i, name in enumerate(names)}, fmpz_mpoly_ctx.get(("x", len(names)))
    plain = [re.sub(r"[^\W\d]\w*", lambda name: renamed.get(name[0], "?"), text) for text in texts]
    require(all(map(_EXPANDED.fullmatch, plain)), "a polynomial is not expanded, or has an unknown variable")
    return [fmpz_mpoly(text.replace(" ", ""), ring) for text in plain]


def _parameters_at_most(polynomials: list[fmpz_mpoly], fields: list, x: list[int]) -> int:
    """By the exponents, and by the fields, which must kill λ·φ identically."""
    affine, at_x, values = [1, *polynomials[0].context().gens()], [1, *x], []
    for field in fields:
        require(all(whole([i, j]) and type(c) is int for i, j, c in field), "not a field")
        for each in polynomials:
            total = sum(c * affine[j] * (each.derivative(i - 1) if i else each) for i, j, c in field)
            require(total == 0, "a field does not kill the map")
        values.append([sum(c * at_x[j] for i, j, c in field if i == row) for row in range(len(affine))])
    by_fields = len(affine) - (fmpz_mat(values).rank() if values else 0)
    exponents = fmpz_mat([[1, *e] for e in {e for each in polynomials for e in each.monoms()}])
    return min(by_fields, (exponents.transpose() * exponents).rank())
