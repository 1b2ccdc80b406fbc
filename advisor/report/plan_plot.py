"""Plans against distance: one with its phases, a re-plan over earlier plans, or many slacks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import FigureBase

from advisor.model.modes import Mode
from advisor.model.posts import Metres
from advisor.model.route import Route
from advisor.model.scenario import Scenario
from advisor.model.units import KMH, KN, KWH, PER_MILLE
from advisor.planner.jit import Floats
from advisor.planner.route_plan import RoutePlan
from advisor.report import style
from advisor.report.axis import Axis
from advisor.report.plan_study import SlackRun, energy_kwh_until, running_time
from advisor.report.terminal import moment

PHASE_OPACITY = 0.45
PIECES = 1500  # of the speed curve, which is not straight between rows


class Panels(NamedTuple):
    speed: Axes
    force: Axes
    time: Axes
    energy: Axes
    height: Axes


def plot_plans(path: Path, scenario: Scenario, plans: Sequence[RoutePlan]) -> None:
    """The last of `plans`, over those that it replaced."""
    *replaced, plan = plans
    began, used = float(plans[0].profile.time_s[0]), 0.0
    with style.plot_file(path, 10, 8.5) as figure:
        panels = _panels(figure, plans)
        for old, new in zip(replaced, plans[1:], strict=True):
            label = "replaced plan" if old is plans[0] else None
            _draw(panels, old, began, used, color=style.MUTED, linestyle="--", lw=1.2, label=label)
            used += energy_kwh_until(old, float(new.profile.position_m[0]))
            for axes in panels:
                axes.axvline(_km(new, new.profile.position_m[0]), color=style.INK, lw=0.8, ls=":")
        _colour_phases(panels.speed, plan)
        _draw(panels, plan, began, used, color=style.INK, label="re-plan" if replaced else "plan")
        _mark_misses(panels.time, plan, began)
        lines, _ = panels.speed.get_legend_handles_labels()
        modes = {phase.mode for phase in plan.phases} - {Mode.WAIT}
        handles = [*lines, *style.mode_patches(modes, PHASE_OPACITY)]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
        was, due = (moment(each.arrival_s, scenario.time_zone) for each in (plans[0], plan))
        outcome = f"{used + plan.energy_kwh:z.2f} kWh, arriving at {due}"
        if replaced:
            outcome += f" (was {plans[0].energy_kwh:z.2f} kWh and {was})"
        figure.suptitle(f"{style.title_of(scenario)}\n{outcome}: {plan.status.replace('_', ' ')}")


def plot_slack(path: Path, scenario: Scenario, runs: Sequence[SlackRun]) -> None:
    """The runs overlaid, beside what each second of slack saves."""
    plans = [run.plan for run in runs]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(runs)))
    times, energies = [running_time(plan) for plan in plans], [plan.energy_kwh for plan in plans]
    with style.plot_file(path, 13, 8.5) as figure:
        halves = figure.add_gridspec(1, 2, width_ratios=(9, 4))
        left, right = (figure.add_subfigure(halves[side]) for side in (0, 1))
        panels = _panels(left, plans[:1])
        curve, key = right.subplots(2, height_ratios=(3, 2))
        curve.plot(times, energies, color=style.MUTED, linewidth=1)
        for run, colour, time, kwh in zip(runs, colours, times, energies, strict=True):
            name = f"+{run.slack_s:g} s"
            label = f"{name}: {kwh:z.2f} kWh in {time:.1f} s"
            _draw(panels, run.plan, run.plan.profile.time_s[0], 0.0, color=colour, label=label)
            curve.plot(time, kwh, "o", color=colour)
            curve.annotate(name, (time, kwh), xytext=(6, 4), textcoords="offset points")
        curve.set(xlabel="Running time (s)", ylabel="Energy (kWh)", xmargin=0.12, ymargin=0.08)
        key.legend(*panels.speed.get_legend_handles_labels(), loc="upper left")
        key.set_axis_off()
        figure.suptitle(f"{style.title_of(scenario)}\nThe shortest run, with slack added")


def _panels(figure: FigureBase, plans: Sequence[RoutePlan]) -> Panels:
    """Empty panels with the line's limits, heights and stations. The train runs left to right."""
    panels = Panels(*figure.subplots(5, sharex=True, height_ratios=(3.4, 1.4, 1.4, 1.4, 1)))
    labels = ("Speed (km/h)", "Force (kN)", "Time (s)", "Energy (kWh)", "Height (m)")
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label)
    figure.align_ylabels()
    route = plans[0].route
    first = min(plan.profile.position_m[0] for plan in plans)
    last = max(plan.profile.position_m[-1] for plan in plans)
    axis, margin = Axis.of(route), max(0.01 * (last - first), 1.0)
    panels.height.set(xlabel=axis.label, xlim=(axis.km(first - margin), axis.km(last + margin)))
    _draw_limits(panels.speed, plans)
    _draw_height(panels.height, route, first, last)
    names = [call.name for call in route.timetable]
    style.mark_stations(panels.speed, names, [axis.km(place) for place in route.calls])
    return panels


def _draw(panels: Panels, plan: RoutePlan, began_s: float, used_kwh: float, **look: Any) -> None:
    rows, km = plan.profile, _km(plan, plan.profile.position_m)
    places, kmh = _speed_curve(plan)
    panels.speed.plot(_km(plan, places), kmh, **look)
    panels.force.step(km, rows.force_n / KN, where="post", **look)[0].set_linewidth(1.1)
    panels.time.plot(km, rows.time_s - began_s, **look)
    panels.energy.plot(km, used_kwh + rows.energy_j / KWH, **look)


def _km(plan: RoutePlan, distance: Metres) -> Metres:
    return Axis.of(plan.route).km(distance)


def _speed_curve(plan: RoutePlan, through: Sequence[float] = ()) -> tuple[Floats, Floats]:
    """Distances and km/h, with a point at each distance that is named."""
    run = plan.profile.position_m
    places = np.union1d(run, np.r_[np.linspace(run[0], run[-1], PIECES), through])
    return places, np.sqrt(np.interp(places, run, plan.profile.speed_mps**2)) / KMH


def _colour_phases(axes: Axes, plan: RoutePlan) -> None:
    """One collection for them all, as a long line has thousands."""
    places, kmh = _speed_curve(plan, [phase.to_m for phase in plan.phases])
    km, shapes = _km(plan, places), []
    for phase in plan.phases:
        first, last = np.searchsorted(places, [phase.from_m, phase.to_m])
        top = np.column_stack([km[first : last + 1], kmh[first : last + 1]])
        shapes.append(np.vstack([(km[first], 0), top, (km[last], 0)]))
    colours = [style.MODE_COLOURS[phase.mode] for phase in plan.phases]
    axes.add_collection(PolyCollection(shapes, facecolors=colours, alpha=PHASE_OPACITY, lw=0))


def _draw_limits(axes: Axes, plans: Sequence[RoutePlan]) -> None:
    """Each plan's limits, as far as it stayed in force."""
    places, limits = np.empty(0), np.empty(0)
    for plan in plans:
        before = places < plan.profile.position_m[0]
        places = np.r_[places[before], plan.profile.position_m]
        limits = np.r_[limits[before], plan.profile.limit_mps]
    limits[-1] = limits[-2:][0]  # the last row's limit is for track that the train never runs on
    axes.plot(_km(plans[0], places), limits / KMH, label="limit", **style.LIMIT_LINE)
    highest = max(limits.max(), *(plan.profile.speed_mps.max() for plan in plans))
    axes.set_ylim(0, 1.06 * highest / KMH)


def _mark_misses(axes: Axes, plan: RoutePlan, began_s: float) -> None:
    """Mark each call that is missed at the time when it was due."""
    for leg in plan.legs:
        if abs(leg.delay_s) >= 1:
            due = (_km(plan, leg.position_m), leg.arrival_s - leg.delay_s - began_s)
            axes.plot(*due, "x", color=style.VERMILION)


def _draw_height(axes: Axes, route: Route, first: float, last: float) -> None:
    """Above the start of the run."""
    places, climbs = [np.array([first])], [np.zeros(1)]
    for way, start, end in route.shares():
        if (start := max(start, first)) < (end := min(end, last)):
            changes, slopes = way.gradients(route.line)
            edges = np.r_[start, changes[(changes > start) & (changes < end)], end]
            places.append(edges[1:])
            climbs.append(slopes[changes.searchsorted(edges[:-1], "right")] * np.diff(edges))
    km = Axis.of(route).km(np.concatenate(places))
    heights = PER_MILLE * np.concatenate(climbs).cumsum()
    room = max(0.15 * np.ptp(heights), 1.0)
    axes.fill_between(km, heights, heights.min() - room, color=style.FAINT)
    axes.plot(km, heights, color=style.MUTED, linewidth=1.1)
    axes.set_ylim(heights.min() - room, heights.max() + room)
