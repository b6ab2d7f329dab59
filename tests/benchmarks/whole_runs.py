"""Whole notebooks, as a user runs them."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from timing import show, show_ratio

LIMITS = {
    "taylor_1988": 25,
    "hassell_1991": 30,
    "taylor_1997": 25,
    "lane_2002": 60,
    "van_velzen_2016": 60,
}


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
    (bare, _), total = command("run", "start_here", "--scenario-only"), 0
    for paper, limit in LIMITS.items():
        seconds, memory = command("run", paper)
        measured = f"{seconds:.1f} s, {memory:.2f} GB; {seconds / bare:.1f} times a bare kernel run"
        total += seconds
        show(f"Notebook {paper}", measured, f"{limit} s and 1 GB", seconds <= limit and memory <= 1)
    show("All five", f"{total:.0f} s", "180 s", total <= 180)


def sweeps():
    loop = sum(command("run", "taylor_1988", "--scenario-only", "-p", "k", k)[0] for k in "123")
    (small, low), (large, high) = (
        command("sweep", "taylor_1988", "--grid", f"k=0.5:4:{n}", "--table-only")
        for n in (1000, 10_000)
    )
    baseline = "a loop over papermill (from 3 runs)"
    show_ratio("1,000 scenarios with --table-only", small, baseline, loop / 3 * 1000, 20)
    measured = f"{large:.1f} s ({large / small:.1f} times 1,000); {high:.2f} GB against {low:.2f}"
    show("10,000 scenarios", measured, "linear and flat", large < 11 * small and high < 1.2 * low)


BENCHMARKS = [notebooks, sweeps]
