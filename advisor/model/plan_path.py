"""For whoever reads a published plan with no line at hand: its posts as metres from its start."""

import numpy as np

from advisor.model.messages import PlanProfile

ROUNDING = 0.05  # metres


class PlanPath:
    def __init__(self, profile: PlanProfile) -> None:
        self._posts, self._times = np.array(profile.position_m), np.array(profile.time_s)
        steps = np.diff(self._posts)
        self.distances = np.array(profile.distance_m or np.append(0.0, np.abs(steps).cumsum()))
        """Of each row."""
        # Over a jump or a stop, the posts do not show the direction: it is that of the row before.
        lengths = np.diff(self.distances)
        shows = (lengths > ROUNDING) & (np.abs(np.abs(steps) - lengths) <= ROUNDING)
        last_shown = np.maximum.accumulate(np.where(shows, np.arange(len(steps)), 0))
        first_shown = int(shows.argmax()) if len(steps) else 0
        self._signs = np.where(steps[np.maximum(last_shown, first_shown)] < 0, -1.0, 1.0)

    def reached_at(self, time: float) -> float:
        return float(np.interp(time, self._times, self.distances))

    def locate(self, post: float, time: float) -> float:
        """Where the plan passes a post. Of several places, the nearest to where it is at a time."""
        if not len(self._signs):
            return 0.0
        starts, ends = self.distances[:-1], self.distances[1:]
        # From both ends of each step, as the posts may jump within it.
        posts = np.array([self._posts[:-1], self._posts[1:]])
        found = np.array([starts, ends]) + self._signs * (post - posts)
        outside = np.maximum(np.maximum(starts - found, found - ends), ROUNDING)
        nearest = found[outside <= outside.min() + ROUNDING]
        return float(nearest[np.abs(nearest - self.reached_at(time)).argmin()])
