"""How long a SFERA journey of 150 km takes to load: python -m benchmarks.sfera"""

import logging
import tempfile
import time
from pathlib import Path

from advisor.formats.scenarios.load import load_scenario
from tests.support.sfera import characteristics, long_journey, reply


def main() -> None:
    logging.disable()
    journey, segments, length = long_journey(seed=2)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "journey.xml")
        file.write_text(reply(journey, *segments, characteristics()))
        print(
            f"{length / 1000:.0f} km, {len(segments)} segments, {file.stat().st_size / 1e6:.1f} MB"
        )
        for turn in ("first", "second", "third"):
            began = time.process_time()
            load_scenario(file)
            print(f"{turn} load: {time.process_time() - began:.2f} s of processor time")


if __name__ == "__main__":
    main()
