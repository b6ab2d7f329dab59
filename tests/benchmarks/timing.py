"""Timing two things fairly, and printing the result beside its target."""

from time import perf_counter


def best(*functions, repeats=5):
    """The best time of each, after a warm-up. They take turns, so a busy spell hits them all."""
    results = [function() for function in functions]
    times = [[] for _ in functions]
    for _ in range(repeats):
        for function, taken in zip(functions, times, strict=True):
            start = perf_counter()
            function()
            taken.append(perf_counter() - start)
    return [min(taken) for taken in times], results


def show(name, measured, target, met):
    print(f"{name}\n    {measured}\n    target {target}: {'met' if met else 'MISSED'}", flush=True)


def show_ratio(name, ours, baseline, theirs, target):
    measured = f"{ours:.3g} s; {baseline} {theirs:.3g} s; {theirs / ours:.1f} times as fast"
    show(name, measured, f"{target} times", theirs / ours >= target)
