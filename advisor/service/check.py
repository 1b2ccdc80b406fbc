"""What can be known of a deployment without connecting or compiling."""

from pathlib import Path

from advisor.errors import InputError
from advisor.formats.files.yamlfile import load_yaml
from advisor.formats.notes import quote
from advisor.model.scenario import Scenario
from advisor.service.journal import check_journal_place
from advisor.service.security import check_security
from advisor.service.settings import Settings


def is_settings(path: Path) -> bool:
    """Whether a file has keys of the settings and none of a scenario."""
    if path.suffix.lower() not in (".yaml", ".yml") or not path.is_file():
        return False
    keys = load_yaml(path).keys() - {"format"}
    return bool(keys & Settings.model_fields.keys()) and not keys & Scenario.model_fields.keys()


def check_settings(settings: Settings) -> str:
    """A summary, or an InputError for what would keep the service from working."""
    check_security(settings.broker)
    if settings.state_dir and settings.state_dir.is_file():
        raise InputError("this is a file, and state_dir must be a folder", settings.state_dir)
    if settings.journal.file:
        check_journal_place(settings.journal.file)
    train = f"train {settings.train_id}" if settings.train_id else "no train id yet"
    return f"{train}, broker {settings.broker.url}, deadline {settings.deadline_ms:g} ms"


def describe_scenario(scenario: Scenario) -> str:
    first, last = scenario.timetable[0], scenario.timetable[-1]
    places = scenario.route.calls
    length_km = (places[-1] - places[0]) / 1e3
    return (
        f"{quote(scenario.train.name)} from {quote(first.name)} to {quote(last.name)}, "
        f"{length_km:.1f} km, {len(scenario.timetable)} calls"
    )
