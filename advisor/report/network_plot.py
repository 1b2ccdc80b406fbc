"""Several trains against time: a day's headways and power, a recovery, and a trial of policies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.network.disturbances import Trial
from advisor.network.headways import Day
from advisor.network.power import Supply, load_of
from advisor.network.recovery import Delay, Recovery
from advisor.network.trips import Trip
from advisor.report import style
from advisor.report.recovery_summary import policy_name

MW = 1e6
HOUR = 3600
DETAIL_S = 900
MOST_TRAINS_NAMED = 14


def plot_day(path: Path, day: Day, supply: Supply) -> None:
    """The whole day, and beneath it the quarter of an hour that reuses the most."""
    trips, balance = day.trips, day.balance
    origin, scenario = trips[0].legs[0].start_s, trips[0].scenario
    reused = np.cumsum(np.r_[0, balance.reused_w.sum(axis=0)])
    length = min(DETAIL_S, len(reused) - 1)
    begin = int(np.argmax(reused[length:] - reused[:-length]))
    seconds = np.arange(begin, begin + length)
    with style.plot_file(path, 11, 10) as figure:
        whole, gaps, detail, power = figure.subplots(4, height_ratios=(2.6, 1.2, 3, 2.2))
        gaps.sharex(whole)
        power.sharex(detail)
        for trip in trips:
            times = (trip.movement.time_s - origin) / HOUR
            whole.plot(times, trip.movement.run_m, color=style.INK, linewidth=0.5)
        whole.axvspan(begin / HOUR, (begin + length) / HOUR, color=style.SKY, alpha=0.5, lw=0)
        whole.tick_params(labelbottom=False)
        gaps.plot(np.cumsum(day.headways_s) / HOUR, day.headways_s, ".", color=style.BLUE)
        gaps.set(xlabel="Hours after the first departure", ylabel="Headway (s)", ymargin=0.12)
        for axes in (whole, detail):
            _name_stops(axes, trips[0])
        _draw_efforts(detail, trips, supply, origin, (begin, begin + length))

        for name, watts, colour in (
            ("drawn", balance.drawn_w, style.MODE_COLOURS[Mode.ACCELERATE]),
            ("offered", balance.offered_w, style.MODE_COLOURS[Mode.BRAKE]),
        ):
            power.plot(seconds, watts[:, seconds].sum(axis=0) / MW, color=colour, lw=1, label=name)
        taken = balance.reused_w[:, seconds].sum(axis=0) / MW
        power.fill_between(seconds, taken, color=style.GREEN, lw=0, label="reused")
        power.set(xlabel="Seconds after the first departure", ylabel="Power (MW)")
        power.set(xlim=(begin, begin + length), ylim=(0, None))
        _legend_above(power)
        figure.align_ylabels()
        figure.suptitle(
            f"{style.title_of(scenario)}\n{len(trips)} trains reuse {balance.reused_kwh:,.0f} kWh "
            f"of the {balance.offered_kwh:,.0f} kWh that braking offers"
        )


def _draw_efforts(
    axes: Axes, trips: Sequence[Trip], supply: Supply, origin: float, window: tuple[int, int]
) -> None:
    colours = {"accelerating": Mode.ACCELERATE, "braking": Mode.BRAKE}
    for trip in trips:
        train = trip.movement.shifted(-origin)
        if train.end_s > window[0] and train.start_s < window[1]:
            load = load_of(train, supply)
            times = load.cells[1].astype(float) + 0.5
            run, _ = train.at(times)
            axes.plot(times, run, color=style.MUTED, linewidth=0.8)
            for effort, mode in colours.items():
                shown = np.where(getattr(load, effort), run, np.nan)
                axes.plot(times, shown, color=style.MODE_COLOURS[mode], linewidth=3.2)
    for place in supply.breaks_m:
        axes.axhline(place, color=style.BLUE, linestyle="--", linewidth=1)
    keys = [Line2D([], [], color=style.MODE_COLOURS[m], lw=3, label=e) for e, m in colours.items()]
    if supply.breaks_m:
        keys.append(Line2D([], [], color=style.BLUE, ls="--", lw=1, label="power sections meet"))
    axes.set_title("The shaded stretch, which reuses the most")
    axes.tick_params(labelbottom=False)
    _legend_above(axes, handles=keys)


def plot_recovery(path: Path, recovery: Recovery, delay: Delay) -> None:
    """New paths over the timetable's, and beneath them how late each train runs."""
    changes, late = recovery.changes, recovery.changes[0].new
    due = changes[0].usual.legs[delay.stop].start_s
    legs = [(c.first_leg, (c.on_time_at or len(c.new.legs)) - 1) for c in changes]
    begin = min(c.usual.legs[first].start_s for c, (first, _) in zip(changes, legs, strict=True))
    end = max(c.new.legs[last].end_s for c, (_, last) in zip(changes, legs, strict=True))
    low = late.legs[max(min(first for first, _ in legs) - 1, 0)].run_m[0]
    high = max(c.new.legs[last].run_m[-1] for c, (_, last) in zip(changes, legs, strict=True))
    with style.plot_file(path, 10, 7.5) as figure:
        paths, lateness = figure.subplots(2, sharex=True, height_ratios=(3, 1.3))
        _name_stops(paths, late)
        for number, change in enumerate(changes):
            _draw_path(paths, change.usual, due, color=style.MUTED, linestyle="--", linewidth=0.9)
            colour = style.SERIES[number % len(style.SERIES)]
            name = f"{style.shortened(change.new.train_id, 16)}, {change.extra_kwh:+z.1f} kWh"
            label = name if number < MOST_TRAINS_NAMED else None
            _draw_path(paths, change.new, due, color=colour, label=label)
            times = [time - due for leg in change.new.legs for time in (leg.start_s, leg.end_s)]
            lateness.plot(times, np.ravel(change.late_s), color=colour, marker=".")
        if recovery.unaffected:
            _draw_path(paths, recovery.unaffected, due, color=style.MUTED, label="not affected")
        paths.plot([], [], color=style.MUTED, linestyle="--", linewidth=0.9, label="timetable")
        room = 0.04 * (high - low)
        paths.set(xlim=(begin - due - 60, end - due + 60), ylim=(low - room, high + room))
        paths.legend(loc="upper left", ncols=1 + len(changes) // 8, frameon=True)
        station = style.shortened(late.stops[delay.stop].name, 24)
        train = style.shortened(late.train_id, 16)
        lateness.set(xlabel=f"Seconds after {train} was due to leave {station}", ylabel="Late (s)")
        figure.suptitle(
            f"{style.title_of(late.scenario)}\n{train} leaves {station} {delay.seconds:g} s late: "
            f"{sum(change.extra_kwh for change in changes):+z.1f} kWh in all"
        )


def plot_trial(path: Path, scenario: Scenario, trial: Trial) -> None:
    """Punctuality against energy, for each way of using the seconds that trains may be early."""
    with style.plot_file(path, 9, 6) as figure:
        axes = figure.subplots()
        leads = sorted({policy.lead_s for policy in trial.tried})
        for lead, colour in zip(leads, style.SERIES, strict=False):
            alike = {p: outcome for p, outcome in trial.tried.items() if p.lead_s == lead}
            punctual, _, energy = np.array(list(alike.values())).transpose(1, 2, 0)
            label = f"lead of {lead} s" if lead else "never early"
            look: dict[str, Any] = {"color": colour, "elinewidth": 0.6, "lw": 1, "label": label}
            axes.errorbar(energy[0], punctual[0], punctual[1], energy[1], "o-", **look)
            for policy, *place in zip(alike, energy[0], punctual[0], strict=True):
                regain = f"{policy.regain_s} s" if lead else ""
                axes.annotate(regain, tuple(place), xytext=(5, 5), textcoords="offset points")
        axes.set_title(
            "Each point names the seconds of lead regained a leg; bars are 95 % intervals"
        )
        axes.set(xlabel="Energy of a trip (kWh)", xmargin=0.08)
        axes.set_ylabel(f"Arrivals at most {trial.punctual_s:g} s late (%)")
        axes.legend(loc="lower right")
        figure.suptitle(
            f"{style.title_of(scenario)}\n{trial.days} simulated days of random delays. "
            f"Chosen: {policy_name(trial.chosen).lower()}"
        )


def _draw_path(axes: Axes, trip: Trip, origin: float, **look: Any) -> None:
    train = trip.movement
    times = np.linspace(train.start_s, train.end_s, 2000)
    axes.plot(times - origin, train.at(times)[0], **look)


def _name_stops(axes: Axes, trip: Trip) -> None:
    places = [*(leg.run_m[0] for leg in trip.legs), trip.legs[-1].run_m[-1]]
    step = -(-len(places) // 16)
    axes.set_yticks(places[::step], [style.shortened(s.name, 20) for s in trip.stops[::step]])
    axes.tick_params(axis="y", labelsize=7.5)


def _legend_above(axes: Axes, **options: Any) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, **options)
