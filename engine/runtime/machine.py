"""This computer's cores and free memory."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from pathlib import Path

_MEMORY_REPORT = Path("/proc/meminfo")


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
