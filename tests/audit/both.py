"""One line before both judges, the audit and the outside checker."""

import json

import pytest
from oracle import checker

from tensorid import check
from tensorid.pipeline.audit.directory import audit
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Malformed, NewerFormat, parse


def complaints(certificate, tmp_path):
    """What the audit, by both methods, and the checker, in both modes, hold against one line."""
    (tmp_path / "certificates").mkdir(exist_ok=True)
    (tmp_path / "certificates" / "line.jsonl").write_text(certificate.to_json())
    found = []
    for dense in (False, True):
        problems = audit(tmp_path, sample=1, dense=dense, check=check).problems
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
