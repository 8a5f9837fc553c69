"""One line before both judges, the audit and the outside checker."""

import json
from importlib import import_module

import numpy as np
import pytest
from oracle import checker

from tensorid.pipeline.audit.directory import audit
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Malformed, NewerFormat, parse
from tensorid.proofs.general.twins.construction import Construction, Side


def complaints(certificate, tmp_path):
    """What the audit, by both methods, and the checker, in both modes, hold against one line."""
    (tmp_path / "certificates").mkdir(exist_ok=True)
    (tmp_path / "certificates" / "line.jsonl").write_text(certificate.to_json())
    found = []
    for dense in (False, True):
        problems = audit(tmp_path, sample=1, dense=dense).problems
        found.append(" ".join(problem for problem in problems if "line.jsonl:1" in problem))
        found.append(rejection(certificate, dense))
    return found


def rejection(certificate, dense=False):
    try:
        checker.verify(checker.parse(certificate.to_json().encode()), dense)
    except checker.Rejected as why:
        return str(why)
    return ""


def assert_refused_unreplayed(certificate, change):
    """Both must see from the line alone that it proves nothing."""
    line = json.dumps(certificate.to_dict() | change).encode()
    with pytest.raises(checker.Rejected):
        checker.parse(line)
    try:
        found = parse(line)
    except (Malformed, NewerFormat):
        return
    assert replay.overclaim(found)


def forge(monkeypatch, change):
    """No line can name false sides, so change the construction in both programs.

    `change` maps both sides and the prime to two others. A side has a row for each term: its coordinates, and
    last its weight.
    """
    points = import_module("points")
    ours, theirs = Construction.sides, points.sides

    def our_sides(*given):
        rows = (np.column_stack(side) for side in ours(*given))
        return [Side(side[:, :-1], side[:, -1]) for side in change(*rows, given[3])]

    def their_sides(certificate, *others):
        sides = theirs(certificate, *others)
        rows = (np.array([[*np.concatenate(point), weight] for weight, point in side]) for side in sides)
        ends = np.cumsum(certificate["shape"])
        return [
            [(int(row[-1]), [vector.tolist() for vector in np.split(row, ends)[:-1]]) for row in side]
            for side in change(*rows, certificate["prime"])
        ]

    monkeypatch.setattr(Construction, "sides", our_sides)
    monkeypatch.setattr(points, "sides", their_sides)
