"""A simulated run against distance, coloured by the advice shown, over the unadvised drivers."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from advisor.model.scenario import Scenario
from advisor.report import style
from advisor.report.plan_plot import KM, PHASE_OPACITY
from advisor.report.terminal import moment
from advisor.simulation.result import Result


def plot_run(path: Path, scenario: Scenario, result: Result, others: Sequence[Result]) -> None:
    with style.plot_file(path, 10, 7.5) as figure:
        panels = speed, _, energy = figure.subplots(3, sharex=True, height_ratios=(3, 1.4, 1.4))
        for axes, label in zip(panels, ("Speed (km/h)", "Time (s)", "Energy (kWh)"), strict=True):
            axes.set_ylabel(label)
        figure.align_ylabels()
        energy.set_xlabel("Post (km)")
        energy.xaxis.set_inverted(scenario.direction < 0)

        _colour_advice(speed, result)
        km = [sample.position_m / KM for sample in result.samples]
        limits = [sample.limit_kmh for sample in result.samples]
        speed.plot(km, limits, label="limit", **style.LIMIT_LINE)
        for other, dashes in zip(others, (":", "--"), strict=False):
            if other is not result:
                _draw(panels, other, color=style.MUTED, linestyle=dashes, linewidth=1.1)
        _draw(panels, result, color=style.INK)
        speed.set_ylim(bottom=0)
        names = [call.name for call in scenario.timetable]
        posts = [call.post(scenario.line) / KM for call in scenario.timetable]
        style.mark_stations(speed, names, posts)

        lines, _ = speed.get_legend_handles_labels()
        advice = style.mode_patches({sample.mode for sample in result.samples}, PHASE_OPACITY)
        figure.legend(handles=[*lines, *advice], loc="outside lower center", ncols=5)
        end = moment(result.arrival_s, scenario.time_zone)
        outcome = f"arriving at {end}" if result.completed else f"given up at {end}"
        figure.suptitle(
            f"{style.title_of(scenario)}\n"
            f"Simulated, driver {result.driver}: {result.energy_kwh:z.2f} kWh, {outcome}"
        )


def _draw(panels: Sequence[Axes], run: Result, **look: Any) -> None:
    time, post, speed, _, energy = np.array([sample[:5] for sample in run.samples]).T
    label = f"{run.driver}, {run.energy_kwh:z.2f} kWh"
    for axes, values in zip(panels, (speed, time - time[0], energy), strict=True):
        axes.plot(post / KM, values, label=label, **look)


def _colour_advice(axes: Axes, run: Result) -> None:
    first = 0
    for mode, samples in groupby(sample.mode for sample in run.samples):
        last = first + len(list(samples))
        shown = run.samples[first : last + 1]
        km, kmh = [sample.position_m / KM for sample in shown], [s.speed_kmh for s in shown]
        axes.fill_between(km, kmh, color=style.MODE_COLOURS[mode], alpha=PHASE_OPACITY, lw=0)
        first = last
