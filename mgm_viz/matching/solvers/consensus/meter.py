"""Progress, counted in images matched, so that the bar moves however long a pass takes."""

import threading

from mgm_viz.matching.job import Job


class Meter:
    """Any thread may ``tick``. Only the one that began the stage reports."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._text, self._thread = "", threading.get_ident()
        self._start = self._end = 0.0
        self._done, self._visits = 0, 1

    def stage(self, text: str, end: float, visits: int) -> None:
        """Begin work that takes the bar to ``end`` in about ``visits`` matches of one image."""
        self._text, self._thread = text, threading.get_ident()
        self._start, self._end = self._share, max(end, self._share)
        self._done, self._visits = 0, max(visits, 1)
        self.tick(0)

    def tick(self, visits: int) -> None:
        """Count matched images, and stop if cancelled."""
        self._done += visits
        if threading.get_ident() == self._thread:
            # A phase of no length, so that what ``job.spread`` reports cannot move the bar back.
            self._job.phase(self._text, self._share, self._share)
        else:
            self._job.check()

    @property
    def _share(self) -> float:
        return self._start + (self._end - self._start) * min(self._done / self._visits, 1)
