"""What a person waits for: a slider's redraw, and a fit to their data."""

import ast
import io
from time import perf_counter

import numpy as np
from timing import show

import parasitoids
from parasitoids import presentation
from parasitoids.notebooks import Notebook, notebooks
from parasitoids.presentation.style import freeze_layout


def _seconds(function, *arguments, **keywords):
    start = perf_counter()
    function(*arguments, **keywords)
    return perf_counter() - start


def _build(source, names):
    *before, last = ast.parse(source).body
    exec(compile(ast.Module(before, []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)


def _plain_redraw(figure):
    """The least that ipywidgets' `interact` would do: draw the finished figure, and save it."""
    figure.savefig(io.BytesIO(), format="png")


def explorers():
    for paper in notebooks():
        names = vars(parasitoids.load(paper)) | {"draw": presentation}
        for cell in Notebook.find(paper).cells:
            if cell.kind == "code" and "draw.Explorer(" in cell.source:
                explorer, times, plain = _build(cell.source, names), [], []
                other = _build(cell.source, names)._figure.figure
                freeze_layout(other)  # or savefig would draw it twice
                for name, c in explorer.controls.items():
                    if hasattr(c, "min") and c.layout.display != "none":
                        places = np.linspace(c.min, c.max, 7)[1:-1]
                        values = [*(c.base**places if hasattr(c, "base") else places), c.value]
                        for value in values:
                            times.append(_seconds(explorer.set, **{name: value}))
                            plain.append(_seconds(_plain_redraw, other))
                median, ratio = np.median(times), np.median(plain) / np.median(times)
                measured = f"median {median * 1e3:.0f} ms; {ratio:.1f} times as fast as savefig"
                show(f"Explorer in {paper}", measured, "50 ms", median <= 0.05)


def fitting():
    paper, rng = parasitoids.load("hassell_1991"), np.random.default_rng(1)
    small, large = (
        _seconds(paper.fit_patches, *paper.simulate_patches(rng, n)) for n in (1000, 4000)
    )
    measured = f"{small:.1f} s; 4,000 patches take {large / small:.1f} times as long"
    show("Fit of 1,000 patches, with intervals", measured, "5 s", small <= 5)


BENCHMARKS = [explorers, fitting]
