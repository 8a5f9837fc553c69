# For `--sdm conda`, which nothing needs. There is no Python here on purpose: Snakemake then runs each
# script in its own Python, which is where tensorid is installed.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - coreutils
