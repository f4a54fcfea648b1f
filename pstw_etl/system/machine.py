"""What this machine, or the container on it, allows the process."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil


def cores(root: Path = Path("/")) -> int:
    allowed = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _cgroups(root, "cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if quota:
            allowed.append(math.ceil(quota[0] / quota[1]))
    return min(allowed)


def memory(root: Path = Path("/")) -> int:
    """Bytes in all, not bytes free now: a run's choices must not depend on what else is running."""
    allowed = [psutil.virtual_memory().total]
    for folder in _cgroups(root, "memory"):
        for limit in "memory.max", "memory.high", "memory.limit_in_bytes":  # above `high`, the process crawls
            allowed += _numbers(folder / limit)
    return min(allowed)


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The process's control groups, of either version, and those above them, whose limits apply too."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / folder for folder in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """The numbers in some files; none if one is missing or says that there is no limit."""
    try:
        words = [word for file in files for word in file.read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []
