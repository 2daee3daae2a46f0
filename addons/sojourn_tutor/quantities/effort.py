"""A count of the work done, which bounds the time of marking and is the same on every machine."""

import threading


class _Meter(threading.local):
    steps = 0


meter = _Meter()


class Budget:
    """So many steps, from when it is made. A step takes a few microseconds."""

    def __init__(self, steps: int) -> None:
        self._end = meter.steps + steps

    @property
    def is_spent(self) -> bool:
        return meter.steps > self._end
