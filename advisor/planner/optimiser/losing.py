"""What a map of losses adds to the cost of the cells.

A cell that takes t = h/v seconds with the force f loses `t·(a·f + b·f² + c·f³)`, where a, b and c
depend on its mean speed v. The part in a is straight in f, so it only changes what the hinges cost.
The rest is smooth, and adds a gradient and a curvature of its own.
"""

from advisor.planner.jit import Table, formula, step
from advisor.planner.lanes import WIDTH
from advisor.planner.optimiser.driving import PACE, SPEED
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
    row_of,
)
from advisor.planner.vehicle import BRAKE_LOSS, TRACTION_LOSS, Vehicle, loss_of


@step
def add_losses(vehicle: Vehicle, cells: Family, nodes: Table, count: int) -> None:
    """To the first `count` cells, which have been linearised for the usual efficiencies."""
    table, sums = cells.table, cells.sums
    for i in range(count):
        pull, lane = row_of(cells, i, PULL), i % WIDTH
        force, left, right = (
            table[pull + VALUE, lane],
            table[pull + LEFT, lane],
            table[pull + RIGHT, lane],
        )
        h, speed = sums[WEIGHT, i], 0.5 * (nodes[SPEED, i] + nodes[SPEED, i + 1])
        pace = 1 / speed
        drawn = 1 + pace * loss_of(vehicle, TRACTION_LOSS, 0.0, speed).by_force
        returned = 1 - pace * loss_of(vehicle, BRAKE_LOSS, 0.0, speed).by_force
        _set_cost(table, pull, lane, drawn - returned)

        electric, by_friction = abs(force), 0.0
        if vehicle.friction_matters:
            friction = row_of(cells, i, FRICTION)
            by_friction = table[friction + VALUE, lane]
            most = max(-force - by_friction, 0.0)
            last = 1 - pace * loss_of(vehicle, BRAKE_LOSS, most, speed).by_force
            _set_cost(table, friction, lane, last)
            electric = electric if force > 0 else min(electric, most)
        loss = loss_of(vehicle, TRACTION_LOSS if force > 0 else BRAKE_LOSS, electric, speed)

        # Slopes of the cost by force, beyond what the hinges hold, and by mean speed.
        own = pace * loss.by_force
        by_force = returned + (own + 1 - drawn if force > 0 else 1 - returned - own)
        by_force = h * (by_force - vehicle.regeneration)
        by_speed = h * pace * (loss.by_speed - pace * loss.value)
        first, second = 0.5 * nodes[PACE, i], 0.5 * nodes[PACE, i + 1]  # dv/de at either end
        sums[FIRST_COST, i] += by_force * left + by_speed * first
        sums[LAST_COST, i] += by_force * right + by_speed * second

        # As for f²/v, which is convex: it bends across the lines of equal f/v, and as v does in e.
        bend = h * pace * loss.bend if force > 0 or by_friction <= 0 else 0.0
        left, right = left - force * pace * first, right - force * pace * second
        falls = 4 * max(-by_speed, 0.0)
        sums[FIRST, i] += bend * left * left + falls * first**3
        sums[LAST, i] += bend * right * right + falls * second**3
        sums[ACROSS, i] += bend * left * right


@formula
def _set_cost(table: Table, hinge: int, lane: int, cost: float) -> None:
    """A hinge's two duals always add up to its cost."""
    below, above = table[hinge + BELOW + DUAL, lane], table[hinge + ABOVE + DUAL, lane]
    scale = max(cost, LEAST_HINGE) / (below + above)
    table[hinge + BELOW + DUAL, lane], table[hinge + ABOVE + DUAL, lane] = (
        scale * below,
        scale * above,
    )
    table[hinge + COST, lane] = max(cost, LEAST_HINGE)
