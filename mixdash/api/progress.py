"""A progress bar for a notebook. It appears once the work has taken a while, and goes when that ends."""

import contextvars
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from mixdash.api.keywords import Progress

PATIENCE, INTERVAL = 0.5, 0.2  # seconds


class _Bar:
    """It is drawn from a thread of its own, as compiling reports nothing for up to a minute."""

    def __init__(self) -> None:
        self.fraction, self.ended = 0.0, threading.Event()

    def advance(self, fraction: float) -> None:
        self.fraction = max(self.fraction, fraction)

    def html(self) -> str:
        if not self.fraction:
            return "<progress></progress> Starting. The first run on a computer compiles the samplers."
        return f'<progress value="{self.fraction:.2f}"></progress> Sampling: {self.fraction:.0%}'

    def draw(self) -> None:
        if self.ended.wait(PATIENCE):
            return
        from IPython.display import HTML, DisplayHandle

        handle = DisplayHandle()
        handle.display(HTML(shown := self.html()))
        while not self.ended.wait(INTERVAL):
            if shown != self.html():
                handle.update(HTML(shown := self.html()))
        handle.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@contextmanager
def reporting(progress: Progress | Literal[False] | None) -> Iterator[Progress | None]:
    """The function to call with the fraction done, if there is one."""
    if progress and not callable(progress):
        raise ValueError(f"progress is {str(progress)[:40]!r}. Give a function, or False, or leave it out.")
    if progress is not None or not _in_a_notebook():
        yield progress or None
        return
    bar = _Bar()
    # The context tells the kernel which cell the thread's output belongs to.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(bar.draw,), daemon=True)
    thread.start()
    try:
        yield bar.advance
    finally:
        bar.ended.set()
        thread.join()
