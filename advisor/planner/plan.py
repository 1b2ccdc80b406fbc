"""A plan as its users read it, in the line's own posts."""

from functools import cached_property

from advisor.model.modes import Mode
from advisor.model.posts import Metres
from advisor.planner.results import Finding, Leg, Method, Phase, Profile, State, Status
from advisor.planner.route_plan import RoutePlan

__all__ = ["Finding", "Leg", "Method", "Phase", "Plan", "Profile", "State", "Status"]


class Plan:
    """How to drive from a state to the end of the journey, or to a horizon on the way."""

    def __init__(self, along: RoutePlan) -> None:
        self._along = along

    def __repr__(self) -> str:
        return f"<Plan {self.status}: {self.energy_kwh:.3f} kWh, arrives {self.arrival_s:.1f} s>"

    @property
    def direction(self) -> int:
        """As it sets off: +1 towards rising posts, -1 towards falling ones."""
        return self._along.route.way(self._along.next_call).direction

    @property
    def replan_by_m(self) -> float | None:
        """Where to plan again, if the profile ends at a horizon before the journey does."""
        distance = self._along.replan_by_m
        return None if distance is None else self._post(distance)

    @property
    def method(self) -> Method:
        return self._along.method

    @property
    def timed_out(self) -> bool:
        return self._along.timed_out

    @property
    def cells(self) -> int:
        """The size of the grid that the plan was found on."""
        return self._along.cells

    @property
    def status(self) -> Status:
        """The gravest of the findings."""
        return self._along.status

    @property
    def energy_kwh(self) -> float:
        """Net energy to the end of the journey; beyond a horizon, an estimate."""
        return self._along.energy_kwh

    @property
    def arrival_s(self) -> float:
        """At the end of the journey."""
        return self._along.arrival_s

    @property
    def modes(self) -> tuple[Mode, ...]:
        """One a row of the profile: how most of the way to the next row is driven."""
        return self._along.modes

    @cached_property
    def profile(self) -> Profile:
        rows = self._along.profile
        return rows._replace(position_m=self._post(rows.position_m))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Where the plan departs from its timetable or limits, gravest first."""
        return tuple(f._replace(position_m=self._post(f.position_m)) for f in self._along.findings)

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        """Switches fall where they really are, which may be between two rows."""
        return tuple(
            phase._replace(from_m=self._post(phase.from_m), to_m=self._post(phase.to_m))
            for phase in self._along.phases
        )

    @cached_property
    def efforts(self) -> tuple[float | None, ...]:
        """For each phase, the share of the traction or the brake that it needs, if any."""
        return tuple(map(self._along.effort, self._along.phases))

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """One for every call still to be made, even beyond the horizon."""
        return tuple(
            leg._replace(position_m=self._post(leg.position_m)) for leg in self._along.legs
        )

    def speed_at(self, position_m: float) -> float:
        """Planned m/s when it first comes to a post; beyond either end, as at that end."""
        return self._along.speed_at(self._distance(position_m))

    def time_at(self, position_m: float) -> float:
        """When the head first reaches a post; at a stop, the arrival."""
        return self._along.time_at(self._distance(position_m))

    def _post(self, distance: Metres) -> Metres:
        return self._along.route.post(distance, self._along.next_call)

    def _distance(self, post: float) -> float:
        return self._along.route.next_passing(post, self._along.workings.state.position_m)
