"""Where a directory keeps the results of each sweep. docs/certificates.md lists the layouts."""

import json
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.audit.evidence import files_in
from tensorid.pipeline.audit.identifiability import IDENTIFIABILITY
from tensorid.pipeline.audit.ranks import RANKS
from tensorid.pipeline.audit.symmetric import SYMMETRIC
from tensorid.pipeline.audit.theorem import Layout, Theorem
from tensorid.pipeline.certificates.store import MANIFEST, SYMMETRIC_FOLDER, Range, damage, read_manifest
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape


class Sweep(NamedTuple):
    """The ordinary or the symmetric shapes of a run, or of a published store."""

    directory: Path
    """Holds the counts and the tables."""
    symmetric: bool
    proofs: Path
    failures: Path
    is_store: bool

    @property
    def theorems(self) -> tuple[Theorem, ...]:
        """The first is always claimed."""
        return (SYMMETRIC,) if self.symmetric else (IDENTIFIABILITY, RANKS)

    def claim_files(self, theorem: Theorem) -> list[Path]:
        """Where the theorem may be claimed, the usual place first."""
        names = [theorem.run_file, theorem.store_file][:: -1 if self.is_store else 1]
        return [self.directory / name for name in dict.fromkeys(names[:1] if self.symmetric else names)]

    def tables(self) -> dict[Path, tuple[Theorem, Layout]]:
        """Those that are there."""
        return {
            self.directory / name: (theorem, layout)
            for theorem in self.theorems
            for name, layout in theorem.tables.items()
            if (self.directory / name).exists()
        }

    def manifest(self) -> list[Range]:
        """The published ranges, or none. `damage` reports a manifest that cannot be read or has a hole."""
        try:
            return read_manifest(self.directory) if self._may_have_manifest else []
        except InputError:
            return []

    def damage(self, sizes: range) -> list[str]:
        """How the files of these sizes differ from the manifest. Only ordinary stores predate manifests."""
        if self.symmetric and self.is_store and not (self.directory / MANIFEST).exists():
            return [f"{self.directory / MANIFEST}: missing"]
        return damage(self.directory, sizes) if self._may_have_manifest else []

    @property
    def _may_have_manifest(self) -> bool:
        """A manifest beside a run's symmetric.json is that of the ordinary shapes."""
        return self.is_store or not self.symmetric

    def shapes(self, sizes: range) -> list[Shape]:
        enumerate_ = enumerate_symmetric_shapes if self.symmetric else enumerate_shapes
        return enumerate_(sizes.stop - 1, sizes.start)

    def lists(self, shape: Shape) -> bool:
        """Whether `shapes` would give it. Symmetric groups of size 2 are not swept."""
        is_swept = all(size > 2 or degree == 1 for size, degree in shape.groups)
        return is_swept and bool(shape.degrees) == self.symmetric


def sweeps_in(directory: Path) -> list[Sweep]:
    """Every sweep of which the directory holds a claim, a table or published certificates."""

    def has(*names: str) -> bool:
        return any((directory / name).exists() for name in names)

    def symmetric_store(folder: Path) -> Sweep:
        return Sweep(folder, True, folder, folder / "failures", True)

    if _is_symmetric_store(directory):
        return [symmetric_store(directory)]
    found, inner = [], directory / SYMMETRIC_FOLDER
    if has("certificates", MANIFEST, *file_names(IDENTIFIABILITY), *file_names(RANKS)):
        is_store = has(MANIFEST, IDENTIFIABILITY.store_file) and not has(IDENTIFIABILITY.run_file)
        found.append(Sweep(directory, False, directory / "certificates", directory / "failures", is_store))
    if has(SYMMETRIC.run_file, *SYMMETRIC.tables):
        found.append(Sweep(directory, True, inner / "certificates", inner / "failures", False))
    if files_in(inner) or (inner / MANIFEST).exists() or (inner / SYMMETRIC.store_file).exists():
        found.append(symmetric_store(inner))
    return found


def file_names(theorem: Theorem) -> list[str]:
    return list(dict.fromkeys([theorem.run_file, theorem.store_file, *theorem.tables]))


def _is_symmetric_store(directory: Path) -> bool:
    """A manifest that cannot be read is reported when the sweep is audited."""
    try:
        return bool(json.loads((directory / MANIFEST).read_bytes())["sweep"] == "symmetric")
    except (OSError, LookupError, RecursionError, TypeError, ValueError):
        return False
