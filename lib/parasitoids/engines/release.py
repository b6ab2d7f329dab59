"""Which release this is, so that work is not mixed with that of another."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def release() -> str:
    """The package's version and a digest of its code, since two installs can share a version."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    for name in names:
        if not name.startswith("notebooks/"):  # the claims, which only a wheel keeps here
            digest.update((package / name).read_text(encoding="utf-8").encode())
    return f"{metadata.version('parasitoids')}+{digest.hexdigest()[:8]}"
