"""Where this installation keeps its notebooks, and which release it is."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


def notebook_folder() -> Path:
    """Inside an installed package, or in a checkout."""
    package = Path(__file__).resolve().parent
    if (package / "notebooks").is_dir():
        return package / "notebooks"
    return package.parents[1] / "notebooks"


@cache
def release() -> str:
    """The package's version and a digest of its code, since two installs can share a version."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    for name in names:
        if not name.startswith("notebooks/"):  # the claims, which only a wheel keeps here
            digest.update((package / name).read_text(encoding="utf-8").encode())
    return f"{metadata.version('parasitoids')}+{digest.hexdigest()[:8]}"
