"""Keeping a caller informed, and able to cancel, while kernels compile and run."""

from collections.abc import Iterator
from typing import Any

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.jit import is_ready

_LONGEST_CALL = 0.2  # seconds


def portions(job: Job, rounds: int, seconds_each: float) -> Iterator[int]:
    """Split ``rounds`` among kernel calls that are short enough to cancel between."""
    most = max(1, int(_LONGEST_CALL / seconds_each))
    for done in range(0, rounds, most):
        job.check()
        yield min(most, rounds - done)


def titled(text: str, kernel: Any) -> str:
    """The text of a phase, which explains the wait if the phase must first compile ``kernel``."""
    return text if is_ready(kernel) else f"{text} (compiling; this happens only once)"
