"""van Velzen's simulator of whole hosts and wasps, and the maps made from many of its runs."""

from parasitoids.engines.individuals.replicates import Replicates, replicate_runs

__all__ = ["Replicates", "replicate_runs"]
