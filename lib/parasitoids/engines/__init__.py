"""The two heavy loops, compiled with numba. Importing this package does not import numba."""

from parasitoids.engines.individuals import replicate_runs
from parasitoids.engines.outcomes import long_run

__all__ = ["long_run", "replicate_runs"]
