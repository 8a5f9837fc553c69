"""Terms, modes and figures as they stand in a sentence. Places are given from 0, and shown from 1."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tensorid.analysis.stability.findings import Findings
from tensorid.proofs.specific.attempt import spell
from tensorid.reading.decomposition.stored import shortened


@dataclass(frozen=True)
class Names:
    """What the user calls the terms and the modes. In a latent class model they are classes and items."""

    of_terms: Sequence[str | None] | None = None
    of_modes: Sequence[str | None] | None = None
    latent_classes: bool = False

    @property
    def term(self) -> str:
        """The word for one term."""
        return "class" if self.latent_classes else "term"

    @property
    def plural(self) -> str:
        """The word for several."""
        return "classes" if self.latent_classes else "terms"

    @property
    def mode(self) -> str:
        """The word for one mode."""
        return "item" if self.latent_classes else "mode"

    def terms(self, terms: Iterable[int]) -> str:
        """term 2, or terms 1 (tyrosine) and 3 (DOPA)."""
        return listed(self.term, list(terms), self.of_terms)

    def modes(self, modes: Iterable[int]) -> str:
        """mode 2, or modes 1 (samples) and 3 (time)."""
        return listed(self.mode, list(modes), self.of_modes)

    def are(self, terms: Sequence[int]) -> str:
        """The opening of a sentence: Term 2 is, or Terms 1 and 3 are."""
        return f"{capital(self.terms(terms))} {'are' if len(terms) > 1 else 'is'}"


def names_of(found: Findings) -> Names:
    """The user's names for the terms and modes of this model."""
    labels = found.decomposition.labels
    return Names(labels.terms, labels.modes, found.decomposition.stated.latent_classes)


def numbered(place: int, names: Sequence[str | None] | None) -> str:
    """2, or 2 (DOPA). A name that is itself a number is quoted."""
    name = names[place] if names else None
    if not name or name == str(place + 1):
        return str(place + 1)
    return (
        f'{place + 1} ("{name}")' if name.isdigit() and len(name) < 9 else f"{place + 1} ({shortened(name)})"
    )


def capital(text: str) -> str:
    """The first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def figure(value: float) -> str:
    """Two significant digits, with an exponent only for the very small and the very large."""
    return f"{value:.0f}" if 10 <= round(value, 1) < 1e5 else f"{value:.2g}"


def percent(share: float) -> str:
    """0.012 as 1.2%."""
    return f"{figure(100 * share)}%"


def listed(noun: str, places: Sequence[int], names: Sequence[str | None] | None) -> str:
    """The noun, in the plural if need be, and the places with their names."""
    noun += ("es" if noun.endswith("s") else "s") * (len(places) > 1)
    if len(places) > 6 and list(places) == list(range(places[0], places[-1] + 1)):
        return f"{noun} {numbered(places[0], names)} to {numbered(places[-1], names)}"
    return f"{noun} {spell(numbered(place, names) for place in places)}"


def angle(degrees: float) -> str:
    """An error in degrees. One that is infinite leaves the direction free."""
    return "free" if degrees == float("inf") else ">90°" if degrees > 90 else f"{figure(degrees)}°"
