"""How a reading accounts for a file: what it took, what it left out and why, or why it refused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from tensorid.errors import InputError


@dataclass
class Account:
    """`taken` becomes the `Read:` lines of an answer, and `skipped` is shown under `--verbose`."""

    taken: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def skip(self, where: str, what: str, reason: str) -> None:
        """Note something that was left out, with the reason that the file shows."""
        self.skipped.append(f"{where}: {what}: {reason}")


class Refusal(InputError):
    """A file with no reading, or with several. The `hint` says what settles it, as a rule a flag."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(f"{cause}; {hint}" if hint else cause)


def size_of(shape: Sequence[int]) -> str:
    """A shape for a message, such as 5x3."""
    return "x".join(map(str, shape)) or "1"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names for a one-line message, cut short if there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(shortened(name, 300) for name in names[:most]) + rest


def quoted(text: str) -> str:
    """A cell or a name in quotes, on one line, and cut short if it is long."""
    return "'{}'".format(shortened(text.replace("\n", " ")))


def shortened(name: str, most: int = 40) -> str:
    """The name, cut to a length."""
    return name if len(name) <= most else f"{name[: most - 1]}…"
