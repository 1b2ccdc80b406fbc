"""The headers of a line's tables, and the posts under them."""

import math
import re
from collections.abc import Container
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.formats.notes import note
from advisor.formats.tables.columns import Table
from advisor.formats.tables.headers import GRADIENTS, KM_PER_HOUR, METRES, SQUARE_METRES, Units
from advisor.formats.tables.numerals import plain
from advisor.formats.tables.posts import unit_of_post
from advisor.model.posts import LETTERS, Chainage, LetteredPost


def spellings(text: str) -> list[str]:
    return [spelling.strip() for spelling in text.split(",")]


POSITION = spellings(
    "position, chainage, post, kilometre post, kilometer post, km post, kp, km, milepost, "
    "mileage, location, distance, cumulative distance, distance from start, 公里标, 里程, "
    "中心里程, 车站中心里程, 站中心里程, 变坡点里程, 位置, 累计距离, 距离, "
    "stationing, kilometrage, kilometre, kilometres, kilometer, miles, mile, mi, mp, "
    "miles and chains, kilometrierung, streckenkilometer, pk, point kilométrique, progressiva, "
    "キロ程, километр"
)
STATION = spellings(
    "station, station name, stop, stop name, name, 车站名称, 车站, 站名, 车站名, 站点, 站点名称, "
    "bahnhof, haltestelle, betriebsstelle, gare, estación, stazione, 駅, 駅名, станция"
)


def _edge(english: str, chinese: str) -> list[str]:
    words = spellings(english) + spellings(chinese)
    return words + [f"{a} {b}" for pair in product(words, POSITION) for a, b in (pair, pair[::-1])]


VOCABULARY = {
    "position": POSITION,
    "start": _edge(
        "from, start, begin, von, anfang, beginn, de, début, desde, da, van", "起点, 起始, 开始"
    ),
    "end": _edge("to, end, bis, ende, à, fin, hasta, tot", "终点, 终止, 结束"),
    "length": spellings(
        "length, section length, curve length, 长度, 坡长, 曲线长, 曲线长度, länge, longueur"
    ),
    "station": STATION,
    "platform_start": spellings("platform from, platform start, 站台起点"),
    "platform_end": spellings("platform to, platform end, 站台终点"),
    "before_jump": spellings("post before, post before jump, jump from, 断链前里程, 断前里程"),
    "after_jump": spellings("post after, post after jump, jump to, 断链后里程, 断后里程"),
    "limit": spellings(
        "speed limit, speed limits, limit, limits, v limit, line speed, max speed, maximum speed, "
        "permitted speed, permissible speed, speed restriction, vmax, 限速, 限速值, 限制速度, "
        "速度限制, 线路限速, 允许速度, 最高速度, höchstgeschwindigkeit, vitesse limite, "
        "vitesse maximale, velocidad máxima, 制限速度, speed, 速度, geschwindigkeit, vitesse, "
        "velocidad, velocità, snelheid, скорость"
    ),
    "gradient": spellings(
        "gradient, gradients, track gradient, slope, grade, incline, 坡度, 坡度值, 坡率, "
        "neigung, steigung, längsneigung, déclivité, pente, pendiente, pendenza, helling, 勾配, "
        "уклон, 1 in, 1 in n, 1 in x"
    ),
    "radius": spellings(
        "radius, curve radius, radius of curve, radius of curvature, curve, curves, r, "
        "曲线半径, 半径, 曲线, bogenradius, bogenhalbmesser, rayon, raggio, 曲線半径, радиус"
    ),
    "tunnel": spellings("tunnel cross section, cross section, tunnel area, 隧道断面, 隧道断面积"),
    "value": spellings("value, 值, 数值"),
}


class Quantity(NamedTuple):
    field: str
    key: str
    """In the line."""
    units: Units
    may_lapse: bool
    """Whether a table may list only the places that have it."""


QUANTITIES = (
    Quantity("limit", "speed_limits", KM_PER_HOUR, may_lapse=False),
    Quantity("gradient", "gradients", GRADIENTS, may_lapse=False),
    Quantity("radius", "curves", METRES, may_lapse=True),
    Quantity("tunnel", "tunnel_cross_sections", SQUARE_METRES, may_lapse=True),
)
_SIGNS = (
    ("gradients", "gradient", r"gradient|slope|坡度|‰|\b1 in\b"),
    ("curves", "radius", "radius|curvature|半径|曲率"),
)
_LETTERED = re.compile(rf"(.*\d) ?([{LETTERS}])", re.I)
_WHICH_UNIT = "metres or kilometres? Add the unit to the header, as in (m), (km) or (mi)"
_UP_OR_DOWN = (
    r"direction|\bsign\b|\bup\b|down|ris(e|ing)|fall|\br/f\b|richtung|\bsens\b|坡向|方向|上坡|下坡"
)
_RISES = set(spellings("rising, rise, r, up, uphill, u, +, 上, 上坡, steigung, rampe"))
_FALLS = set(spellings("falling, fall, f, down, downhill, d, -, 下, 下坡, gefälle, pente"))


def read_posts(table: Table, *fields: str) -> list[NDArray[np.float64]]:
    """Posts with no unit are metres, unless they are small enough to be kilometres."""
    columns = [table.numbers(field, METRES).round(6) for field in fields]
    largest = max(float(np.nanmax(np.abs(posts), initial=0)) for posts in columns)
    distinct = np.unique(np.concatenate([posts[~np.isnan(posts)] for posts in columns]))
    is_crowded = len(distinct) > 2 and distinct[-1] - distinct[0] < 100
    for field in fields:
        column = table.column(field)
        if column.unit == "ch" and re.search(r"[^(\[]ch\.?$", column.header, re.I):
            raise table.error("chains, or chainage? Give the unit as (ch) or (m)", None, field)
        if table.unit_of(field, METRES) is None:
            may_be_km = re.search("km|kp|kilomet|mile|公里|里程", column.name)
            if is_crowded or 0 < largest < (2000 if may_be_km else 500):
                raise table.error(_WHICH_UNIT, None, field)
            note("posts with no unit in their header are taken as metres", table.file)
    return columns


def read_lettered(table: Table, *fields: str) -> list[list[float]]:
    """As `read_posts`, but a post may end in a letter, which says which of two is meant."""
    cells, letters = dict(table.cells), {}
    for field in fields:
        place = table.column(field).place
        cells[place] = list(cells[place])
        for row, cell in enumerate(cells[place]):
            found = None if cell[-1:].isdigit() else _LETTERED.fullmatch(cell.strip())
            if found and unit_of_post(plain(cell)) != "mi+ch":  # 12m 40c
                cells[place][row], letters[field, row] = found[1], found[2].lower()
    columns = [posts.tolist() for posts in read_posts(replace(table, cells=cells), *fields)]
    for (field, row), letter in letters.items():
        posts = columns[fields.index(field)]
        posts[row] = LetteredPost(posts[row], letter)
    return columns


def read_places(table: Table, chainage: Chainage, *fields: str) -> list[list[float]]:
    """Posts as metres of track, so that lengths and order hold across a jump. A blank is NaN."""
    columns = read_lettered(table, *fields)
    for field, posts in zip(fields, columns, strict=True):
        for row, post in enumerate(posts):
            try:
                posts[row] = post if math.isnan(post) else chainage.of(post)
            except ValueError as error:
                raise table.error(str(error), row, field) from None
    return columns


def read_lengths(table: Table) -> NDArray[np.float64]:
    lengths = table.numbers("length", METRES)
    if table.unit_of("length", METRES) is None:
        if np.nanmax(lengths, initial=0) < 30:
            raise table.error(_WHICH_UNIT, None, "length")
        note("lengths with no unit in their header are taken as metres", table.file)
    return lengths


def check_nothing_missed(table: Table, found: Container[str]) -> None:
    """Refuse a column that may well hold what the line would otherwise go without."""
    for column in table.unknown:
        for key, header, signs in _SIGNS:
            if key not in found and re.search(signs, column.header.casefold()):
                raise table.error(f"unknown header; did you mean {header!r}?", None, column)


def check_signed(table: Table, gradients: list[float]) -> None:
    """Refuse gradients whose signs seem to be in a column of their own."""
    if any(value > 0 for value in gradients) and not any(value < 0 for value in gradients):
        cure = "says which gradients fall, give those a minus sign and remove it"
        for column in table.unknown:
            if re.search(_UP_OR_DOWN, column.header.casefold()):
                raise table.error(f"if this {cure}", None, column)
        for place, cells in table.cells.items():
            words = {plain(cell) for cell in set(cells)} - {"", "level", "l", "平"}
            if words & _FALLS and words <= _FALLS | _RISES and words != {"-"}:
                raise table.error(f"if column {place + 1} {cure}")
