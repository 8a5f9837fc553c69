# These repeat the defaults of schema.yaml. Override with `--config max_size=1000`.
# config/README.md describes these keys, and the optional ones.
max_size: 15000
seed: 0
method: auto
