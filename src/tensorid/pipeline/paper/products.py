"""The results that are built from experiments, each with a file of evidence and a cache of its own."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tensorid.pipeline.paper import confinement, table1, table2, weakly_defective
from tensorid.pipeline.paper.evidence import Ask, Recorder, Sampling
from tensorid.pipeline.paper.journal import Journal
from tensorid.support import lock, write_atomically


class Product(NamedTuple):
    """`build` gives the text of each of the `files`, in order."""

    name: str
    files: tuple[str, ...]
    build: Callable[[Ask], tuple[str, ...]]

    @property
    def evidence(self) -> str:
        return f"evidence/{self.name}.jsonl"

    def write(self, results: Path, settings: Sampling) -> None:
        """Compute what the cache lacks, and write the files and their evidence."""
        # A job can outlive the run that started it, so wait for any that still writes these files.
        with lock(results / ".status" / f"{self.name}.lock", wait=True):
            recorder = Recorder(Journal(results / "cache" / f"{self.name}.jsonl"), settings)
            texts = self.build(recorder)
            write_atomically(results / self.evidence, recorder.evidence())
            for name, text in zip(self.files, texts, strict=True):
                write_atomically(results / name, text)


TABLE1 = Product("table1", ("table1.csv",), table1.build)
TABLE2 = Product("table2", ("table2.csv", "flattenings.csv"), table2.build)
CONFINEMENT = Product("confinement", ("confinement.csv",), confinement.build)
WEAKLY_DEFECTIVE = Product("weakly_defective", ("weakly_defective.json",), weakly_defective.build)
