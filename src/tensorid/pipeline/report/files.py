"""The names of the table fragments. The Snakefile declares them as outputs, so this imports nothing."""

THEOREM_TABLES = ("theorem", "counts", "exceptions", "versions")
RANK_TABLES = ("next-rank", "defective")
SYMMETRIC_TABLES = ("symmetric-exceptions", "symmetric-next-rank")
PAPER_TABLES = ("differences", "claims", "table1", "table2", "flattenings", "confinement", "weakly-defective")


def fragment_names(whole_paper: bool, with_ranks: bool = False, with_symmetric: bool = False) -> list[str]:
    """The paths of the fragments that a report writes, relative to its directory."""
    names = (
        THEOREM_TABLES
        + RANK_TABLES * with_ranks
        + SYMMETRIC_TABLES * with_symmetric
        + PAPER_TABLES * whole_paper
    )
    return [f"tables/{name}.tex" for name in names]
