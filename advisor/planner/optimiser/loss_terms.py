"""What a map of losses adds to the cost of the cells.

A cell that takes t = h/v seconds with the force f loses `t·(a·f + b·f² + c·f³)`, where a, b and c
depend on its mean speed v. The part in a is straight in f, so it only changes what the hinges cost.
The rest is smooth, and adds a gradient and a curvature of its own.
"""

from advisor.planner.jit import Table, formula, step
from advisor.planner.lanes import WIDTH, Lanes, Window, columns, greater, if_positive, lesser
from advisor.planner.losses import POWERS
from advisor.planner.optimiser.driving import LOSS, LOSS_SLOPE, PACE, SPEED
from advisor.planner.optimiser.terms import (
    ABOVE,
    ACROSS,
    BELOW,
    COST,
    DUAL,
    FIRST,
    FIRST_COST,
    FRICTION,
    LAST,
    LAST_COST,
    LEAST_HINGE,
    LEFT,
    PULL,
    RIGHT,
    VALUE,
    WEIGHT,
    Family,
    term_of,
)
from advisor.planner.vehicle import BRAKE_LOSS, TRACTION_LOSS, Vehicle, knot_of

Cubic = tuple[Lanes, Lanes, Lanes]  # a, b and c


@step
def add_losses(vehicle: Vehicle, cells: Family, nodes: Table) -> None:
    """To cells that have been linearised for the usual efficiencies."""
    _look_up_losses(vehicle, cells, nodes)
    for i in range(0, cells.size, WIDTH):
        here, there, sums = columns(nodes, i), columns(nodes, i + 1), columns(cells.sums, i)
        pull = term_of(cells, i, PULL)
        force, left, right, h = pull[VALUE], pull[LEFT], pull[RIGHT], sums[WEIGHT]
        pace = 2 / (here[SPEED] + there[SPEED])
        drawn = 1 + pace * here[LOSS + TRACTION_LOSS]
        returned = 1 - pace * here[LOSS + BRAKE_LOSS]
        _set_cost(pull, h, drawn - returned)

        electric, by_friction = -force, 0 * force
        if vehicle.friction_matters:
            friction = term_of(cells, i, FRICTION)
            by_friction = friction[VALUE]
            most = greater(-force - by_friction, 0.0)
            _set_cost(friction, h, 1 - pace * _slope(_cubic(here, LOSS + BRAKE_LOSS), most))
            electric = lesser(electric, most)
        used, loss = if_positive(force, force, electric), _of_drive(here, LOSS, force)

        # Slopes of the cost by force, beyond what the hinges hold, and by mean speed.
        own = pace * _slope(loss, used)
        by_force = if_positive(force, returned + own + 1 - drawn, 1 - own)
        by_force = h * (by_force - vehicle.regeneration)
        by_speed = _value(_of_drive(here, LOSS_SLOPE, force), used) - pace * _value(loss, used)
        by_speed = h * pace * by_speed
        first, second = 0.5 * here[PACE], 0.5 * there[PACE]  # dv/de at either end
        sums[FIRST_COST] += by_force * left + by_speed * first
        sums[LAST_COST] += by_force * right + by_speed * second

        # f²/v is convex. It curves across the lines of equal f/v, and with the curve of v in e.
        bend = h * pace * (2 * loss[1] + 6 * loss[2] * used)
        bend = if_positive(force, bend, if_positive(by_friction, 0.0, bend))
        left, right = left - force * pace * first, right - force * pace * second
        falls = 4 * greater(-by_speed, 0.0)
        sums[FIRST] += bend * left * left + falls * first * first * first
        sums[LAST] += bend * right * right + falls * second * second * second
        sums[ACROSS] += bend * left * right


@formula
def _look_up_losses(vehicle: Vehicle, cells: Family, nodes: Table) -> None:
    """Both drives' coefficients at each cell's mean speed, and their slopes by that speed."""
    table = vehicle.levels
    for i in range(cells.size):
        row, after, share, per_knot = knot_of(vehicle, (nodes[SPEED, i] + nodes[SPEED, i + 1]) / 2)
        for k in range(2 * POWERS):
            rise = table[after, k] - table[row, k]
            value = table[row, k] + share * rise  # beyond the last knot it could turn concave
            nodes[LOSS + k, i] = max(value, 0.0) if k % POWERS else value
            nodes[LOSS_SLOPE + k, i] = rise * per_knot


@formula
def _cubic(here: Window, first: int) -> Cubic:
    return here[first], here[first + 1], here[first + 2]


@formula
def _of_drive(here: Window, first: int, force: Lanes) -> Cubic:
    """The traction's where the force is positive, and elsewhere the brake's."""
    pulling, braking = _cubic(here, first + TRACTION_LOSS), _cubic(here, first + BRAKE_LOSS)
    return (
        if_positive(force, pulling[0], braking[0]),
        if_positive(force, pulling[1], braking[1]),
        if_positive(force, pulling[2], braking[2]),
    )


@formula
def _value(cubic: Cubic, f: Lanes) -> Lanes:
    return f * (cubic[0] + f * (cubic[1] + f * cubic[2]))


@formula
def _slope(cubic: Cubic, f: Lanes) -> Lanes:
    return cubic[0] + f * (2 * cubic[1] + f * 3 * cubic[2])


@formula
def _set_cost(hinge: Window, h: Lanes, cost: Lanes) -> None:
    """A hinge's two duals always add up to its cost. Members of no length only fill the family."""
    hinge[COST] = if_positive(h, greater(cost, LEAST_HINGE), hinge[COST])
    scale = hinge[COST] / (hinge[BELOW + DUAL] + hinge[ABOVE + DUAL])
    hinge[BELOW + DUAL] *= scale
    hinge[ABOVE + DUAL] *= scale
