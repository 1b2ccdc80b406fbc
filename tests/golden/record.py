"""Records the golden journeys afresh, and stores their advice: python -m tests.golden.record"""

from advisor.cli import main
from advisor.formats.journals.reader import read_journal
from advisor.model.messages import Position
from tests.support import logs

JOURNEYS, ADVICE = logs.GOLDEN / "journeys", logs.GOLDEN / "advice"
GATE = [
    *("replay", JOURNEYS, "--scenario", logs.BRANCH, "--expect", ADVICE),
    *("--tolerance", 0.5, "--max-delay-s", 10, "--max-saving-pct", 30),
]
ROUGH = (
    {"sensor": {"speed_noise_kmh": 0.3, "position_noise_m": 0.5, "duplicated": 0.05}},
    {"time": 40, "sensor": {"gap_s": 10}},
    {"time": 105, "speed_restrictions": [{"from_m": 10400, "to_m": 10300, "speed_kmh": 40}]},
)


def every_third_second(messages):
    kept = [each for each in messages[:-1] if not isinstance(each, Position) or each.time % 3 < 1]
    return [*kept, messages[-1]]


def drop_plans(path):
    """Plans are bulky, and a replay does not read them."""
    header, *entries = read_journal([path])
    bare = (entry.model_copy(update={"plan": None}) for entry in entries)
    path.write_bytes(b"".join(record.encode() for record in (header, *bare)))


def record():
    JOURNEYS.mkdir(exist_ok=True)
    logs.record(JOURNEYS / "schedule-change.jsonl", logs.branch(logs.LATER, period_s=2))
    logs.record(JOURNEYS / "rough-telemetry.jsonl", logs.branch(*ROUGH, period_s=2), "human")
    # Cut before the first piece of work, as a later cut would hang on the count of iterations.
    missed = JOURNEYS / "missed-deadlines.jsonl"
    logs.record_with_deadline(missed, every_third_second(logs.inputs()), cut_after=0)
    for journal in JOURNEYS.glob("*.jsonl"):
        drop_plans(journal)
    logs.write_export(JOURNEYS / "recorder.csv", logs.rows_of(logs.unadvised())[::2])
    main([*map(str, GATE), "--update"])


if __name__ == "__main__":
    record()
