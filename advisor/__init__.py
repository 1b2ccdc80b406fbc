"""Energy-optimal driver advice for trains.

The names here are the whole public interface; see docs/python.md. Each is imported on first use,
so that light commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from advisor.errors import InputError
    from advisor.formats.scenarios.load import load_scenario
    from advisor.guidance.advisor import Advisor
    from advisor.guidance.response import Response
    from advisor.guidance.settings import GuidanceSettings
    from advisor.model.line import SpeedRestriction
    from advisor.model.messages import (
        Advice,
        Authority,
        Journey,
        PlanUpdate,
        Position,
        Rejection,
        Schedule,
        Silence,
        Speed,
    )
    from advisor.model.modes import Mode
    from advisor.model.timetable import Call
    from advisor.planner.plan import Plan
    from advisor.planner.planner import Planner
    from advisor.planner.results import State, Status
    from advisor.planner.settings import PlannerSettings

__version__ = "0.1.0"
__all__ = [
    "Advice",
    "Advisor",
    "Authority",
    "Call",
    "GuidanceSettings",
    "InputError",
    "Journey",
    "Mode",
    "Plan",
    "PlanUpdate",
    "Planner",
    "PlannerSettings",
    "Position",
    "Rejection",
    "Response",
    "Schedule",
    "Silence",
    "Speed",
    "SpeedRestriction",
    "State",
    "Status",
    "load_scenario",
]

_HOMES = {
    "Advice": "model.messages",
    "Advisor": "guidance.advisor",
    "Authority": "model.messages",
    "Call": "model.timetable",
    "GuidanceSettings": "guidance.settings",
    "InputError": "errors",
    "Journey": "model.messages",
    "Mode": "model.modes",
    "Plan": "planner.plan",
    "PlanUpdate": "model.messages",
    "Planner": "planner.planner",
    "PlannerSettings": "planner.settings",
    "Position": "model.messages",
    "Rejection": "model.messages",
    "Response": "guidance.response",
    "Schedule": "model.messages",
    "Silence": "model.messages",
    "Speed": "model.messages",
    "SpeedRestriction": "model.line",
    "State": "planner.results",
    "Status": "planner.results",
    "load_scenario": "formats.scenarios.load",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'advisor' has no attribute {name!r}")
    return getattr(import_module(f"advisor.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
