"""The report's plots, as SVG to go inside a page."""

import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.model.earth import RADIUS
from advisor.model.modes import Mode
from advisor.replay.results import LATENCY_EDGES_MS, Chart, Latency, Loss
from advisor.report import style
from advisor.report.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND = 0.2  # the opacity of advice behind the curves
MOST_LABELS = 12
MOST_NAMES = 25


def journey_svg(chart: Chart) -> str:
    image = io.BytesIO()
    with style.plot_stream(image, "svg", 10.5, 5.6) as figure:
        speed, lost = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        _speeds(speed, chart)
        _disturbances(speed, lost, chart)
        lost.fill_between(*chart.lost_kwh, color=style.VERMILION, alpha=BAND, linewidth=0)
        lost.plot(*chart.lost_kwh, color=style.VERMILION)
        lost.set_title("Where energy was lost: the line climbs where more went than in the optimum")
        lost.set(ylabel="kWh lost so far", xlabel=chart.axis)
        if chart.driven[0][-1] < chart.driven[0][0]:
            lost.invert_xaxis()
        modes = style.mode_patches({mode for *_, mode in chart.advice} - {Mode.NONE}, 2 * BAND)
        for patch in modes:
            patch.set_label(f"advice: {patch.get_label()}")
        lines = speed.get_legend_handles_labels()[0]
        figure.legend(handles=[*lines, *modes], loc="outside lower center", ncols=8)
    return _inline(image)


def route_svg(chart: Chart, losses: Sequence[Loss]) -> str | None:
    """The route from above, north up. None if the line has no geometry."""
    if chart.degrees is None:
        return None
    north, east = np.radians(chart.degrees[0]), np.unwrap(np.radians(chart.degrees[1]))
    x, y = (
        RADIUS / 1000 * np.cos(north.mean()) * (east - east[0]),
        RADIUS / 1000 * (north - north[0]),
    )
    posts, image = chart.driven[0], io.BytesIO()
    height = float(np.clip(1.2 + 9 * np.ptp(y) / max(np.ptp(x), 1e-3), 3.0, 6.5))
    with style.plot_stream(image, "svg", 10.5, height) as figure:
        axes = figure.subplots()
        axes.plot(x, y, color=style.INK, label="route")
        for number, loss in enumerate(losses, 1):
            first, last = loss.rows
            rows, label = slice(first, last + 1), "energy lost" if number == 1 else None
            axes.plot(
                x[rows],
                y[rows],
                color=style.VERMILION,
                lw=7,
                alpha=0.6,
                solid_capstyle="butt",
                label=label,
            )
            middle = first + int(np.abs(posts[rows] - posts[[first, last]].mean()).argmin())
            _label(axes, f"{number}: {loss.lost_kwh:.1f} kWh", x, y, middle, -1, style.VERMILION)
        for post, name in chart.stations[:: -(-len(chart.stations) // MOST_NAMES) or 1]:
            row = int(np.abs(posts - post).argmin())
            axes.plot(x[row], y[row], "o", color=style.INK, markerfacecolor="white", zorder=3)
            _label(axes, style.shortened(printable(name), 24), x, y, row, 1, style.INK)
        axes.plot(x[0], y[0], "o", color=style.GREEN, label="start", zorder=4)
        axes.set_aspect("equal", "datalim")
        axes.margins(0.12)
        axes.set(xlabel="km east of the start", ylabel="km north")
        axes.set_title("The route, and the places where most energy was lost")
        figure.legend(loc="outside lower center", ncols=3)
    return _inline(image)


def _label(axes: "Axes", text: str, x: Floats, y: Floats, row: int, side: int, colour: str) -> None:
    """Beside the route, on its left or its right."""
    far = np.hypot(x - x[row], y - y[row]) > np.hypot(np.ptp(x), np.ptp(y)) / 50
    rows = np.arange(len(x))
    behind = rows[far & (rows < row)].max(initial=0)
    ahead = rows[far & (rows > row)].min(initial=len(x) - 1)
    angle = np.arctan2(y[ahead] - y[behind], x[ahead] - x[behind]) + side * np.pi / 2
    across, up = np.cos(angle), np.sin(angle)
    axes.annotate(
        text,
        (x[row], y[row]),
        (9 * across, 9 * up),
        textcoords="offset points",
        ha=("right", "center", "left")[int(np.digitize(across, [-0.3, 0.3]))],
        va=("top", "center", "bottom")[int(np.digitize(up, [-0.3, 0.3]))],
        color=colour,
    )


def latency_svg(latencies: Sequence[Latency]) -> str:
    counts = np.sum([latency.histogram for latency in latencies], axis=0)
    image = io.BytesIO()
    with style.plot_stream(image, "svg", 10.5, 2.2) as figure:
        axes = figure.subplots()
        axes.stairs(counts, LATENCY_EDGES_MS, fill=True, color=style.BLUE)
        for deadline in sorted({latency.deadline_ms for latency in latencies})[:3]:
            axes.axvline(deadline, color=style.VERMILION, label=f"deadline, {deadline:g} ms")
        axes.set(xscale="log", xlabel="Re-plan latency (ms)", ylabel="Re-plans")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.get_major_locator().set_params(integer=True, nbins=4)  # type: ignore[call-arg]
        axes.legend(loc="upper right")
    return _inline(image)


def _speeds(axes: "Axes", chart: Chart) -> None:
    for mode in Mode:
        spans = [(start, end - start) for start, end, shown in chart.advice if shown is mode]
        if spans and mode is not Mode.NONE:
            axes.broken_barh(
                spans,
                (0, 1),
                transform=axes.get_xaxis_transform(),
                facecolor=style.MODE_COLOURS[mode],
                alpha=BAND,
            )
    axes.plot(*chart.driven, color=style.INK, label="driven", zorder=3)
    axes.plot(*chart.optimal, color=style.BLUE, linestyle="--", label="optimal", zorder=4)
    axes.plot(*chart.limit, **style.LIMIT_LINE, label="limit")
    axes.set_ylabel("Speed (km/h)")
    axes.set_ylim(bottom=0)
    names = [printable(name) for _, name in chart.stations]
    style.mark_stations(axes, names, [post for post, _ in chart.stations])


def _disturbances(speed: "Axes", lost: "Axes", chart: Chart) -> None:
    posts = [post for post, _ in chart.disturbances]
    for axes in (speed, lost):
        across = axes.get_xaxis_transform()
        axes.vlines(posts, 0, 1, style.MUTED, "dotted", transform=across, linewidth=1)
    room = np.ptp(chart.driven[0]) / 60
    labelled: list[float] = []
    for post, text in chart.disturbances:
        if len(labelled) < MOST_LABELS and all(abs(post - other) > room for other in labelled):
            labelled.append(post)
            place = speed.get_xaxis_transform()
            speed.text(post, 0.03, text, transform=place, rotation=90, ha="right", size=8)


def _inline(image: io.BytesIO) -> str:
    """A page needs no prologue or namespaces, so it then names no outside address at all."""
    svg = image.getvalue().decode()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    opening, _, rest = svg.partition(">")
    return re.sub(r' (xmlns(:\w+)?|width|height)="[^"]*"', "", opening) + ">" + rest
