"""Fail if files of the package import each other in a circle, at their top or inside a function.

An import that serves only type annotations never runs, and does not count.
"""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp

graph = grimp.build_graph("tensorid", exclude_type_checking_imports=True, cache_dir=None)
try:
    TopologicalSorter(
        {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    ).prepare()
except CycleError as error:
    sys.exit(f"These modules import each other in a circle: {' <- '.join(error.args[1])}")
