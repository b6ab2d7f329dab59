"""What a notebook reports, and the run folder that holds it."""

from parasitoids.report.collecting import Report, listed, span

__all__ = ["Report", "listed", "span"]
