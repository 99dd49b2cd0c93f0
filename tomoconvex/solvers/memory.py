"""Refuse work that cannot fit in memory, before anything is allocated."""

from pathlib import Path

from ..errors import SolverError

_ALWAYS_FITS = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that this process may still take, within a container's or the shell's limit."""
    import psutil

    process = psutil.Process()
    usage = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()) - usage.rss)
        except (OSError, ValueError):
            continue
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(cap - usage.vms)
    return int(max(0, min(limits)))


def require_memory(needed: float, work: str, advice: str) -> None:
    """Raise `SolverError` if ``work`` needs more bytes than are free."""
    if needed > _ALWAYS_FITS and needed > (free := available_memory()):
        raise SolverError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB "
            f"are free. {advice}"
        )
