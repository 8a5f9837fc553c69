"""CPU time and peak memory of the audit and the checker on the published store, for a short and a long range.

Each replays one certificate, so this is the cost of reading the lines and checking that they cover the range.
"""

import argparse
import json
import sys
from pathlib import Path

from baseline import measure, use_fastest_blas

ROOT = Path(__file__).resolve().parents[1]
STORE = ROOT / "results" / "published"


def lines_between(first: int, last: int) -> int:
    ranges = json.loads((STORE / "manifest.json").read_bytes())["ranges"]
    files = (file for each in ranges for file in each["files"])
    return sum(file["lines"] for file in files if first <= file["first"] and file["last"] <= last)


def main() -> None:
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=20001, help="1 more than a multiple of 10,000")
    parser.add_argument("--lasts", type=int, nargs="+", default=[30000, 60000], help="multiples of 10,000")
    args = parser.parse_args()
    print("| program | sizes | lines | CPU seconds | peak MB | memory / that of the first range |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in ("audit", "checker"):
        peaks = []
        for last in args.lasts:
            command = {
                "audit": ["-m", "tensorid", "audit", "--cores", 1, "--sizes", f"{args.first}-{last}"],
                "checker": [
                    ROOT / "checker" / "check_certificates.py",
                    "--from",
                    args.first,
                    "--up-to",
                    last,
                ],
            }[name]
            _, seconds, peak = measure([sys.executable, *command, STORE, "--sample", 1, "--seed", 1])
            peaks.append(peak)
            sizes, lines = f"{args.first:,} to {last:,}", lines_between(args.first, last)
            print(f"| {name} | {sizes} | {lines:,} | {seconds:.0f} | {peak:.0f} | {peak / peaks[0]:.2f} |")


if __name__ == "__main__":
    main()
