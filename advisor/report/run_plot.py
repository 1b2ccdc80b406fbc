"""A simulated run against distance, coloured by the advice shown, over the unadvised drivers."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from advisor.model.scenario import Scenario
from advisor.report import style
from advisor.report.axis import Axis
from advisor.report.plan_plot import PHASE_OPACITY
from advisor.report.terminal import moment
from advisor.simulation.result import Result


def plot_run(path: Path, scenario: Scenario, result: Result, others: Sequence[Result]) -> None:
    with style.plot_file(path, 10, 7.5) as figure:
        panels = speed, _, energy = figure.subplots(3, sharex=True, height_ratios=(3, 1.4, 1.4))
        for axes, label in zip(panels, ("Speed (km/h)", "Time (s)", "Energy (kWh)"), strict=True):
            axes.set_ylabel(label)
        figure.align_ylabels()
        route = scenario.route
        axis = Axis.of(route).counted_from(scenario.origin_on(route))
        if any(event.changes_route for event in scenario.events):
            axis = Axis()
        energy.set_xlabel(axis.label)
        energy.xaxis.set_inverted(axis.is_inverted)

        _colour_advice(speed, axis, result)
        km = [axis.km(sample.run_m) for sample in result.samples]
        limits = [sample.limit_kmh for sample in result.samples]
        speed.plot(km, limits, label="limit", **style.LIMIT_LINE)
        for other, dashes in zip(others, (":", "--"), strict=False):
            if other is not result:
                _draw(panels, axis, other, color=style.MUTED, linestyle=dashes, linewidth=1.1)
        _draw(panels, axis, result, color=style.INK)
        speed.set_ylim(bottom=0)
        calls = [(call.name, call.run_m) for call in result.calls]
        if scenario.start is None:
            calls.insert(0, (scenario.timetable[0].name, 0.0))
        style.mark_stations(speed, [name for name, _ in calls], [axis.km(run) for _, run in calls])

        lines, _ = speed.get_legend_handles_labels()
        advice = style.mode_patches({sample.mode for sample in result.samples}, PHASE_OPACITY)
        figure.legend(handles=[*lines, *advice], loc="outside lower center", ncols=5)
        end = moment(result.arrival_s, scenario.time_zone)
        outcome = f"arriving at {end}" if result.completed else f"given up at {end}"
        figure.suptitle(
            f"{style.title_of(scenario)}\n"
            f"Simulated, driver {result.driver}: {result.energy_kwh:z.2f} kWh, {outcome}"
        )


def _draw(panels: Sequence[Axes], axis: Axis, run: Result, **look: Any) -> None:
    time, _, speed, _, energy = np.array([sample[:5] for sample in run.samples]).T
    km = [axis.km(sample.run_m) for sample in run.samples]
    label = f"{run.driver}, {run.energy_kwh:z.2f} kWh"
    for axes, values in zip(panels, (speed, time - time[0], energy), strict=True):
        axes.plot(km, values, label=label, **look)


def _colour_advice(axes: Axes, axis: Axis, run: Result) -> None:
    first = 0
    for mode, samples in groupby(sample.mode for sample in run.samples):
        last = first + len(list(samples))
        shown = run.samples[first : last + 1]
        km, kmh = [axis.km(sample.run_m) for sample in shown], [s.speed_kmh for s in shown]
        axes.fill_between(km, kmh, color=style.MODE_COLOURS[mode], alpha=PHASE_OPACITY, lw=0)
        first = last
