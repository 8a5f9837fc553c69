import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# The tests run in parallel, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, which would tie the examples to the
# order of the tests. It has no public switch for that.
providers._get_local_constants = lambda: providers._local_constants
