"""Between a recording's clock, which runs on through its gaps, and its stored samples."""

import math
from bisect import bisect_right
from collections.abc import Sequence

_ROUNDING_S = 1e-6


class Timeline:
    """Made from each place where the recording resumes: in stored seconds, and by the clock."""

    def __init__(self, resumptions: Sequence[Sequence[float]] = ()) -> None:
        self.gaps_s = [stored_s for stored_s, _ in resumptions]
        self._stored_s = [0.0, *self.gaps_s, math.inf]
        self._clock_s = [0.0, *(clock_s for _, clock_s in resumptions)]

    def stored_s(self, clock_s: float, slack_s: float = _ROUNDING_S) -> float:
        """Return where a time is among the samples, or a negative number if none was recorded."""
        if not (part := bisect_right(self._clock_s, clock_s + slack_s)):
            return clock_s
        stored_s = self._stored_s[part - 1] + max(0.0, clock_s - self._clock_s[part - 1])
        return stored_s if stored_s < self._stored_s[part] else -1.0

    def clock_s(self, stored_s: float) -> float:
        part = bisect_right(self.gaps_s, stored_s + _ROUNDING_S)
        return self._clock_s[part] + stored_s - self._stored_s[part]
