"""The problem as families of terms, each a function x of two neighbouring unknowns.

A *bound* keeps x ≤ 0. A *hinge* costs `COST · max(x, 0)`. Each has a pair, a slack and a dual, for
its side x < 0; a hinge has a second pair for its side x > 0.

    family    one member for  unknowns    bounds                          hinges
    cells     each cell       e at ends   top, bottom, traction, braking  pull, friction
    waits     each link       two times   long enough
    windows   each link       two times                                   late, early

A term counts in proportion to its cell's length, so the method behaves alike on any grid.
Members are worked eight at a time; a family is filled up with members whose terms stay slack.
"""

from typing import NamedTuple

from advisor.planner.jit import Table, formula
from advisor.planner.lanes import WIDTH, Window, rows_from

# The terms of a cell. The last four compare its acceleration with a level.
TOP, BOTTOM, TRACTION, BRAKING, PULL, FRICTION = range(6)
LATE, EARLY = range(2)

# Rows of a pair. AIM is the product that it aims at, and RISE its dual's step, both as shares.
SLACK, DUAL, PER_PRODUCT, AIM, RISE = range(5)

# Rows of a term: x, its slopes by the two unknowns, and how its dual answers a change in x.
VALUE, LEFT, RIGHT, STIFFNESS = range(4)
BELOW, ABOVE = 4, 9  # its pairs
COST = 14
TERM_ROWS = 15
WIDTH_BITS = WIDTH.bit_length() - 1

# Rows of a family's sums, one column a member.
WEIGHT = 0
SPRING = 1  # what its pairs aim at beyond the barrier
FIRST_COST, LAST_COST = 2, 3  # slopes of the cost that is in no term
FIRST, LAST, ACROSS = 4, 5, 6  # its share of the Newton matrix
FIRST_LOAD, LAST_LOAD = 7, 8  # and of the right-hand side
MOVE = 9  # the solution: the step of its first unknown
SUM_ROWS = 10

LEAST_HINGE = 1e-3  # what a hinge of a cell costs at the least
LATE_PRICE = 1000.0  # J/kg a second: dear enough to be within a millisecond of the fastest run


class Family(NamedTuple):
    table: Table
    """Eight columns wide: each term of the first eight members, then of the next eight."""
    sums: Table
    size: int
    bounds: int
    terms: int


@formula
def filled_up(members: int) -> int:
    return (members + WIDTH - 1) // WIDTH * WIDTH


@formula
def row_of(family: Family, member: int, term: int) -> int:
    return ((member >> WIDTH_BITS) * family.terms + term) * TERM_ROWS


@formula
def term_of(family: Family, member: int, term: int) -> Window:
    """One term of the eight members that begin at this one."""
    return rows_from(family.table, row_of(family, member, term))


@formula
def put(family: Family, member: int, term: int, row: int, value: float) -> None:
    family.table[row_of(family, member, term) + row, member % WIDTH] = value
