"""From a user's table to estimates, intervals and cautions."""

from parasitoids.fitting.growth import read_growth
from parasitoids.fitting.patches import read_patches

__all__ = ["read_growth", "read_patches"]
