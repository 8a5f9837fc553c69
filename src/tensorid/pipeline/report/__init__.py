"""The HTML and LaTeX reports.

`results` reads a run, `content` fills the templates with it and yields one document tree, and `html` and
`latex` each write that tree, so the two reports cannot disagree. `render.write_reports` does it all.
The Snakefile imports from this package: keep this file empty.
"""
