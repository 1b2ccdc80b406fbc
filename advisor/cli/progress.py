"""For commands that take a while."""

import sys


def show_step(step: int, steps: int, doing: str) -> None:
    """On standard error, so that results can be piped."""
    print(f"[{step}/{steps}] {doing}", file=sys.stderr, flush=True)
