"""What the workflow runs: the sweeps, the paper's tables, the store, the audit and the reports."""
