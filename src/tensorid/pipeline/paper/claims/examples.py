"""Findings on the paper's examples: section 2.1, Example 4.2 and Example 5.7."""

from tensorid.pipeline.paper.claims.finding import Finding, Findings, yes_or_no
from tensorid.pipeline.paper.evidence import Record


def weakly_defective_findings(first: Record) -> Findings:
    """From the smallest member of the class."""
    shape = "×".join(map(str, first["shape"]))
    return {
        "weakly-defective-first": Finding(f"{shape}, with Π = {first['size']}"),
        "weakly-defective-identifiable": yes_or_no(
            first["proved"] and first["hessian_rank"] < first["dimension"]
        ),
    }


def singular_findings(example: Record) -> Findings:
    """Example 4.2."""
    steps = example["steps"]
    return {
        "singular-tangent": yes_or_no(steps["tangent_rank"] == steps["required_tangent_rank"]),
        "singular-hessian": yes_or_no(steps["hessian_passes"]),
        "singular-smooth": yes_or_no(steps["smooth"]),
        "singular-unique": yes_or_no(example["result"]["verdict"] == "unique"),
    }


def smooth_findings(example: Record, ddl_rank: int) -> Findings:
    """Example 5.7. `ddl_rank` is how far the Domanov–De Lathauwer criterion reaches in 5×5×5."""
    steps = example["steps"]
    flattening = steps["flattenings"][0]
    unique = steps["smooth"] and steps["hessian_passes"] and example["result"]["verdict"] == "unique"
    return {
        "smooth-kruskal": yes_or_no(steps["kruskal_holds"]),
        "smooth-ddl": yes_or_no(example["rank"] <= ddl_rank),
        "smooth-flattening": Finding(str(flattening["rank"])),
        "smooth-kernels": Finding(f"{flattening['kernel_dim']} and {flattening['cokernel_dim']}"),
        "smooth-image": Finding(f"dimension {flattening['image_dim']}"),
        "smooth-tangent": Finding(f"{steps['tangent_rows']}×{steps['tangent_columns']}"),
        "smooth-kernel-matrix": Finding(f"{steps['kernel_dim']}×{steps['tangent_rows']}"),
        "smooth-kernel": Finding(f"{steps['kernel_dim']} and {steps['expected_kernel_dim']}"),
        "smooth-hessian-size": Finding(f"{steps['hessian_rows']}×{steps['hessian_columns']}"),
        "smooth-hessian": Finding(", ".join(map(str, steps["hessian_ranks"]))),
        "smooth-unique": yes_or_no(unique),
    }
