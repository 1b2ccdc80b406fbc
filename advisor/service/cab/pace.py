"""How fast the messages' clock runs. On a train it keeps real time; a simulation need not."""

from collections import deque
from itertools import pairwise
from statistics import median

WINDOW_S = 2.0
FEWEST_SAMPLES = 6
MOST_SAMPLES = 500
SHORTEST_SPAN_S = 0.25


class Pace:
    """Seconds of message time to one real second, judged from the last few seconds' messages."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=MOST_SAMPLES)

    def observe(self, time: float, received: float) -> None:
        samples = self._samples
        samples.append((time, received))
        while len(samples) > FEWEST_SAMPLES and received - samples[1][1] > WINDOW_S:
            samples.popleft()

    @property
    def value(self) -> float:
        """1 until there is evidence of another pace."""
        if len(self._samples) < FEWEST_SAMPLES:
            return 1.0
        span_s = self._samples[-1][1] - self._samples[0][1]
        # The median, so that one jump of the clock is not taken for speed.
        steps = [after - before for (before, _), (after, _) in pairwise(self._samples)]
        if span_s < SHORTEST_SPAN_S or median(steps) <= 0:
            return 1.0
        return median(steps) * len(steps) / span_s
