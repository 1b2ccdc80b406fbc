"""All that lasts from one message to the next."""

import math
from dataclasses import dataclass, field, replace

from advisor.guidance.display import Cue
from advisor.guidance.fixes.carrying import carried_over
from advisor.guidance.fixes.reception import Reception
from advisor.guidance.forecast import Course, Shown
from advisor.guidance.handling import Handling
from advisor.guidance.itinerary import Itinerary, itinerary_for
from advisor.guidance.journey import AT_PLATFORM, RUNNING, Asked, Progress
from advisor.guidance.locate import Prior, Report
from advisor.guidance.memory import Memory
from advisor.guidance.odometry import Estimate, Odometry, observe
from advisor.guidance.performance import Evidence
from advisor.guidance.response import Cause
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.signals import End
from advisor.model.line import SAME_PLACE
from advisor.model.messages import Speed
from advisor.model.scenario import Scenario


@dataclass
class State:
    """Every field holds a value that is never changed, only replaced."""

    memory: Memory
    """The part that is saved. A new journey, like a restart, begins from this alone."""
    itinerary: Itinerary
    progress: Progress
    heard: float | None = None
    """The time of the last position that was answered."""
    doors_open: bool = False
    speed_apart: Speed | None = None
    reception: Reception = field(default_factory=Reception)
    odometry: Odometry = field(default_factory=Odometry)
    handling: Handling = field(default_factory=Handling)
    evidence: Evidence = field(default_factory=Evidence)
    end: End | None = None
    """Of the authority, if that lies ahead."""
    course: Course | None = None
    due: Cause | None = Cause.START
    """Why a new plan is owed."""

    # What was advised last, which is how later stages bear on earlier ones.
    shown: Shown | None = None
    asked: Asked = field(default_factory=Asked)
    cue: Cue | None = None
    cued: Estimate | None = None
    """The train as it was then."""
    changed: float = -math.inf
    """When the mode on the display last changed."""


def state_from(memory: Memory, itinerary: Itinerary) -> State:
    state = RUNNING if memory.arrived is None else AT_PLATFORM
    return State(
        memory,
        itinerary,
        Progress(memory.calls_made, memory.arrived, memory.is_end_presumed, state),
    )


def prior_of(state: State) -> Prior:
    itinerary, made = state.itinerary, state.progress.calls_made
    origin, length = itinerary.planner.origin.position_m, itinerary.scenario.train.length_m
    return Prior(itinerary.route, itinerary.route.way(made), origin, length, made)


def reception_after(state: State) -> Reception:
    """What a state that counts its distances anew can take over of this one's fixes."""
    return carried_over(state.reception, state.odometry.motion, prior_of(state))


def post_of(state: State) -> float | None:
    """Where the train is, as an order would write it; None if that is in doubt."""
    if (now := state.odometry.estimate) is None or state.odometry.doubt:
        return None
    return state.itinerary.route.way(state.progress.calls_made).written(now.distance)


def revised(state: State, memory: Memory, scenario: Scenario, settings: GuidanceSettings) -> State:
    """After an order that leaves the journey running. One for a later journey needs no new plan."""
    is_same = memory.revision == state.memory.revision and scenario == state.itinerary.scenario
    after = replace(
        state,
        memory=memory,
        itinerary=itinerary_for(scenario, memory.performance, settings, state.itinerary),
        progress=state.progress._replace(calls_made=memory.calls_made, arrived=memory.arrived),
        due=state.due if is_same else Cause.SCHEDULE,
    )
    if scenario.train is not state.itinerary.scenario.train:
        after.evidence = Evidence()
    return after if memory.line is state.memory.line else _diverted(state, after)


def _diverted(before: State, state: State) -> State:
    """The new line may count the distance to the train's post otherwise, so all is placed anew."""
    odometry, now, post = Odometry(), before.odometry.estimate, post_of(before)
    if now is not None and post is not None:
        distance = state.itinerary.route.distance(
            float(post), now.distance, state.progress.calls_made
        )
        if abs(distance - now.distance) <= SAME_PLACE:
            return replace(state, course=None)
        odometry = observe(odometry, Report(now.time, distance, now.speed), math.inf, None)
    kept = State(state.memory, state.itinerary, state.progress, state.heard, state.doors_open)
    return replace(kept, odometry=odometry, reception=reception_after(before), due=state.due)
