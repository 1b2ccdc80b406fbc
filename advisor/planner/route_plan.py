"""A plan in distances along the route. Each part is worked out when it is first asked for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from advisor.model.modes import Mode
from advisor.model.route import Route
from advisor.model.scenario import Scenario
from advisor.model.units import KWH
from advisor.planner import chain as links
from advisor.planner import trace
from advisor.planner.calls import HALT, NUMBER, PLACE, Gate
from advisor.planner.findings import findings_of
from advisor.planner.horizon import Outlook
from advisor.planner.jit import Table
from advisor.planner.phases import MODES, effort, stretches
from advisor.planner.problem import Obstacle
from advisor.planner.restrictions import Restricted
from advisor.planner.results import Finding, Leg, Method, Phase, Profile, State, Status
from advisor.planner.solver import Solution


class Workings(NamedTuple):
    """What a plan was made from, for the planner's own use."""

    scenario: Scenario
    route: Route
    vehicle: Table
    restricted: Restricted
    state: State
    calls: Table
    leave: float
    obstacles: list[Obstacle]
    solution: Solution
    outlook: Outlook | None = None
    gate: Gate | None = None


class RoutePlan:
    """How to drive from a state to the end of the journey, or to a horizon on the way.

    Every place in it, `position_m` and `from_m` too, is a distance along `route`.
    """

    def __init__(self, workings: Workings, replan_by_m: float | None) -> None:
        self.workings = workings
        self._rows = workings.solution.rows
        self.route = workings.route
        self.sections = workings.restricted.sections
        """The route's table, with the restrictions that hold when this plan comes to them."""
        self.replan_by_m = replan_by_m
        """Where to plan again, if the profile ends at a horizon before the journey does."""

    @cached_property
    def next_call(self) -> int:
        """The first call of the timetable that it makes."""
        numbers = self.workings.calls[NUMBER].tolist()
        return int(next((number for number in numbers if number >= 0), len(self.route.calls)))

    @property
    def method(self) -> Method:
        return self.workings.solution.method

    @property
    def timed_out(self) -> bool:
        return self.workings.solution.timed_out

    @property
    def cells(self) -> int:
        """The size of the grid that the plan was found on."""
        return int(self.workings.solution.grid.shape[1] - 1)

    @property
    def status(self) -> Status:
        """The gravest of the findings."""
        return self.findings[0].status if self.findings else Status.ON_TIME

    @property
    def energy_kwh(self) -> float:
        """Net energy to the end of the journey; beyond a horizon, an estimate."""
        near = float(self._rows[trace.ENERGY, -1])
        return (near + sum(self._far_energy)) / KWH

    @property
    def arrival_s(self) -> float:
        """At the end of the journey."""
        chain = self.workings.solution.chain
        if self.replan_by_m is None:
            return float(self._rows[trace.CLOCK, -1])
        return self.workings.leave + float(chain[links.TIME, -1])

    @cached_property
    def profile(self) -> Profile:
        return Profile(*self._rows)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Where the plan departs from its timetable or limits, gravest first."""
        work = self.workings
        return findings_of(
            work.route,
            work.state,
            work.obstacles,
            work.calls,
            work.solution.chain,
            work.solution.grid,
            self.profile,
            self.legs,
        )

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        """Switches fall where they really are, which may be between two rows."""
        grid = self.workings.solution.grid
        if not self.cells:
            return ()
        clock, place, speed = self._rows[: trace.FORCE]
        phases = []
        start, time, v0 = place.item(0), clock.item(0), speed.item(0)
        for mode, end, v1, _ in stretches(self.workings.vehicle, grid).T.tolist():
            leaves = time if v0 else clock.item(place.searchsorted(start, "right") - 1)
            if leaves > time + 1e-6:
                phases.append(Phase(Mode.WAIT, start, start, time, leaves, 0.0, 0.0))
                time = leaves
            reached = self.time_at(end)
            phases.append(Phase(MODES[int(mode)], start, end, time, reached, v0, v1))
            start, time, v0 = end, reached, v1
        return tuple(phases)

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        """One a row of the profile: how most of the way to the next row is driven."""
        clock = self._rows[trace.CLOCK]
        ends = [phase.end_s for phase in self.phases[:-1]]
        during = np.searchsorted(ends, (clock[:-1] + clock[1:]) / 2).tolist()
        moves = (np.diff(self._rows[trace.PLACE]) > 0).tolist()
        modes = [
            self.phases[k].mode if moving else Mode.WAIT
            for k, moving in zip(during, moves, strict=True)
        ]
        return (*modes, Mode.WAIT if self._rows[trace.SPEED, -1] == 0 else modes[-1])

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """One for every call still to be made, even beyond the horizon."""
        work = self.workings
        chain, timetable = work.solution.chain.tolist(), work.scenario.timetable
        used = [0.0, *(self._rows.item(trace.ENERGY, int(row)) for row in chain[links.ROW])]
        far, per_kg = self._far_energy, work.scenario.train.inertia / KWH
        numbers, places = (work.calls[row].tolist() for row in (NUMBER, PLACE))
        legs: list[Leg] = []
        began, energy = work.leave, 0.0
        for j, (at, dwells) in enumerate(
            zip(chain[links.CALL], chain[links.IS_DWELL], strict=True)
        ):
            time, price = work.leave + chain[links.TIME][j], chain[links.PRICE][j] * per_kg
            energy += (used[j + 1] - used[j] + far[j]) / KWH
            if dwells and at >= 0 and numbers[int(at)] == HALT:
                continue
            if dwells:
                if legs:
                    legs[-1] = legs[-1]._replace(departure_s=time)
                began = time
            elif (number := int(numbers[int(at)])) >= 0:
                call, place = timetable[number], places[int(at)]
                times = (began, time, time, call.delay_at(time))
                legs.append(Leg(number, call.name, place, call.is_stop, *times, energy, price))
                began, energy = time, 0.0
        return tuple(legs)

    def effort(self, phase: Phase) -> float | None:
        """The share of the traction or of the brake that a phase needs, if any."""
        if phase.mode in (Mode.COAST, Mode.WAIT):
            return None
        if phase.mode is Mode.ACCELERATE and not self.workings.scenario.train.has_loss_map:
            return 1.0  # though a cell at either end may be shared with another mode
        return effort(self.workings.vehicle, self.workings.solution.grid, phase.from_m, phase.to_m)

    def speed_at(self, distance: float) -> float:
        """Planned m/s at a place; beyond either end of the profile, as at that end."""
        return trace.passing(self._rows, distance)[1]

    def time_at(self, distance: float) -> float:
        """When the head reaches a place; at a stop, the arrival."""
        return trace.passing(self._rows, distance)[0]

    @cached_property
    def _far_energy(self) -> list[float]:
        """Joules on each link of the chain that lies beyond the horizon."""
        work = self.workings
        if work.outlook is None:
            return [0.0] * work.solution.chain.shape[1]
        return list(work.outlook.energy(work.calls, work.solution.chain).tolist())
