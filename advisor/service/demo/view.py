"""What the demo shows while the train runs: a live panel on a terminal, plain lines elsewhere."""

import time
from collections.abc import Iterable

from rich.console import Console, ConsoleDimensions, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from advisor.model.messages import Advice, Authority, Position, Schedule
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.service.demo.train import Exchange

FRAME_S = 0.08
LINE_EVERY_S = 30.0  # of the run, where there is no terminal
COLOURS = {
    Mode.ACCELERATE: "dark_orange",
    Mode.CRUISE: "deep_sky_blue1",
    Mode.COAST: "green3",
    Mode.BRAKE: "red1",
    Mode.WAIT: "grey62",
    Mode.NONE: "grey62",
}
BLOCKS = " ▁▂▃▄▅▆▇█"
CHART_ROWS = 6
CHART_NEEDS = ConsoleDimensions(width=64, height=18)


def show(exchanges: Iterable[Exchange], scenario: Scenario, console: Console) -> None:
    """Drawing is done here, between messages, so that it never holds up the service's thread."""
    board = _Board(scenario)
    if not console.is_terminal or console.is_dumb_terminal:
        for exchange in exchanges:
            if line := board.take(exchange):
                console.print(Text(line), soft_wrap=True)
        return
    with Live(console=console, auto_refresh=False) as live:
        drawn = 0.0
        for exchange in exchanges:
            board.take(exchange)
            if time.monotonic() - drawn > FRAME_S:
                live.update(board.panel(console), refresh=True)
                drawn = time.monotonic()
        live.update(board.panel(console), refresh=True)


class _Board:
    def __init__(self, scenario: Scenario) -> None:
        first, last = scenario.timetable[0], scenario.timetable[-1]
        self._title = f"{first.name} to {last.name}, simulated"
        self._start_m, self._end_m = first.post(scenario.line), last.post(scenario.line)
        self._departure, self._top_kmh = scenario.origin.time, scenario.train.max_speed_kmh
        self._trace: list[tuple[Position, Advice]] = []
        self._news = "The timetable stands."
        self._said_at = self._departure

    def take(self, exchange: Exchange) -> str | None:
        """A line of text, if this is worth one."""
        sent, advice, round_trip_s = exchange
        if isinstance(sent, Schedule):
            moves = (f"{c.name} to {c.latest - self._departure:.0f} s" for c in sent.timetable)
            self._news = (
                f"Control moves {', '.join(moves)}: new advice in {1e3 * round_trip_s:.1f} ms."
            )
            return self._news
        if isinstance(sent, Authority):
            self._news = self._signalled(sent)
            return self._news
        changed = not self._trace or advice.mode is not self._trace[-1][1].mode
        self._trace.append((sent, advice))
        if not changed and sent.time - self._said_at < LINE_EVERY_S:
            return None
        self._said_at = sent.time
        return (
            f"{sent.time - self._departure:4.0f} s {sent.position_m:5.0f} m "
            f"{sent.speed_kmh or 0:3.0f} km/h  {_instruction(advice):22}  "
            f"{_countdown(advice):28}  {_delay(advice)}"
        ).rstrip()

    def _signalled(self, authority: Authority) -> str:
        if authority.end_m is None:
            speed = self._trace[-1][0].speed_kmh or 0
            return f"The signal clears, with the train rolling up to it at {speed:.0f} km/h."
        clears = authority.clears_at
        until = "" if clears is None else f", forecast to clear at {clears - self._departure:.0f} s"
        return f"The signal at {authority.end_m:.0f} m is red{until}."

    def panel(self, console: Console) -> Panel:
        position, advice = self._trace[-1]
        width = min(console.width, 84)
        limit = "" if advice.speed_limit_kmh is None else f", limit {advice.speed_limit_kmh:.0f}"
        facts = Table.grid(padding=(0, 2))
        facts.add_column(style="dim")
        facts.add_column(no_wrap=True)
        facts.add_row("Advice", Text(_instruction(advice).upper(), f"bold {COLOURS[advice.mode]}"))
        facts.add_row("Next", _countdown(advice))
        facts.add_row("Speed", f"{position.speed_kmh or 0:.0f} km/h{limit}")
        facts.add_row(
            "Run", f"{position.position_m:.0f} m, {position.time - self._departure:.0f} s"
        )
        if advice.arrival_time is not None:
            facts.add_row(
                "Arrival", f"{advice.arrival_time - self._departure:.0f} s, {_delay(advice)}"
            )
        else:
            facts.add_row("Arrival", Text(advice.reason))
        roomy = width >= CHART_NEEDS.width and console.height >= CHART_NEEDS.height
        chart = self._chart(width - 4) if roomy and not console.options.ascii_only else []
        body = Group(facts, "", *chart, Text(self._news))
        return Panel(body, title=Text(self._title), width=width)

    def _chart(self, columns: int) -> list[Text]:
        """Speed against distance, coloured by the advice."""
        seen: dict[int, tuple[float, Mode]] = {}
        for position, advice in self._trace:
            share = ((position.position_m or 0.0) - self._start_m) / (self._end_m - self._start_m)
            height = (position.speed_kmh or 0) / self._top_kmh * CHART_ROWS * 8
            if advice.mode not in (Mode.WAIT, Mode.NONE):
                seen[min(int(share * columns), columns - 1)] = (height, advice.mode)
        rows = [Text(no_wrap=True) for _ in range(CHART_ROWS)]
        for column in range(columns):
            height, mode = seen.get(column, (0.0, Mode.NONE))
            for level, row in enumerate(reversed(rows)):
                row.append(BLOCKS[min(max(round(height) - 8 * level, 0), 8)], COLOURS[mode])
        key = Text("speed by distance:", "dim", no_wrap=True)
        for mode in (Mode.ACCELERATE, Mode.CRUISE, Mode.COAST, Mode.BRAKE):
            key.append(f"  █ {mode}", f"not dim {COLOURS[mode]}")
        return [*rows, key, Text()]


def _instruction(advice: Advice) -> str:
    target = advice.target_speed_kmh or 0
    match advice.mode:
        case Mode.BRAKE if target < 0.5:
            return "brake to a stop"
        case Mode.ACCELERATE | Mode.BRAKE:
            return f"{advice.mode} to {target:.0f} km/h"
        case Mode.CRUISE:
            return f"cruise at {target:.0f} km/h"
        case Mode.NONE:
            return "no advice"
    return advice.mode


def _countdown(advice: Advice) -> str:
    if advice.next_mode is None or advice.next_in_s is None:
        return ""
    return f"{advice.next_mode} in {advice.next_in_s:.0f} s, {advice.next_in_m or 0:.0f} m"


def _delay(advice: Advice) -> str:
    if advice.delay_s is None:
        return ""
    seconds = round(advice.delay_s)
    return f"{abs(seconds)} s {'late' if seconds > 0 else 'early'}" if seconds else "on time"
