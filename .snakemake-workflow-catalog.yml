# Read by the Snakemake workflow catalog. config/README.md describes the configuration.
usage:
  mandatory-flags:
    desc: >-
      Install the Python package tensorid beside Snakemake first, with `pip install .` in a checkout.
      The jobs run in that Python, and need no conda environment or container.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
