"""Directories of results in the workflow's formats, with made-up evidence so that they are quick to make.

`python tests/report/made_up.py DIRECTORY MAX_SIZE` writes one of any size, for benchmarks/reports.py.
"""

import csv
import json
import sys
from collections import Counter
from pathlib import Path

from tensorid.proofs.general.families import Family
from tensorid.proofs.general.families import family_of as symmetric_family
from tensorid.proofs.general.literature import CITATIONS, PERFECT_AND_IDENTIFIABLE
from tensorid.proofs.general.secants import expected_dimension, known_defect, least_generic_rank
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes

CASE_COLUMNS = (
    "shape,size,rank,status,step,subgeneric_rank,dimension,perfect,implied_by,"
    "method,seed,attempt,prime,base_points,orbit_length,kernel_dim,hessian_rank,grading"
)
EXCEPTION_COLUMNS = (
    "shape,size,rank,status,family,label,citation,stopped_at,method,"
    "expected_kernel_dim,kernel_dim,required_hessian_rank,hessian_rank,proved_rank"
)
RANK_COLUMNS = (
    "shape,size,generic_rank,expected,highest_identifiable_rank,complete,basis,next_rank,"
    "defective_rank,secant_dimension,status,defect_basis,identifiable_basis"
)
SYMMETRIC_COLUMNS = (
    "shape,size,highest_identifiable_rank,generic_rank,status,expected,subgeneric_rank,dimension,perfect,"
    "implied_by,complete,next_rank,basis,family,defective_ranks,secant_dimensions,low_hessian_ranks"
)
COMMIT = "0123456789abcdef" * 2 + "01234567-dirty"
SEED = 2**63 - 1  # more digits than a JavaScript number holds
AWKWARD = r'<script>x</script> </m> $x_1^2$ \input{none} 9% & #1 ~ "q" {{ 7 }} é ř ß λ 漢字 🙂 a--b [x]'


def write_csv(path, columns, rows):
    with path.open("w", newline="") as stream:
        stream.write(columns + "\n")
        csv.writer(stream, lineterminator="\n").writerows(rows)


def family_of(dims):
    if len(dims) == 4 and dims[0] == dims[1] and dims[2:] == (2, 2):
        return "nxnx2x2"
    return "x".join(map(str, dims)) if dims in [(4, 4, 3), (4, 4, 4), (6, 6, 3), (2,) * 5] else None


def shapes_up_to(max_size):
    for first in range(1, max_size + 1, 1000):
        yield from enumerate_shapes(min(first + 999, max_size), first)


def write_theorem(directory, max_size, unexplained=()):
    failures, statuses = [], Counter()

    def row(shape):
        name, top = str(shape), shape.subgeneric_rank
        facts = [top, shape.dimension, str(shape.perfect).lower()]
        if shape.unbalanced:
            statuses["unbalanced"] += 1
            return [
                name,
                shape.size,
                shape.boundary - 1,
                "unbalanced",
                "",
                *facts,
                shape.boundary_shape,
                *[""] * 9,
            ]
        family = family_of(shape.dims)
        status = "unexplained" if name in unexplained else "exception" if family else "proved"
        rank = top if status == "proved" else top - 1
        orbits = [min(rank, 3), max(1, rank // 3)]
        ranks = [shape.kernel_dim(rank), shape.required_hessian_rank(rank)]
        certificate = ["orbit", SEED, 0, 2097133, *orbits, *ranks, "strides 3" if rank > 9 else ""]
        statuses[status] += 1
        statuses[shape.step(rank)] += 1
        if status != "proved":
            source = [family, "defective", min(CITATIONS)] if family else ["", "", ""]
            found = [shape.kernel_dim(top), shape.kernel_dim(top) + 1, shape.dimension, ""]
            failures.append([name, shape.size, top, status, *source, "S5", "dense", *found, rank])
        return [name, shape.size, rank, status, shape.step(rank), *facts, "", *certificate]

    directory.mkdir(parents=True, exist_ok=True)
    write_csv(directory / "cases.csv", CASE_COLUMNS, map(row, shapes_up_to(max_size)))
    summary = {
        "max_size": max_size,
        "shapes": statuses["unbalanced"] + statuses["S7a"] + statuses["S7b"],
        "proved": statuses["proved"],
        "proved_s7a": statuses["S7a"],
        "exceptions": statuses["exception"],
        "unbalanced": statuses["unbalanced"],
        "unexplained": statuses["unexplained"],
    }
    run = {
        "config": {"max_size": max_size, "seed": SEED},
        "versions": {"tensorid": "0.0.7", "numpy": "9.8.7"},
        "commit": COMMIT,
    }
    write_csv(directory / "exceptions.csv", EXCEPTION_COLUMNS, failures)
    (directory / "summary.json").write_text(json.dumps(summary))
    (directory / "run.json").write_text(json.dumps(run))
    return directory


def write_ranks(directory, max_size, unexplained=()):
    counts, lines = Counter(), []

    def row(shape):
        name, top, inner = str(shape), shape.subgeneric_rank, shape.dims[0] < shape.boundary
        generic, defect, lucky = (
            least_generic_rank(shape),
            known_defect(shape),
            shape.dims in PERFECT_AND_IDENTIFIABLE,
        )
        if not inner:
            highest = shape.boundary - (shape.dims[2:] != (2,))
            reason = "counted" if shape.kernel_dim(highest + 1) < 0 else "boundary"
        elif family_of(shape.dims):
            highest, reason = top - 1, "exception"
        else:
            highest, reason = top + lucky, "twins" if shape.perfect and not lucky else "counted"
        status, reason = ("unexplained", "") if name in unexplained else ("settled", reason)
        above = generic > top + 1
        counts.update(
            {
                "shapes": 1,
                "complete": bool(reason),
                "perfect": inner and shape.perfect,
                "twins": reason == "twins",
            }
            | {"perfect_identifiable": lucky, "defective": bool(defect), "above_expected": inner and above}
            | {"unexplained": not reason}
        )
        basis = "cited" if shape.unbalanced or above else "computed"
        numbers = [shape.size, generic, top + 1, highest, str(bool(reason)).lower()]
        bases = [
            "computed" if defect else "",
            "cited" if not inner and shape.dims[2:] == (2,) else "computed",
        ]
        if shape.size <= 200:
            lines.extend(
                [line(shape, highest + 1, twins="halves 4 4 2 2")] * (reason == "twins")
                + [line(shape, highest, flattenings=["1|2|3"], confined_dim=highest)] * lucky
                + [line(shape, defect and defect.rank, flattenings=["1|2|3"], conormal_dim=1)] * bool(defect)
            )
        return [name, *numbers, basis, reason, *(defect[1:3] if defect else ["", ""]), status, *bases]

    write_csv(directory / "ranks.csv", RANK_COLUMNS, map(row, shapes_up_to(max_size)))
    keys = [
        "shapes",
        "complete",
        "perfect",
        "twins",
        "perfect_identifiable",
        "defective",
        "above_expected",
        "unexplained",
    ]
    summary = {"max_size": max_size} | {key: int(counts[key]) for key in keys}
    (directory / "ranks.json").write_text(json.dumps(summary))
    write_lines(directory / f"certificates/ranks-auto-seed{SEED}-000001-000200.jsonl", lines)
    return directory


def write_symmetric(directory, max_size, unexplained=()):
    counts, lines = Counter(), []

    def row(shape):
        name, top, family = str(shape), shape.subgeneric_rank, symmetric_family(shape) or Family("")
        inner, single = shape.slices < shape.boundary, len(shape.dims) == 1
        status = "unbalanced" if shape.unbalanced else "exception" if family.name else "proved"
        highest = min(
            top,
            shape.boundary - 1 if not inner else top,
            *(r - 1 for r in family.defective + family.low_hessian),
        )
        generic = max(least_generic_rank(shape), 0, *(rank + 1 for rank in family.defective))
        highest += shape.groups[0] == (2, 1) and shape.order == 3
        if name in unexplained:
            status, highest, generic, reason = "unexplained", highest - 1, "", "open"
        elif family.low_hessian:
            reason = "exception" if single else "open"
        elif shape.kernel_dim(highest + 1) < 0:
            reason = "counted"
        else:
            reason = (
                "defective" if family.name else "boundary" if not inner else "twins" if top % 2 else "open"
            )
        counts.update(["shapes", status, "cited" if reason == "exception" else reason])
        if not shape.unbalanced and shape.size <= 200:
            lines.append(line(shape, highest, hessian_rank=shape.dimension))
            lines.extend(line(shape, rank, flattenings=["1|2"], conormal_dim=1) for rank in family.defective)
        spans = [expected_dimension(shape, rank) - 1 for rank in family.defective]
        lists = [" ".join(map(str, each)) for each in (family.defective, spans, family.low_hessian)]
        geometry = [top + 1, top, shape.dimension, str(shape.perfect).lower()]
        implied_by, basis = (shape.boundary_shape, "cited") if shape.unbalanced else ("", "computed")
        complete = str(reason != "open").lower()
        return [
            name,
            shape.size,
            highest,
            generic,
            status,
            *geometry,
            implied_by,
            complete,
            reason,
            basis,
            family.name,
            *lists,
        ]

    write_csv(directory / "symmetric.csv", SYMMETRIC_COLUMNS, map(row, enumerate_symmetric_shapes(max_size)))
    keys = ["shapes", "proved", "unbalanced", "unexplained", "twins", "open"]
    summary = {"max_size": max_size, "exceptions": counts["exception"]} | {key: counts[key] for key in keys}
    (directory / "symmetric.json").write_text(json.dumps(summary))
    write_lines(directory / f"symmetric/certificates/auto-seed{SEED}-000001-000200.jsonl", lines)
    return directory


def line(shape, rank, **fields):
    """A certificate, with those of its fields that the explorer reads."""
    usual = {
        "format": 3,
        "shape": shape.dims,
        "rank": rank,
        "prime": 127,
        "base_points": rank,
        "orbit_length": 1,
    }
    usual |= {"twins": None, "degrees": shape.degrees or None, "flattenings": [], "conormal_dim": None}
    return json.dumps(usual | fields, separators=(",", ":")) + "\n"


def write_lines(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines))


def claim(status, statement, why=""):
    values = {"printed": "5", "computed": "5" if status == "agrees" else "4"}
    return {"place": "Section 3.1", "statement": statement, "status": status, "why": why, **values}


def example(name, *, smooth, description=""):
    flattening = {
        "mode": 3,
        "p": 2,
        "rows": 50,
        "columns": 50,
        "rank": 42 if smooth else 41,
        "required_rank": 42,
    }
    flattening |= {"kernel_dim": 8, "cokernel_dim": 8, "image_dim": 34 if smooth else None}
    steps = {
        "shape": [5, 5, 5],
        "prime": 127,
        "k_ranks": [5, 5, 5],
        "kruskal_bound": 6,
        "kruskal_holds": False,
    }
    steps |= {"tangent_rows": 125, "tangent_columns": 105, "tangent_rank": 91, "required_tangent_rank": 91}
    steps |= {"kernel_dim": 34, "expected_kernel_dim": 34, "flattenings": [flattening], "smooth": smooth}
    steps |= {"hessian_rows": 12, "hessian_columns": 408, "hessian_ranks": [12] * 7}
    steps |= {"required_hessian_rank": 12, "hessian_passes": True}
    verdict = "unique" if smooth else "inconclusive"
    return {
        "name": name,
        "origin": "user",
        "description": description,
        "shape": [5, 5, 5],
        "rank": 7,
        "multilinear_rank": [5, 5, 5],
        "factors": [[["1", "-2", "3/4", "0.5", "0", "0", "1"]] * 5] * 3,
        "result": {
            "verdict": verdict,
            "reason": "Made up.",
            "generic": None,
            "condition_number": 12.3,
            "warnings": [description],
        },
        "steps": steps,
        "core_steps": None,
    }


def write_paper(directory, *, claims=(), examples=()):
    write_csv(
        directory / "table1.csv",
        "m,n,ddl,ddl_mark,hessian,hessian_mark,kruskal,upper_bound,hessian_basis",
        [
            [m, n, m + 1, "", m + n, "perfect" if m == 2 else "optimal", m, m + n, "computed"]
            for m in range(2, 34)
            for n in range(4, 10)
        ],
    )
    write_csv(directory / "table2.csv", "n,proposed,kruskal,ddl,combined", [[9, 15, 12, 13, 16]])
    write_csv(
        directory / "confinement.csv",
        "shape,n,confinement,flattenings,prolongations,kruskal,subgeneric_rank",
        [["9x9x9", 9, 17, 2, 0, 12, 29], ["3x3x3x3", "", 6, 3, 0, 4, 8]],
    )
    write_csv(
        directory / "flattenings.csv",
        "n,rank,p,required_flattening_rank,flattening_rank,kernel_dim,image_1,image_2,image_3,flattenings_needed",
        [[9, 16, 4, 1120, 1120, 329, 196, 329, "", 2]],
    )
    member = {
        "shape": [8, 3, 3, 2],
        "size": 144,
        "rank": 11,
        "kernel_dim": 1,
        "dimension": 12,
        "proved": True,
    }
    member |= {"hessian_rank": 10, "required_hessian_rank": 10, "contact_dim": 2}
    wrong_cell = {"m": 3, "n": 4, "column": "hessian", "printed": "8", "computed": "7", "known": True}
    usual = [
        claim("differs", "A wrong cell", "It is an exception."),
        *[claim("agrees", "A right count")] * 45,
    ]
    for name, contents in {
        "examples": {"examples": [example("smooth.yaml", smooth=True), *examples]},
        "weakly_defective": {"members": [member]},
        "claims": {"claims": [*usual, *claims], "table1_differences": [wrong_cell]},
    }.items():
        (directory / f"{name}.json").write_text(json.dumps(contents))
    return directory


if __name__ == "__main__":
    folder, bound = Path(sys.argv[1]), int(sys.argv[2])
    write_symmetric(write_ranks(write_theorem(folder, bound), bound), min(bound, 15000))
