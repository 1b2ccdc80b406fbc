"""Who drives the simulated train."""

from advisor.simulation.drivers.ato import Ato
from advisor.simulation.drivers.base import Driver, FlatOut
from advisor.simulation.drivers.human import Human
from advisor.simulation.drivers.lifelike import Lifelike
from advisor.simulation.drivers.literal import Literal
from advisor.simulation.drivers.steady import Steady

DRIVERS: dict[str, type[Driver]] = {
    "ato": Ato,
    "literal": Literal,
    "human": Human,
    "lifelike": Lifelike,
    "flat-out": FlatOut,
    "steady": Steady,
}
