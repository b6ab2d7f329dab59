"""Where this installation keeps its notebooks."""

from pathlib import Path


def notebook_folder() -> Path:
    """Inside an installed package, or in a checkout."""
    package = Path(__file__).resolve().parent
    if (package / "notebooks").is_dir():
        return package / "notebooks"
    return package.parents[1] / "notebooks"
