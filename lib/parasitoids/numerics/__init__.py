"""Numerics for a map of any number of species, broadcast over grids of parameters.

A map is a plain NumPy function `step(*densities, **params)` that returns the next densities.
"""

from parasitoids.numerics.equilibria import find_equilibrium, jacobian, stability
from parasitoids.numerics.orbits import lyapunov, orbit_diagram, trajectory
from parasitoids.numerics.special import exponential_mean, hazard, inverse_hazard
from parasitoids.numerics.system import System

__all__ = [
    "System",
    "exponential_mean",
    "find_equilibrium",
    "hazard",
    "inverse_hazard",
    "jacobian",
    "lyapunov",
    "orbit_diagram",
    "stability",
    "trajectory",
]
