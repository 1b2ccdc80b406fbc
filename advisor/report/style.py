"""The look that every plot shares, and how a plot reaches its file.

This module loads without matplotlib, so that a command can call `check_plot` before it works.
"""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from advisor.errors import InputError, require_extra
from advisor.formats.files.output import write_file
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE = "#56b4e9", "#cc79a7"
INK, MUTED, FAINT = "#1c2430", "#6b7480", "#dfe3e8"

SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)
MODE_COLOURS = {
    Mode.ACCELERATE: ORANGE,
    Mode.CRUISE: BLUE,
    Mode.COAST: GREEN,
    Mode.BRAKE: PURPLE,
    Mode.WAIT: MUTED,
    Mode.NONE: FAINT,
}
LIMIT_LINE: dict[str, Any] = {"color": VERMILION, "linewidth": 1.1, "drawstyle": "steps-post"}

_KINDS = ("png", "svg", "pdf")
_WIDE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Noto Sans SC",
    "Source Han Sans SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "SimHei",
    "Arial Unicode MS",
)


def check_plot(path: Path | None) -> None:
    """Refuse a plot that could not be drawn: an unknown kind of file, or no matplotlib."""
    if path is not None:
        if path.suffix[1:].lower() not in _KINDS:
            raise InputError("a plot's name must end in .png, .svg or .pdf", path)
        require_extra("plot", "Drawing a plot", "matplotlib")


@contextmanager
def plot_file(path: Path, width: float = 10, height: float = 6) -> Iterator["Figure"]:
    """A figure to draw on, sized in inches, which is written to `path` when the block ends."""
    check_plot(path)
    image = io.BytesIO()
    with plot_stream(image, path.suffix[1:].lower(), width, height) as figure:
        yield figure
    write_file(path, image.getvalue())


@contextmanager
def plot_stream(stream: BinaryIO, kind: str, width: float, height: float) -> Iterator["Figure"]:
    """The same, into a stream: for a plot that goes inside a page."""
    require_extra("plot", "Drawing a plot", "matplotlib")
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_settings()), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(stream, format=kind, metadata=undated)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        print(
            "advisor: no installed font has every character of these names. "
            "Plot to an .svg file, or install a font such as Noto Sans CJK.",
            file=sys.stderr,
        )


def mode_patches(modes: set[Mode], alpha: float = 1.0) -> list["Patch"]:
    """Legend entries for the modes that a plot shows, in driving order."""
    from matplotlib.patches import Patch

    return [
        Patch(facecolor=MODE_COLOURS[mode], alpha=alpha, label=mode.value)
        for mode in Mode
        if mode in modes
    ]


def shortened(name: str, most: int) -> str:
    """A name on one line, without the control characters that an SVG file cannot hold."""
    name = "".join(character if character.isprintable() else " " for character in name)
    return name if len(name) <= most else name[: most - 1] + "…"


def title_of(scenario: Scenario) -> str:
    return f"{shortened(scenario.train.name, 40)} on {shortened(scenario.line.name, 60)}"


def mark_stations(axes: "Axes", names: list[str], positions: list[float]) -> None:
    """Name places along the top of a plot against distance."""
    step = -(-len(names) // 40) or 1  # beyond about forty, names would run into each other
    top = axes.secondary_xaxis("top")
    crowded = len(names) * max(map(len, names), default=0) > 90
    top.set_xticks(
        positions[::step],
        [shortened(name, 24) for name in names[::step]],
        rotation=45 if crowded else 0,
        horizontalalignment="left" if crowded else "center",
    )
    top.spines["top"].set_visible(False)


@cache
def _settings() -> dict[Any, Any]:
    from matplotlib import cycler, font_manager  # type: ignore[attr-defined]

    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *(f for f in _WIDE_FONTS if f in installed), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,  # a name with two dollar signs is still a name
        "text.usetex": False,
        "text.color": INK,
        "svg.fonttype": "none",  # text stays text, which a viewer draws with fonts of its own
        "svg.hashsalt": "advisor",
        "savefig.dpi": 110,
        "figure.titleweight": "bold",
        "figure.titlesize": 11,
        "axes.prop_cycle": cycler(color=SERIES),
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.xmargin": 0.01,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-6, 9),
        "grid.color": FAINT,
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.6,
        "legend.frameon": False,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
    }
