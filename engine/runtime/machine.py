"""This computer's cores and free memory, and the memory that this process holds."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from pathlib import Path

_MEMORY_REPORT, _PROCESS_REPORT = Path("/proc/meminfo"), Path("/proc/self/statm")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> int:
    """Return the free memory in bytes. Where the system does not say, as on macOS, return half the total."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its own size
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[2])
    if _MEMORY_REPORT.exists() and (found := re.search(r"MemAvailable: *(\d+)", _MEMORY_REPORT.read_text())):
        return int(found[1]) * 1024
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2


def resident_memory() -> int:
    """Return the bytes that this process has in memory. Only Linux is asked, and elsewhere this is 0."""
    if sys.platform != "linux":  # Wine has the report too, but not `sysconf`
        return 0
    try:
        return int(_PROCESS_REPORT.read_bytes().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def release_freed_memory() -> None:
    """Make glibc hand the free pages in its heaps back to the system. Other allocators do so unasked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
