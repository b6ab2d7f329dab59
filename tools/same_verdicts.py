"""Fail unless the run folder that is named has the verdicts pinned in tests/verdicts."""

import sys
from pathlib import Path

from parasitoids.claims import read_claims

folder = Path(sys.argv[1])
pinned = Path(__file__).parents[1] / "tests/verdicts" / f"{folder.name}.txt"
found = {f"{c.id}: {c.verdict}" for c in read_claims((folder / "claims.csv").read_bytes())}
if unlike := found ^ set(pinned.read_text("utf-8").splitlines()):
    sys.exit(f"{folder} does not have the pinned verdicts: {', '.join(sorted(unlike))}")
print(f"{folder} has the pinned verdicts")
