"""What one sweep says of a few chosen shapes, and whether its lines support that."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from tensorid.pipeline.audit import evidence
from tensorid.pipeline.audit.claims import claims_of
from tensorid.pipeline.audit.evidence import Entry, Index
from tensorid.pipeline.audit.sweeps import Sweep
from tensorid.pipeline.audit.tables import Table
from tensorid.pipeline.audit.theorem import Found
from tensorid.proofs.varieties.shapes import Shape


class Chosen(NamedTuple):
    shapes: list[Shape]
    """Those of which the sweep has a claim, a row or a line."""
    proofs: list[Entry]
    failures: list[Entry]
    tables: list[Path]
    problems: list[str]


def look_up(sweep: Sweep, shapes: Sequence[Shape]) -> Chosen:
    """A row is a claim too, so it is compared even where it lies past the range that its theorem states."""
    sources = {shape: shape.boundary_shape if shape.unbalanced else shape for shape in shapes}
    sizes = [range(source.size, source.size + 1) for source in sources.values()]
    problems, damage, names = list[str](), list[str](), set(map(str, shapes))

    def read(folder: Path, are_proofs: bool, faults: list[str]) -> list[Entry]:
        entries = evidence.read(evidence.files_in(folder, sizes), are_proofs, faults, sources.values())
        return [entry for entry in entries if entry.certificate.full_shape in sources.values()]

    proofs, failures = read(sweep.proofs, True, damage), read(sweep.failures, False, [])
    found = Found(sweep.proofs, Index(proofs), Index(failures))
    spoken_of = {shape for shape, source in sources.items() if found.proofs.of(source)}
    claims = claims_of(sweep, problems, insist=False)
    for claim in claims:
        for shape, source in sources.items():
            if sweep.lists(source) and source.size in claim.sizes:
                spoken_of.add(shape)
                problems += claim.theorem.gaps(source, found, claim.stated)

    tables = []
    for path, (theorem, layout) in sweep.tables().items():
        claimed = next((claim.sizes for claim in claims if claim.theorem == theorem), range(0))
        table = Table(path, layout, problems, lambda row: 0 if row[0] in names else None)
        problems += table.compare(
            0, (each for each in shapes if sweep.lists(each) and each.size in claimed), found
        )
        spoken_of.update(shape for shape in shapes if str(shape) in table.names(0))
        tables += [path] if table.names(0) else []

    # A line that was cut short is no fault if other lines give the shapes all that they need.
    if damage and (problems or len(spoken_of) < len(shapes)):
        problems += damage
        spoken_of.update(shapes)
    problems += chain(*map(sweep.damage, sizes))
    failures = failures if sweep.directory / "exceptions.csv" in tables else []
    done = [shape for shape in shapes if shape in spoken_of]
    return Chosen(done, proofs, failures, tables, list(dict.fromkeys(problems)))
