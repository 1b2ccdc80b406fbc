"""A study of headways in words, and as JSON."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from advisor.model.units import KWH
from advisor.network.headways import Day, Study
from advisor.network.periods import Period
from advisor.report.terminal import columns, printable


def headways_json(study: Study, scatters: Sequence[float]) -> dict[str, Any]:
    """The top level is for the scenario's own dwells, so that the headways alone explain it."""
    day = study.day
    summary = {
        "trains": len(day.trips),
        "headways_s": [int(s) if s.is_integer() else s for s in day.headways_s],
        **_energies(day, scatters),
        "reused_kwh_by_section": (day.balance.reused_w.sum(axis=1) / KWH).round(3).tolist(),
        "closest_headway_s": round(study.closest_s, 2),
        "periods": [
            {"from_s": each.from_s, "to_s": each.to_s, "trains": len(_within(day, each))}
            for each in study.periods
        ],
        "even": _energies(study.even, scatters),
    }
    if varied := study.varied:
        summary["varied_dwells"] = {
            **_energies(varied, scatters),
            "further_reused_kwh": round(varied.balance.reused_kwh - day.balance.reused_kwh, 3),
            "further_saved_kwh": round(day.balance.supplied_kwh - varied.balance.supplied_kwh, 3),
            "dwells_s": [np.round(trip.dwells_s, 2).tolist() for trip in varied.trips],
        }
    return summary


def _energies(day: Day, scatters: Sequence[float]) -> dict[str, Any]:
    names = ("reused_kwh", "overlap_kwh", "offered_kwh", "drawn_kwh", "supplied_kwh")
    scattered = [{"scatter_s": s, "reused_kwh": round(day.reused_kwh_with(s), 3)} for s in scatters]
    return {name: round(getattr(day.balance, name), 3) for name in names} | {"scattered": scattered}


def _within(day: Day, period: Period) -> list[float]:
    """The headway after each train that leaves in the period. The day's last train has none."""
    leaves = np.cumsum([0, *day.headways_s])
    pairs = zip(leaves, day.headways_s, strict=False)
    return [headway for time, headway in pairs if period.from_s <= time < period.to_s]


def headways_text(study: Study, name: str, scatters: Sequence[float]) -> str:
    day, scenario = study.day, study.day.trips[0].scenario
    sections = len(day.balance.drawn_w)
    head = (
        printable(f"{scenario.train.name} on {scenario.line.name}")
        + f"\n{len(day.trips)} trains over {sum(day.headways_s):.10g} s, "
        f"in {sections} power section{'s' * (sections > 1)}. "
        f"Separation needs headways of {study.closest_s:.1f} s."
    )
    days = {"Even": study.even, name: day, "With dwells varied": study.varied}
    energies = columns(
        ("Headways", "Reused kWh", "Of offered", "By overlap kWh", "Drawn kWh", "Supplied kWh"),
        (_energy_row(label, each) for label, each in days.items() if each),
    )
    scattered = columns(
        ("Reused kWh with a scatter of", *(f"{scatter:g} s" for scatter in scatters)),
        (
            (label, *(f"{each.reused_kwh_with(scatter):.1f}" for scatter in scatters))
            for label, each in days.items()
            if each
        ),
    )
    parts = [head, energies, scattered]
    if len(study.periods) > 1:
        rows = [
            (f"{each.from_s} to {each.to_s}", str(len(s)), f"{min(s):g}", f"{max(s):g}")
            for each in study.periods
            if (s := _within(day, each))
        ]
        parts.append(columns(("Period s", "Trains", "Least s", "Greatest s"), rows))
    if study.varied:
        gain = study.varied.balance.reused_kwh - day.balance.reused_kwh
        saved = day.balance.supplied_kwh - study.varied.balance.supplied_kwh
        parts.append(f"Varying dwells reuses {gain:z.1f} kWh more, and saves {saved:z.1f} kWh.")
    listed = " ".join(f"{headway:g}" for headway in day.headways_s)
    return "\n\n".join([*parts, textwrap.fill(f"Headways in seconds: {listed}", 100)])


def _energy_row(label: str, day: Day) -> tuple[str, ...]:
    balance = day.balance
    share = 100 * balance.reused_kwh / balance.offered_kwh if balance.offered_kwh else 0.0
    rest = (balance.overlap_kwh, balance.drawn_kwh, balance.supplied_kwh)
    return (label, f"{balance.reused_kwh:.1f}", f"{share:.1f} %", *(f"{kwh:.1f}" for kwh in rest))
