"""The result of an audit."""

from dataclasses import dataclass, field

from tensorid.pipeline.audit.evidence import Entry


@dataclass
class Audit:
    """What was checked, and what was wrong. It has passed only if something was recomputed."""

    dense: bool
    max_size: int | None = None
    """The size up to which every ordinary shape was looked for; None if only chosen shapes were."""
    ranks_max_size: int | None = None
    """The same for generic ranks and twins; None also if the directory claims none."""
    certificates: int = 0
    replayed: int = 0
    shown: list[Entry] = field(default_factory=list)
    """The replayed certificates of chosen shapes."""
    sample_seed: int | None = None
    files: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    symmetric_max_size: int | None = None
    min_size: int = 1
    """The size from which shapes were looked for."""
    not_checked: list[str] = field(default_factory=list)
    """The files and folders of the directory that hold claims which this audit left aside."""

    @property
    def passed(self) -> bool:
        return bool(self.replayed or self.files) and not self.problems
