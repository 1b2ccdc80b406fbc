"""Knows an order that comes again, whichever journey is running by then."""

from advisor.guidance.memory import Memory
from advisor.guidance.response import Refusal, Refused
from advisor.model.messages import Order

MOST_RECEIPTS = 32  # more than a broker leaves unacknowledged


def with_receipt(memory: Memory, order: Order) -> Memory:
    if (digest := order.digest()) in memory.receipts:
        raise Refused(Refusal.DUPLICATE, "this message has been applied already")
    return memory.model_copy(update={"receipts": (*memory.receipts, digest)[-MOST_RECEIPTS:]})
