"""Print the figures of docs/measurements.md, or those of the topics and figures that are named.

A topic is a file of this folder with a list FIGURES of functions. Each takes no argument, and prints its
measurements beside their baseline. It runs in a fresh process, with one BLAS thread and the kernel that
OpenBLAS itself chooses. The first line of its docstring is its heading.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
TOPICS = sorted(file.stem for file in FOLDER.glob("*.py") if "\nFIGURES = " in file.read_text("utf-8"))

SHOW_BLAS = """
import scipy.linalg, threadpoolctl
for found in threadpoolctl.threadpool_info():
    print("BLAS:", found["internal_api"], found["version"], "with the kernel", found.get("architecture"))
"""


def figures_of(name: str) -> dict[str, Callable[[], None]]:
    """The figures that TOPIC or TOPIC.FIGURE stands for, by their full names."""
    topic = name.partition(".")[0]
    functions = import_module(topic).FIGURES if topic in TOPICS else []
    figures = {f"{topic}.{function.__name__}": function for function in functions}
    return {full: function for full, function in figures.items() if name in (topic, full)}


def run_python(code: str) -> int:
    forcing = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    environment = {name: value for name, value in os.environ.items() if name not in forcing}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    code = f"import sys; sys.path.insert(0, {str(FOLDER)!r})\n{code}"
    return subprocess.run([sys.executable, "-P", "-u", "-c", code], env=environment).returncode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="TOPIC[.FIGURE]", default=TOPICS)
    parser.add_argument("--list", action="store_true", help="name the figures, and measure nothing")
    options, chosen, failed = parser.parse_args(), {}, []
    for name in options.names:
        if not (figures := figures_of(name)):
            parser.error(f"there is no benchmark {name}; --list names them")
        chosen |= figures
    if not options.list:
        run_python(SHOW_BLAS)
    for name, function in chosen.items():
        heading = f"{name}: {(function.__doc__ or name).splitlines()[0]}"
        if options.list:
            print(heading)
            continue
        print(f"\n## {heading}\n", flush=True)
        if run_python(f"import {function.__module__}; {function.__module__}.{function.__name__}()"):
            failed.append(name)
    if failed:
        sys.exit(f"FAILED: {', '.join(failed)}")


if __name__ == "__main__":
    main()
