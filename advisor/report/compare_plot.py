"""Every method's speed against distance, and what each run costs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from advisor.baselines.comparison import METHODS, OURS, Result
from advisor.model.units import KMH
from advisor.report import style
from advisor.report.axis import Axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = 3000
# Good methods all but coincide, so ours is a wide band that the others are drawn over.
BAND = "#b9c0c9"
COLOURS = dict(zip(METHODS, (BAND, *style.SERIES), strict=True))
DASHES = dict(zip(METHODS, ("-", "-", "-", "-", "-", "--", "-", ":"), strict=True))


def plot_comparison(path: Path, results: Sequence[Result]) -> None:
    """Our own result comes first."""
    with style.plot_file(path, 10, 7) as figure:
        figure.suptitle(style.title_of(results[0].journey.scenario))
        speeds, energies = figure.subplots(2, height_ratios=(2.4, 1))
        _draw_speeds(speeds, results)
        _draw_energies(energies, results)


def _draw_speeds(axes: "Axes", results: Sequence[Result]) -> None:
    journey = results[0].journey
    route = journey.scenario.route
    axis, changes = Axis.of(route), journey.changes()
    limits = journey.cells(changes).limit / KMH
    axes.plot(
        axis.km(changes),
        np.append(limits, limits[-1]),
        label="limit",
        **{**style.LIMIT_LINE, "color": style.MUTED},
    )
    for method, _, run, _, _ in results:
        distance = np.union1d(run.distance, np.linspace(run.distance[0], run.distance[-1], POINTS))
        axes.plot(
            axis.km(distance),
            run.speed_at(distance) / KMH,
            DASHES[method],
            color=COLOURS[method],
            linewidth=6 if method == OURS else 1.2,
            label=method,
        )
    calls = zip(route.timetable, route.calls, strict=True)
    named = [(call.at, place) for call, place in calls if call.at and place >= journey.distance]
    style.mark_stations(axes, [name for name, _ in named], [axis.km(place) for _, place in named])
    axes.set(xlabel=axis.label, ylabel="Speed (km/h)", ylim=(0, None))
    axes.xaxis.set_inverted(axis.is_inverted)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_energies(axes: "Axes", results: Sequence[Result]) -> None:
    names, ours = [result.method for result in results], results[0].score
    gaps = [100 * result.score.gap_to(ours) for result in results]
    bars = axes.barh(names, gaps, color=[COLOURS[name] for name in names])
    labels = [
        f"{score.energy_kwh:z.2f} kWh" + ("" if score.keeps_rules else ", breaks a rule")
        for _, _, _, score, _ in results
    ]
    for bar, gap, label in zip(bars, gaps, labels, strict=True):
        place = max(gap, 0.0), bar.get_center()[1]
        axes.annotate(label, place, (4, 0), textcoords="offset points", va="center")
    axes.set(xlabel="Energy above ours (%)", xlim=(min(gaps), 1.25 * max(*gaps, -min(gaps), 1)))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
