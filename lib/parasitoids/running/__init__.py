"""Loading notebooks, running them, and writing what a run produces."""
