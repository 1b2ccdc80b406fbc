"""Carries an earlier plan's run and prices over to a new problem, as a warm start."""

from advisor.planner.chain import END, IS_DWELL, IS_RUN, PRICE, SHORTEST, SPRING, WANTED, cells_of
from advisor.planner.envelope import running_time
from advisor.planner.grid import FASTEST, KINETIC, POSITION, SLOWEST
from advisor.planner.jit import Table, kernel
from advisor.planner.route import last_at_or_before


@kernel
def carry_over(earlier: Table, earlier_chain: Table, grid: Table, chain: Table) -> None:
    """Each run that the earlier grid covers takes its speeds, its price and its slack."""
    posts, link, price = earlier[POSITION], 0, 0.0
    there = last_at_or_before(posts, grid[POSITION, 0])
    for j in range(chain.shape[1]):
        first, last = cells_of(chain, j)
        if chain[IS_RUN, j] and grid[POSITION, last] <= posts[-1]:
            grid[KINETIC, first] = grid[KINETIC, first] if first else grid[FASTEST, 0]
            for i in range(first + 1, last + 1):
                s = grid[POSITION, i]
                while posts[there + 1] < s:
                    there += 1
                share = max((s - posts[there]) / (posts[there + 1] - posts[there]), 0.0)
                e = earlier[KINETIC, there] * (1 - share) + earlier[KINETIC, there + 1] * share
                grid[KINETIC, i] = min(max(e, grid[SLOWEST, i]), grid[FASTEST, i])
            while earlier_chain[END, link] <= there:
                link += 1
            chain[PRICE, j] = earlier_chain[PRICE, link]
            seconds = running_time(grid, grid[KINETIC], first, last)
            chain[WANTED, j] = max(seconds - chain[SHORTEST, j], 1e-3)
        if chain[IS_RUN, j]:
            price = chain[PRICE, j]
        elif not chain[IS_DWELL, j] and price > 0:
            chain[WANTED, j] = chain[SPRING, j] / price + 1e-3
