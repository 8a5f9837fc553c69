"""Algorithm 3.1 as an experiment, whose answer is a certificate like those of the sweep."""

import json

from tensorid.pipeline.certificates.format import parse
from tensorid.pipeline.paper.evidence import Ask, Experiment, Record, Sampling
from tensorid.proofs.certificates import Certificate, examine, points_of
from tensorid.proofs.general.search import prove
from tensorid.proofs.varieties.shapes import Shape


def certify(ask: Ask, shape: Shape, rank: int) -> Certificate:
    """The certificate for a shape and rank. It need not have passed."""
    return parse(json.dumps(ask(HESSIAN, {"shape": list(shape.dims), "rank": rank})).encode())


def _run(question: Record, settings: Sampling) -> Record:
    return prove(Shape.of(question["shape"]), question["rank"], settings.method, settings.seed).to_dict()


def _replay(question: Record, stored: Record) -> Record:
    """The shape and rank must be those of the question, so no stored number can make this large."""
    certificate = parse(json.dumps(stored).encode())
    if (list(certificate.shape), certificate.rank) != (question["shape"], question["rank"]):
        raise ValueError("the certificate is for another shape or rank than the question")
    found = examine(points_of(certificate), certificate.method).to_dict() | {"format": stored["format"]}
    return {key: found[key] for key in stored}  # An earlier format has fewer keys.


HESSIAN = Experiment("hessian", _run, _replay)
