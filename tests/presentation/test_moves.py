"""A slider that is moved while a cell runs, as the kernel sees it."""

import os

import ipykernel
import pytest
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.skipif(ipykernel.version_info < (7, 1), reason="sliders wait before 7.1")

EXPLORER = """
import threading
import matplotlib.pyplot as plt
import numpy as np
from parasitoids import pauses, presentation as draw
from parasitoids.numerics import System

def system(r):
    if r == 2:
        print("the model speaks")
        moved.set()
    while r == 3:
        print("for ever", flush=True)
        threading.Event().wait(1)
    return System(lambda N, r: [N * np.exp(r * (1 - N))], dict(r=r), [1.0])

moved = threading.Event()
explorer = draw.Explorer(system, {"r": draw.Slider("r", 0, 3, 1)})
display(explorer)
"""


class Page:
    """Stands in for JupyterLab."""

    def __init__(self, manager, client):
        self.manager, self.client, self.seen = manager, client, []
        self.run(EXPLORER)
        self.slider = self.run("print(explorer.controls['r'].model_id)").strip()

    def run(self, code):
        cell = self.client.execute(code)
        self.until(cell, execution_state="idle")
        assert not self.under(cell, "error")
        return self.printed(cell)

    def move(self, value):
        data = {"method": "update", "state": {"value": value}, "buffer_paths": []}
        message = self.client.session.msg("comm_msg", {"comm_id": self.slider, "data": data})
        self.client.shell_channel.send(message)
        return message["msg_id"]

    def until(self, request, **content):
        while not any(content.items() <= found.items() for found in self.under(request)):
            self.seen.append(self.client.get_iopub_msg(timeout=120))

    def under(self, request, kind=None):
        answers = (m for m in self.seen if m["parent_header"].get("msg_id") == request)
        return [m["content"] for m in answers if kind in (None, m["msg_type"])]

    def printed(self, request):
        return "".join(part["text"] for part in self.under(request, "stream"))


@pytest.fixture
def page(tmp_path):
    environment = os.environ | {"JPY_SESSION_NAME": str(tmp_path / "mine.ipynb")}
    environment.pop("MPLBACKEND", None)
    manager, client = start_new_kernel(env=environment, cwd=str(tmp_path))
    try:
        yield Page(manager, client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_move_within_a_cell_leaves_its_output_alone(page):
    cell = page.client.execute(
        "plt.plot([1, 2]); print('before', flush=True)\n"
        "assert pauses.aside(moved.wait, 100)\n"
        "print('lines', len(plt.gca().lines))"
    )
    page.until(cell, name="stdout")
    move = page.move(2.0)
    page.until(cell, execution_state="idle")
    assert page.printed(cell) == "before\nlines 1\n"
    assert len(page.under(cell, "display_data")) == 1
    assert {"execution_state": "idle"} in page.under(move)


def test_a_move_goes_ahead_of_cells_that_are_waiting(page):
    first = page.client.execute("import time; time.sleep(1)")
    *_, last = (page.client.execute("print(moved.is_set())") for _ in range(5))
    page.until(first, execution_state="busy")
    page.move(2.0)
    page.until(last, execution_state="idle")
    assert page.printed(last) == "True\n"


def test_interrupt_stops_a_model_that_never_returns(page):
    page.until(move := page.move(3.0), name="stdout")
    page.manager.interrupt_kernel()
    page.until(move, execution_state="idle")
    page.until(page.move(0.5), execution_state="idle")
    assert "radius 0.500" in page.run("print(explorer.verdict)")


def test_interrupt_stops_the_cells_that_a_move_holds_back(page):
    first = page.client.execute("import time; time.sleep(1)")
    *_, last = (page.client.execute("print('ran')") for _ in range(5))
    page.until(first, execution_state="busy")
    page.until(page.move(3.0), name="stdout")
    page.manager.interrupt_kernel()
    page.until(last, execution_state="idle")
    assert page.printed(last) == ""
