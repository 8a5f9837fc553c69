"""Floating-point factors with columns of length 1, from exact entries of any magnitude."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from tensorid.proofs.exact import has_imaginary_part


def unit_factors(factors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each factor as floats with columns of length 1, cut to at most r rows by a QR factorisation.

    That keeps the angles between the columns. No column may be zero.
    """
    triangles = [np.linalg.qr(scaled_columns(factor)[0], mode="r") for factor in factors]
    return [triangle / np.linalg.norm(triangle, axis=0) for triangle in triangles]


def scaled_columns(factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factor as floats, and the power of two by which each column was divided.

    The powers bring each column's largest entry near 1, so that no entry overflows.
    """
    if factor.dtype == object:
        scaled, powers = zip(*map(_scaled_parts, factor.T), strict=True)
        columns = np.array(scaled).T
        real, imag = columns[0::2], columns[1::2]
        return np.ascontiguousarray(real + 1j * imag if imag.any() else real), np.array(powers)
    parts = [factor.real, factor.imag] if has_imaginary_part(factor) else [factor.real]
    parts = [part.astype(np.float64, order="C") for part in parts]
    largest = np.max([np.maximum(part.max(axis=0), -part.min(axis=0)) for part in parts], axis=0)
    exponents = np.frexp(largest)[1]
    for part in parts:
        np.ldexp(part, -exponents, out=part)
    return parts[0] + 1j * parts[1] if parts[1:] else parts[0], exponents


def _scaled_parts(column: np.ndarray) -> tuple[list[float], int]:
    parts: list[int | Fraction] = [part for entry in column for part in (entry.real, entry.imag)]
    bits = (part.numerator.bit_length() - part.denominator.bit_length() for part in parts if part)
    shift = max(bits, default=0)
    up, down = max(-shift, 0), max(shift, 0)
    return [(part.numerator << up) / (part.denominator << down) for part in parts], shift
