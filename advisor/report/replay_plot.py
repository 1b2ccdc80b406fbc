"""The report's plots, as SVG to go inside a page."""

import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from advisor.model.modes import Mode
from advisor.replay.results import LATENCY_EDGES_MS, Chart, Latency
from advisor.report import style
from advisor.report.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND = 0.2  # the opacity of advice behind the curves
MOST_LABELS = 12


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
