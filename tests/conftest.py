import os
from pathlib import Path

from hypothesis import HealthCheck, settings

# Tests keep their compiled kernels and games out of the user's own cache.
os.environ.setdefault("ECHOPLAY_CACHE", str(Path(__file__).parents[1] / "build" / "test-cache"))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
