"""`advisor check`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import (
    AsJson,
    BrokerUrl,
    ConfigFile,
    LineFile,
    TimetableFile,
    TrainFile,
    TrainId,
)
from advisor.errors import InputError


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Scenarios or settings.", show_default=False),
    ] = None,
    config: ConfigFile = None,
    broker: BrokerUrl = None,
    train_id: TrainId = None,
    train: TrainFile = None,
    line: LineFile = None,
    timetable: TimetableFile = None,
    as_json: AsJson = False,
) -> None:
    """Validate settings and scenarios without connecting.

    It reads all that serve would: ADVISOR_* variables, certificates and the password too.

    \b
    Example:
      advisor check config/changping.yaml --config config/settings.yaml
    """
    from advisor.formats.scenarios.load import load_scenario
    from advisor.service.check import check_settings, describe_scenario, is_settings
    from advisor.service.settings import load_settings

    configs: list[Path | None] = [*filter(None, [config]), *filter(is_settings, files or ())]
    scenarios: list[Path | None] = [file for file in files or () if file not in configs]
    if not scenarios and (train or line or timetable):
        scenarios = [None]
    if not (scenarios or configs):
        raise InputError("give a scenario or a settings file to check")

    found = []
    for path in configs or [None]:
        settings = load_settings(path, broker=broker, train_id=train_id)
        found.append(("settings", path, check_settings(settings)))
    for path in scenarios:
        scenario = load_scenario(path, train=train, line=line, timetable=timetable)
        found.append(("scenario", path, describe_scenario(scenario)))

    if as_json:
        checked = [{"kind": k, "file": file and str(file), "summary": s} for k, file, s in found]
        print(json.dumps({"ok": True, "checked": checked}))
    else:
        for kind, file, summary in found:
            print(f"ok  {file or kind}: {summary}")
