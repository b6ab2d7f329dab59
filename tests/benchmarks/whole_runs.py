"""Whole notebooks, as a user runs them."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from timing import show

LIMITS = {"taylor_1988": 25, "taylor_1997": 25}


def command(*arguments):
    """Seconds, and peak gigabytes of the command together with its children."""
    with tempfile.TemporaryDirectory() as out:
        start, peak = time.perf_counter(), 0
        line = [sys.executable, "-m", "parasitoids", *arguments, "--out", out]
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        assert process.returncode == 0, line
        return time.perf_counter() - start, peak / 1e9


def notebooks():
    for paper, limit in LIMITS.items():
        seconds, memory = command("run", paper)
        bare, _ = command("run", paper, "--scenario-only")
        measured = f"{seconds:.1f} s, {memory:.2f} GB; its scenario alone {bare:.1f} s"
        show(f"Notebook {paper}", measured, f"{limit} s and 1 GB", seconds <= limit and memory <= 1)


BENCHMARKS = [notebooks]
