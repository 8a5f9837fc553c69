"""The rows of the table of defective shapes, formed from those that this run found."""

from typing import NamedTuple

from tensorid.proofs.general.secants import expected_dimension, known_defect
from tensorid.proofs.varieties.parsing import parse_shape


class DefectRow(NamedTuple):
    """`shape`, `condition`, `rank` and `generic_rank` are TeX formulas."""

    shape: str
    rank: str
    shortfall: int
    generic_rank: str
    citation: str
    shapes: int = 1
    condition: str = ""
    odd: bool = False


def defect_rows(defective: list[dict[str, str]]) -> list[DefectRow]:
    """A family shares a row if its numbers agree, and its n takes every value, or every odd one."""
    groups: dict[DefectRow, list[int]] = {}
    for row in defective:
        shape, rank = parse_shape(row["shape"]), int(row["defective_rank"])
        known = known_defect(shape)
        key = DefectRow(
            known.family if known else row["shape"],
            _from_subgeneric(rank - shape.subgeneric_rank),
            expected_dimension(shape, rank) - int(row["secant_dimension"]),
            _from_subgeneric(int(row["generic_rank"]) - shape.subgeneric_rank),
            known.citation if known else "",
        )
        groups.setdefault(key, []).append(shape.dims[0])

    rows = []
    for key, values in groups.items():
        first, last, pattern = values[0], values[-1], f"({key.shape.replace('x', ',')})"
        odd = values == list(range(first | 1, last + 1, 2))
        if len(values) > 1 and (odd or values == list(range(first, last + 1))):
            condition = rf"{first} \le n \le {last}"
            rows.append(key._replace(shape=pattern, shapes=len(values), condition=condition, odd=odd))
        else:
            rows += [key._replace(shape=pattern.replace("n", str(n))) for n in values]
    return rows


def _from_subgeneric(offset: int) -> str:
    return r"\underline{r}" + (f"{offset:+}" if offset else "")
