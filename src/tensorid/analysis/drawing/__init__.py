"""Loadings drawn with Matplotlib: the same panels serve the pages and the figures for a manuscript."""

from tensorid.analysis.drawing.labels import Axis, read_axis
from tensorid.analysis.drawing.panel import COLOURS, Curve, Panel

__all__ = ["COLOURS", "Axis", "Curve", "Panel", "read_axis"]
