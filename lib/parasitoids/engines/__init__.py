"""The heavy loops, compiled with numba. Importing this package does not import numba."""

from parasitoids.engines.individuals import replicate_runs
from parasitoids.engines.orbits import lyapunov, orbit_diagram
from parasitoids.engines.outcomes import long_run

__all__ = ["long_run", "lyapunov", "orbit_diagram", "replicate_runs"]
