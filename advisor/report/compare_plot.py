"""Every method's speed against distance, and what each run costs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from advisor.baselines.comparison import METHODS, OURS, Result
from advisor.model.units import KMH
from advisor.report import style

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
    way, changes = journey.track.direction, journey.changes()
    limits = journey.cells(changes).limit / KMH
    axes.plot(
        way * changes / 1000,
        np.append(limits, limits[-1]),
        label="limit",
        **{**style.LIMIT_LINE, "color": style.MUTED},
    )
    for method, _, run, _, _ in results:
        distance = np.union1d(run.distance, np.linspace(run.distance[0], run.distance[-1], POINTS))
        axes.plot(
            way * distance / 1000,
            run.speed_at(distance) / KMH,
            DASHES[method],
            color=COLOURS[method],
            linewidth=6 if method == OURS else 1.2,
            label=method,
        )
    posts = {call.at: call.post(journey.scenario.line) for call in journey.scenario.timetable}
    named = {name: post for name, post in posts.items() if name and way * post >= journey.distance}
    style.mark_stations(axes, list(named), [post / 1000 for post in named.values()])
    axes.set(xlabel="Post (km)", ylabel="Speed (km/h)", ylim=(0, None))
    axes.xaxis.set_inverted(way < 0)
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
