"""What a run has to say about one claim."""

import json
from typing import NamedTuple


class Finding(NamedTuple):
    """`text` is worded like the printed claim, and is empty if the run has nothing to say.

    `outside` gives the reason if the run covers only part of the claim, or none. That part must agree.
    """

    text: str
    outside: str = ""


Findings = dict[str, Finding]


def yes_or_no(condition: bool) -> Finding:
    return Finding("yes" if condition else "no")


def listing(names: list[str]) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def unexpected(comparison: str) -> list[str]:
    """One line for each unexpected difference in the text of claims.json."""
    return [
        "{place}. {statement}: printed {printed!r}, computed {computed!r}".format_map(claim)
        for claim in json.loads(comparison)["claims"]
        if claim["status"] == "unexpected"
    ]
