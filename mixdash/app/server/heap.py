"""Giving freed memory back to the system.

GNU's allocator keeps it instead, in a heap for each of many threads. In a class that came to half of all.
"""

import ctypes
import platform

M_ARENA_MAX = -8  # from malloc.h
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def limit_heaps(count: int) -> None:
    if _glibc:
        _glibc.mallopt(M_ARENA_MAX, count)


def give_back() -> None:
    if _glibc:
        _glibc.malloc_trim(0)
