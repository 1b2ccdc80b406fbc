"""Who drives the simulated train."""

from advisor.replay.simulation.drivers.ato import Ato
from advisor.replay.simulation.drivers.base import Driver, FlatOut
from advisor.replay.simulation.drivers.human import Human
from advisor.replay.simulation.drivers.literal import Literal
from advisor.replay.simulation.drivers.steady import Steady

DRIVERS: dict[str, type[Driver]] = {
    "ato": Ato,
    "literal": Literal,
    "human": Human,
    "flat-out": FlatOut,
    "steady": Steady,
}
