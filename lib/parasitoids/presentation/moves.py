"""Answering an explorer's controls ahead of the cells that are waiting to run.

A kernel takes messages in order, so a slider that is moved during Run All would wait for the last
cell. Since ipykernel 7 a thread of its own receives them. There we take out those for our controls,
and answer them on the main thread: between two cells, or at a pause within one.
"""

import asyncio
import sys
from collections.abc import Callable, Iterable
from functools import cache
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from IPython.core.getipython import get_ipython
from ipywidgets import Button, Widget

from parasitoids import pauses

Message = dict[str, Any]
Refine = Callable[[], bool]  # improves a picture a little, and says whether there is more to do
REST = 0.25  # seconds without a move, after which a picture is refined
_HOLD = 1.0  # seconds without a move, after which the cells carry on
_METHODS = ("update", "custom")  # the widget protocol's names for a new value and for a click


def answer_first(controls: Iterable[Widget], refine: Refine) -> bool:
    """Put these controls ahead of the cells. Says whether this kernel allows it."""
    kernel: Any = getattr(get_ipython(), "kernel", None)
    needed = "shell_channel_thread", "shell_channel_thread_main", "_abort_queues"
    if not all(getattr(kernel, name, None) for name in needed):
        return False
    if not (7, 1) <= sys.modules["ipykernel"].version_info < (8,):  # this relies on its workings
        return False
    _moves(kernel).controls.update({control.model_id: (control, refine) for control in controls})
    return True


class _Moves:
    def __init__(self, kernel: Any) -> None:
        self.controls: dict[str, tuple[Widget, Refine]] = {}
        self._kernel, self._loop = kernel, asyncio.get_running_loop()
        self._waiting: SimpleQueue[Message] = SimpleQueue()
        self._answering = self._asked_for_more = False
        stream = kernel.shell_stream
        stream.io_loop.add_callback(stream.on_recv, self._receive, copy=False)
        pauses.listeners.append(self._within_a_cell)

    async def _receive(self, frames: list[Any]) -> None:
        """Runs on the receiving thread, for every message."""
        if move := self._as_move(frames):
            self._waiting.put(move)
            self._loop.call_soon_threadsafe(self._between_cells)
        else:
            self._asked_for_more = True
            await self._kernel.shell_channel_thread_main(frames)

    def _as_move(self, frames: list[Any]) -> Message | None:
        session = self._kernel.session
        try:
            parts = session.feed_identities(frames, copy=False)[1]
            message: Message = session.deserialize(parts, content=False, copy=False)
            if message["msg_type"] != "comm_msg":
                return None
            content = session.unpack(message["content"])
            if content["comm_id"] in self.controls and content["data"]["method"] in _METHODS:
                # Read whole, it is also noted as seen, and the kernel refuses a repeat of it.
                return dict(session.deserialize(parts, copy=False))
        except Exception:  # the kernel will say what is wrong with it
            return None
        return None

    def _between_cells(self) -> None:
        self._kernel.pre_handler_hook()  # lets Interrupt stop a model that never returns
        try:
            self._answer_until_rest(busy_with=None)
        except KeyboardInterrupt:
            self._kernel._abort_queues(None)  # the waiting cells, as when a cell is interrupted
        finally:
            self._kernel.post_handler_hook()

    def _within_a_cell(self) -> None:
        self._answer_until_rest(busy_with=self._kernel.get_parent("shell"))

    def _answer_until_rest(self, busy_with: Message | None) -> None:
        if self._answering or self._waiting.empty():
            return
        self._answering, usual = True, sys.getswitchinterval()
        sys.setswitchinterval(1e-4)  # or numba's thread takes 5 ms at every NumPy call of ours
        try:
            self._follow(busy_with)
        finally:
            self._answering = False
            sys.setswitchinterval(usual)

    def _follow(self, busy_with: Message | None) -> None:
        """Answer moves until they rest, or until the student asks for something else."""
        self._asked_for_more, last_move = False, monotonic()
        unfinished: Refine | None = None
        while True:
            try:
                move = self._waiting.get(timeout=0.005)
            except Empty:
                rested = monotonic() - last_move
                if self._asked_for_more or (rested > _HOLD and not unfinished):
                    return
                if rested > REST and unfinished and not unfinished():
                    unfinished = None
            else:
                control, unfinished = self.controls[move["content"]["comm_id"]]
                self._answer(control, move, busy_with)
                last_move = monotonic()

    def _answer(self, control: Widget, move: Message, busy_with: Message | None) -> None:
        shell, data = self._kernel.shell, move["content"]["data"]
        cell = shell.get_parent()
        self._announce("busy", move)
        shell.set_parent(move)  # whatever a model prints must not land under the running cell
        try:
            # Not `comm.handle_msg`, which would show and close that cell's unfinished figures.
            if data["method"] == "update":
                control.set_state(data["state"])
            elif isinstance(control, Button):
                control.click()
        except Exception:  # it must not end the cell that happens to be running
            self._kernel.log.exception("A control of an explorer refused its value")
        finally:
            shell.set_parent(cell)
            self._announce("idle", move)  # the browser sends a slider's next value only after this
            if busy_with:
                self._announce("busy", busy_with)

    def _announce(self, state: str, parent: Message) -> None:
        socket = self._kernel.iopub_socket
        self._kernel.session.send(socket, "status", {"execution_state": state}, parent=parent)


_moves = cache(_Moves)  # one for the kernel, however many explorers there are
