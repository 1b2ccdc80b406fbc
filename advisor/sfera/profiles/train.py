"""Train characteristics, as the keys of a train. Every one of them is optional."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from advisor.formats.files.text import tidy
from advisor.formats.notes import listing, note
from advisor.model.units import GRAVITY, KN, KW, TONNE
from advisor.sfera.document import Node
from advisor.sfera.profiles.areas import AXLE_LOADS
from advisor.sfera.profiles.journey import TrainReference
from advisor.sfera.profiles.segment import CATEGORIES
from advisor.sfera.profiles.signals import systems_in

HEAVIEST_T = 15_000  # about twice any train in Europe, so more than this is in kilograms
MAX_CURVES = 100
VEHICLE_M = 26.0
CROSS_SECTIONS = (15, 18, 22, 26, 30, 35, 40, 45, 50, 60, 70, 80, 100, 130, 200, 400, 1000)  # m²
TUNNEL_TERMS = {"trp_ae": 1140.0, "trp_be": 1.48, "trp_aw": 662.0, "trp_bw": 1.75}
# For a train that stands alone, where its characteristics are silent.
USUAL_RATE = 0.5  # m/s², up and down
USUAL_ROTATING_MASS = 1.06
USUAL_ROLLING = 0.0015  # of the weight
USUAL_DRAG = (0.003, 0.00002)  # kN/(m/s)², for the ends and for each metre

Keys = dict[str, Any]
Curve = list[tuple[float, float]]


class Formation(NamedTuple):
    """What is known of a train that bears on its limits and its marks."""

    length_m: float = 0.0
    max_speed_kmh: float = 650.0
    systems: frozenset[str] = frozenset()
    categories: Mapping[str, str] = {}
    axle_load: int | None = None


def formation_of(node: Node | None, keys: Keys) -> Formation:
    features = node.part("TC_Features") if node else Node("TC_Features")
    load = features.one_of("axleLoadCategory", *AXLE_LOADS)
    return Formation(
        keys.get("length_m", 0.0),
        keys.get("max_speed_kmh", 650.0),
        systems_in(features.part("Train_ATP_Systems")),
        {name: value for name in CATEGORIES.values() if (value := features.get(name))},
        AXLE_LOADS.index(load) if load else None,
    )


def curve_names(node: Node) -> list[str]:
    curves = (node.all("TC_Features", tag) for tag in ("TractionForceCurve", "BrakingForceCurve"))
    return [name for each in curves for curve in each if (name := curve.get("identifier"))]


def stated_keys(node: Node | None, use: TrainReference | None, chosen: Collection[str]) -> Keys:
    """Only what is said, by the characteristics or by the journey that refers to them."""
    features = node.part("TC_Features") if node else Node("TC_Features")
    mass = (use and use.mass_t) or features.number("trainWeight", 0)
    if mass and mass > HEAVIEST_T:
        note(f"trainWeight is in tonnes, but {mass:.10g} is taken as kilograms", _file(features))
        mass /= TONNE
    factor = features.number("rotatingMassFactor", 0, 2)
    name = features.get("displayName") or features.get("rollingStockType")
    keys: Keys = {
        "name": tidy(name or (node and node.get("TC_ID")) or "")[:200],
        "mass_t": mass,
        "rotating_mass_factor": factor and (factor if factor >= 1 else 1 + factor),
        "length_m": (use and use.length_m) or features.number("trainLength", 0, 10_000),
        "max_speed_kmh": (use and use.max_speed_kmh) or features.number("trainMaxSpeed", 0, 650),
        "max_acceleration_mps2": _size(features, "comfortableAcceleration"),
        "max_deceleration_mps2": _size(features, "comfortableBraking"),
        "brake_build_up_s": features.seconds("brakingReactionTime"),
        "resistance": _resistance(features),
    }
    if curves := _curves(features, "TractionForceCurve", chosen):
        keys["traction"] = {"curve_kmh_kn": _weakest(curves, "tractionForce")}
    if features.number("engines", 0, 100) or features.number("wagons", 0, 1000):
        keys["tunnel_resistance"] = _tunnel_resistance(features, keys["length_m"] or 0.0)
    return {key: value for key, value in keys.items() if value} | _brakes(features, chosen)


def whole_keys(node: Node, stated: Keys) -> Keys:
    """With usual values for what is not said, each of them noted."""
    features, keys, assumed = node.part("TC_Features"), dict(stated), []

    def assume(key: str, value: object, words: str) -> None:
        if key not in keys:
            keys[key] = value
            assumed.append(words)

    if "traction" in keys:
        top = keys["traction"]["curve_kmh_kn"][-1][0]
        assume("max_speed_kmh", top, f"a top speed of {top:g} km/h, where the traction curve ends")
    for key, name in (("mass_t", "trainWeight"), ("max_speed_kmh", "trainMaxSpeed")):
        if key not in keys:
            raise node.error(f"a train needs a {name}: add one, or give another file as --train")
    assume("rotating_mass_factor", USUAL_ROTATING_MASS, f"rotating masses of {USUAL_ROTATING_MASS}")
    mass, length = keys["mass_t"], keys.get("length_m", 0.0)
    usual = (USUAL_ROLLING * mass * GRAVITY, 0.0, USUAL_DRAG[0] + USUAL_DRAG[1] * length)
    assume("resistance", _davis(*usual), "a usual running resistance")
    inertia = mass * keys["rotating_mass_factor"]
    if "traction" not in keys:
        rate, power = keys.get("max_acceleration_mps2", USUAL_RATE), _power(features, "enginePower")
        within = f"within {power:g} kW" if power else "at every speed"
        traction = {"max_force_kn": round(inertia * rate, 3), "max_power_kw": power}
        assume("traction", traction, f"traction for {rate:g} m/s² {within}")
    if not (keys.get("friction_brake") or keys.get("electric_brake")):
        rate = keys.get("max_deceleration_mps2", USUAL_RATE)
        brake = {"max_force_kn": round(inertia * rate, 3)}
        assume("friction_brake", brake, f"a brake for {rate:g} m/s²")
        if force := _size(features, "maximumRegenerativeForce"):
            power = _power(features, "maximumRegenerativeBraking")
            keys["electric_brake"] = {"max_force_kn": force / KN, "max_power_kw": power}
            assume("max_deceleration_mps2", rate, "no harder braking than that")
    assume("tunnel_resistance", _tunnel_resistance(features, length), "vehicles of 26 m in tunnels")
    if assumed:
        note(f"the train characteristics are not whole; assumed: {'; '.join(assumed)}", _file(node))
    note(
        "SFERA gives no efficiencies, so energy is work at the wheel and none comes back; "
        "`advisor convert` writes a train to which they can be added",
        _file(node),
    )
    return keys


def _file(node: Node) -> object:
    return node.origin.file


def _size(node: Node, name: str) -> float:
    """Braking values come with either sign."""
    return abs(node.number(name) or 0.0)


def _power(features: Node, name: str) -> float | None:
    return (_size(features.part("Engine"), name) or _size(features, name)) / KW or None


def _davis(*terms: float) -> Keys:
    names = ("a_kn", "b_kn_per_mps", "c_kn_per_mps2")
    return {name: round(term, 9) for name, term in zip(names, terms, strict=True)}


def _resistance(features: Node) -> Keys | None:
    terms = [_size(features, f"rolloutCoefficient{letter}") / KN for letter in "ABC"]
    return _davis(*terms) if any(terms) else None


def _tunnel_resistance(features: Node, length: float) -> Curve:
    engines = features.number("engines", 0, 100) or 1
    if (wagons := features.number("wagons", 0, 1000)) is None:
        wagons = max(round(length / VEHICLE_M) - engines, 0)
    ae, be, aw, bw = (
        features.number(name, 0, 5 if usual < 5 else 1e5) or usual
        for name, usual in TUNNEL_TERMS.items()
    )
    return [
        (area, round(((2 + engines) / 3 * ae / area**be + wagons * aw / area**bw) / KN, 6))
        for area in CROSS_SECTIONS
    ]


def _brakes(features: Node, chosen: Collection[str]) -> Keys:
    """The curve is that of all brakes together, so the friction brake has what is left of it."""
    if not (curves := _curves(features, "BrakingForceCurve", chosen)):
        return {}
    whole = _weakest(curves, "brakingForce")
    electric = [
        (speed, min(force, most))
        for (speed, force), (_, most) in zip(
            _weakest(curves, "maximumRegenerativeForce"), whole, strict=True
        )
    ]
    friction = [(v, round(a - b, 6)) for (v, a), (_, b) in zip(whole, electric, strict=True)]
    return {
        key: {"curve_kmh_kn": rows} if any(force for _, force in rows) else None
        for key, rows in (("electric_brake", electric), ("friction_brake", friction))
    }


def _curves(features: Node, tag: str, chosen: Collection[str]) -> list[list[Node]]:
    """The points of the curves that may apply to a sound train on a dry rail."""
    curves = [each for each in features.all(tag) if each.first(f"{tag}DataPoint")]
    if len(curves) > MAX_CURVES:
        raise features.error(f"more than the limit of {MAX_CURVES} of {tag}")
    named = [each for each in curves if (each.get("identifier") or "").upper() in chosen]
    curves = named or [each for each in curves if _is_ordinary(each)] or curves
    if len(curves) > 1:
        names = listing(filter(None, (each.get("identifier") for each in curves)))
        offer = f"; choose one by adding #NAME to the file's name: {names}" if names else ""
        note(
            f"of {len(curves)} of {tag}, the weakest is taken at each speed{offer}", _file(features)
        )
    return [each.all(f"{tag}DataPoint") for each in curves]


def _is_ordinary(curve: Node) -> bool:
    supply = curve.part("TFC_TractionType")
    shares = (supply.number("remainingEnginePower"), curve.number("highest_BFC_AdhesionRate"))
    is_reduced = any(share not in (None, 1, 100) for share in shares)
    return not (is_reduced or supply.first("Powerless"))


def _weakest(curves: list[list[Node]], name: str) -> Curve:
    """In km/h and kN. Of two points at one speed, the lower counts."""
    tables = []
    for points in curves:
        rows = ((each.need_number("speed", 0, 1000), _size(each, name) / KN) for each in points)
        tables.append(np.array(sorted(dict(sorted(rows, reverse=True)).items())).T)
    speeds = np.unique(np.concatenate([table[0] for table in tables]))
    forces = np.min([np.interp(speeds, *table) for table in tables], axis=0)
    return list(zip(speeds.tolist(), forces.round(6).tolist(), strict=True))
