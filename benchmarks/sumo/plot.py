"""One seed, driven in each way: where the trains were, and the speed of the one most held up."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from advisor.report.style import BLUE, MUTED, ORANGE, VERMILION, plot_file
from benchmarks.sumo.corridor import KMH, STATIONS
from benchmarks.sumo.figures import Score
from benchmarks.sumo.run import TIMEKEEPER, Record, Way

COLOURS = {"stopping": BLUE, "fast": ORANGE}
STOP = {"marker": "o", "markersize": 6, "color": VERMILION, "linestyle": ""}
BOOKED = {"color": MUTED, "linewidth": 0.7, "linestyle": ":"}


def draw(runs: dict[Way, list[Record]], seed: int, path: Path) -> None:
    unadvised = runs[TIMEKEEPER]
    held = max(range(len(unadvised)), key=lambda i: len(unadvised[i].stops_at_red))
    with plot_file(path, 11, 2.4 * len(runs) + 0.8) as figure:
        figure.suptitle(f"A disturbed hour, simulated in SUMO (seed {seed})")
        grid = figure.subplots(len(runs), 2, sharex="col", sharey="col", width_ratios=(5, 3))
        for (left, right), (way, records) in zip(grid, runs.items(), strict=True):
            score = Score.of(records)
            left.set_title(
                f"{way.name}: {score.energy_kwh:.0f} kWh, stops at red {score.stops_at_red}, "
                f"mean delay {score.delay_s:.0f} s"
            )
            for index, record in enumerate(records):
                _time_and_distance(left, record, is_bold=index == held)
            left.set_yticks([post / 1000 for post in STATIONS.values()], list(STATIONS))
            _speed(right, records[held])
        grid[-1, 0].set_xlabel("Time, min")
        grid[-1, 1].set_xlabel("Distance, km")
        keys = [Line2D([], [], color=colour, label=name) for name, colour in COLOURS.items()]
        keys += [
            Line2D([], [], label="timetable", **BOOKED),
            Line2D([], [], label="stop at red", **STOP),
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _time_and_distance(axes: Axes, record: Record, *, is_bold: bool) -> None:
    booked = [
        (time, stop.post) for stop in record.trip.stops for time in (stop.arrive, stop.depart)
    ]
    axes.plot(*(np.array(booked[1:-1]) / (60, 1000)).T, **BOOKED)
    path = np.array([(row.time, row.post) for row in record.rows]) / (60, 1000)
    axes.plot(*path.T, color=COLOURS[record.trip.service], linewidth=2.4 if is_bold else 1.1)
    for row in record.stops_at_red:
        axes.plot(row.time / 60, row.post / 1000, **STOP)


def _speed(axes: Axes, record: Record) -> None:
    axes.set_title(f"The bold train: {record.energy_kwh:.0f} kWh, {record.delays_s[-1]:.0f} s late")
    path = np.array([(row.post, row.speed) for row in record.rows]) / (1000, KMH)
    axes.plot(*path.T, color=COLOURS[record.trip.service])
    axes.plot(
        [row.post / 1000 for row in record.stops_at_red], [0] * len(record.stops_at_red), **STOP
    )
    axes.set_ylabel("km/h")
