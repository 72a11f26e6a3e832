"""How many threads do the sampling, and the pool of them."""

import math
import os
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache
from pathlib import Path

VARIABLE, MOST_THREADS = "MIXDASH_THREADS", 1024


@cache
def quota(root: Path = Path("/")) -> float:
    """The processors' worth of time that Linux's control groups allow: the least of ours and those above."""
    least, mount = math.inf, root / "sys/fs/cgroup"
    for line in _words(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        ours = Path(path.lstrip("/"))
        for folder in (ours, *ours.parents) if not controllers or "cpu" in controllers.split(",") else ():
            group = mount / controllers / folder
            limit = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(
                group / "cpu.cfs_period_us"
            )
            if len(limit) == 2 and all(word.isdigit() and int(word) for word in limit):
                least = min(least, int(limit[0]) / int(limit[1]))
    return least


def _words(file: Path) -> list[str]:
    try:
        return file.read_text("utf-8", "replace").split()
    except OSError:
        return []


def cores() -> int:
    """As many as MIXDASH_THREADS says, or else as this process may keep busy."""
    if asked := os.environ.get(VARIABLE, "").strip():
        if not (asked.isascii() and asked.isdigit() and 0 < int(asked[:9]) <= MOST_THREADS):
            raise ValueError(
                f"{VARIABLE} is {asked[:40]!r}. It must be a whole number from 1 to {MOST_THREADS:,}."
            )
        return int(asked)
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(visible, quota()))


@cache
def _pool(_process: int, threads: int) -> Executor:
    return ThreadPoolExecutor(threads, thread_name_prefix="mixdash")


def default_executor() -> Executor:
    """One pool for each process: a forked child inherits no threads."""
    return _pool(os.getpid(), cores())
