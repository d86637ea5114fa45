"""How much memory a computation may take before the system would kill the process."""

import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from burstq._base.text import terminal_text

# Asking the system costs more than a small job does.
ALWAYS_FITS = 64 * 2**20

_SHARE = 0.8


def usable_bytes() -> int:
    """A share of what is free, under the limits of the container and of the process."""
    if sys.platform == "linux":
        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
        for probe in (_free_on_machine, _free_in_control_groups, _free_address_space):
            with suppress(OSError, ValueError, KeyError):
                limits.extend(probe())
    else:
        limits = [import_module("psutil").virtual_memory().available]
    return max(int(_SHARE * min(limits)), 0)


def check_fits(size: float, what: str, advice: str) -> None:
    """Raise MemoryError if `size` bytes are more than may be taken."""
    if size > ALWAYS_FITS and size > (usable := usable_bytes()):
        raise MemoryError(
            f"{terminal_text(what)} needs about {min(size, 10**300) / 1e9:.3g} GB of memory, "
            f"and {usable / 1e9:.3g} GB can be spared. {advice}."
        )


def _numbers(path: Path) -> dict[str, int]:
    rows = (line.split() for line in path.read_text().splitlines())
    return {row[0]: int(row[1]) for row in rows}


def _free_on_machine() -> list[int]:
    return [1024 * _numbers(Path("/proc/meminfo"))["MemAvailable:"]]


def _free_in_control_groups() -> list[int]:
    free = []
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers == "":
            root, limit, usage, cache = "", "max", "current", "inactive_file"
        elif controllers == "memory":
            root, limit, usage = "memory", "limit_in_bytes", "usage_in_bytes"
            cache = "total_inactive_file"
        else:
            continue
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            folder = Path("/sys/fs/cgroup", root, group)
            with suppress(OSError, ValueError, KeyError):  # no such level, or no limit on it
                allowed, used = (int((folder / f"memory.{x}").read_text()) for x in (limit, usage))
                free.append(allowed - used + _numbers(folder / "memory.stat")[cache])
    return free


def _free_address_space() -> list[int]:
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return []
    return [limit - int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()]
