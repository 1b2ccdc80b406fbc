"""For every command that plans."""

import sys


def compile_planner() -> None:
    """Get the planner ready, and say so if that will take a while."""
    from advisor.planner.warmup import is_compiled, warm_up

    if not is_compiled():
        print(
            "Compiling the planner. This happens once, on first use.", file=sys.stderr, flush=True
        )
    warm_up()
