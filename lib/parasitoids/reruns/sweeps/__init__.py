"""Running a notebook's scenario for many sets of parameters."""
