"""Plans seeded random scenarios, and has each judged by the tests' own physics.

python -m benchmarks.random_scenarios [HOW_MANY] [physics]
"""

import sys
from collections import Counter

from rich.progress import track

from tests.support.trials import trial


def main(count: int, physics: bool) -> int:
    seeds = track(range(count), "Planning", transient=True)
    trials = {seed: trial(seed, physics) for seed in seeds}
    for status, times in Counter(each.status for each in trials.values()).most_common():
        print(f"{times:6} {status}")
    faulty = {seed: each.faults for seed, each in trials.items() if each.faults}
    fell_back = [seed for seed, each in trials.items() if each.fell_back]
    print(f"{len(faulty):6} broke a rule", faulty or "")
    print(f"{len(fell_back):6} needed the fallback", fell_back or "")
    return bool(faulty) or len(fell_back) >= 0.001 * count


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000, "physics" in sys.argv))
