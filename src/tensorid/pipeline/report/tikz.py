"""The SVG pictures of the document tree, redrawn in TikZ. Each SVG class names a style of the preamble."""

from xml.etree.ElementTree import Element

from tensorid.pipeline.report.latex_text import escape

_UNIT = "0.66pt"  # Two panels of width 320, or three of width 220, fill a line.


def picture(svg: Element) -> str:
    width, height = svg.attrib["viewBox"].split()[2:]
    return "\n".join(
        [
            rf"\begin{{tikzpicture}}[x={_UNIT}, y=-{_UNIT}]",
            rf"\useasboundingbox (0,0) rectangle ({width},{height});",
            *map(_mark, svg),
            r"\end{tikzpicture}",
        ]
    )


def _mark(mark: Element) -> str:
    at = mark.attrib
    style = ", ".join(f"svg {name}" for name in at["class"].split())
    match mark.tag:
        case "rect":
            return rf"\fill[{style}] ({at['x']},{at['y']}) rectangle +({at['width']},{at['height']});"
        case "circle":
            return rf"\fill[{style}] ({at['cx']},{at['cy']}) circle[radius={at['r']}];"
        case "polyline":
            path = " -- ".join(f"({point})" for point in at["points"].split())
            return rf"\draw[{style}] {path};"
        case "text":
            return rf"\node[{style}] at ({at['x']},{at['y']}) {{{escape(mark.text or '')}}};"
    raise ValueError(f"no TikZ for <{mark.tag}>")
