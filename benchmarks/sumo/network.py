"""The corridor as SUMO's files: a network with rail signals, and the types of train."""

import subprocess
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import sumo
from benchmarks.sumo.corridor import CORRIDOR, END, KMH, LINE, SIGNALS, START, in_force

AIR_DENSITY, GRAVITY = 1.2041, 9.80665  # as in SUMO's energy model


def signal_id(post: float) -> str:
    return f"at{post:.0f}"


def coasting(service: str) -> str:
    """SUMO has no command to coast, so each type has a twin with no traction."""
    return f"{service}-coasting"


def write(folder: Path) -> list[str]:
    """Gives the arguments with which SUMO loads the files."""
    changes = (post for table in ("speed_limits", "gradients") for post, _ in LINE[table])
    posts = sorted({START, END, *SIGNALS, *changes})
    nodes, edges, routes = (ElementTree.Element(tag) for tag in ("nodes", "edges", "routes"))
    height = 0.0
    _add(nodes, "node", id=signal_id(START), x=START, y=0, z=height)
    for start, end in pairwise(posts):
        height += in_force("gradients", start) / 1000 * (end - start)
        kind = "rail_signal" if end in SIGNALS else "priority"
        _add(nodes, "node", id=signal_id(end), x=end, y=0, z=height, type=kind)
        ends = {"from": signal_id(start), "to": signal_id(end)}
        speed = in_force("speed_limits", start) * KMH
        _add(edges, "edge", id=f"from{start:.0f}", speed=speed, length=end - start, **ends)
        edges[-1].set("allow", "rail")
    for name, service in CORRIDOR["services"].items():
        _add_type(routes, name, service["train"], has_traction=True)
        _add_type(routes, coasting(name), service["train"], has_traction=False)
    _add(routes, "route", id="line", edges=" ".join(edge.attrib["id"] for edge in edges))
    for root in (nodes, edges, routes):
        ElementTree.ElementTree(root).write(folder / f"{root.tag}.xml")
    command = [Path(sumo.SUMO_HOME, "bin", "netconvert"), "-n", "nodes.xml", "-e", "edges.xml"]
    command += ["-o", "net.xml", "--no-internal-links", "--precision", "6", "-X", "never"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return ["-n", str(folder / "net.xml"), "-r", str(folder / "routes.xml")]


def _add_type(
    routes: ElementTree.Element, name: str, train: dict[str, Any], *, has_traction: bool
) -> None:
    mass, davis, traction = 1000 * train["mass_t"], train["resistance"], train["traction"]
    kind = _add(
        routes,
        "vType",
        id=name,
        vClass="rail",
        carFollowModel="Rail",
        trainType="custom",
        emissionClass="Energy/unknown",
        length=train["length_m"],
        mass=mass,
        massFactor=train["rotating_mass_factor"],
        # At its type's top speed a train keeps that speed, even with no traction.
        maxSpeed=(train["max_speed_kmh"] + 5) * KMH,
        speedDev=0,
        decel=train["max_deceleration_mps2"],
        maxPower=traction["max_power_kw"],
        maxTraction=traction["max_force_kn"] * has_traction,
        resCoef_constant=davis["a_kn"],
        resCoef_linear=davis["b_kn_per_mps"],
        resCoef_quadratic=davis["c_kn_per_mps2"],
        jmStoplineGap=1,
    )
    # With no losses, SUMO's energy model gives the work at the wheel.
    meter = {
        "rotatingMass": mass * (train["rotating_mass_factor"] - 1),
        "rollDragCoefficient": 1000 * davis["a_kn"] / (mass * GRAVITY),
        "airDragCoefficient": 2000 * davis["c_kn_per_mps2"] / AIR_DENSITY,
        "frontSurfaceArea": 1,
        "radialDragCoefficient": 0,
        "constantPowerIntake": 0,
        "propulsionEfficiency": 1,
        "recuperationEfficiency": 1,
        "maximumPower": 1e9,
    }
    for key, value in meter.items():
        _add(kind, "param", key=key, value=value)


def _add(parent: ElementTree.Element, tag: str, **keys: object) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {key: str(value) for key, value in keys.items()})
