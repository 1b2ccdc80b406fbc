"""`advisor sfera`."""

from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import BrokerUrl, ConfigFile, TrainId


def command(
    run: Annotated[
        str, typer.Argument(metavar="RUN", help="The train's number and date: 4711_2026-03-02.")
    ],
    trackside: Annotated[
        str, typer.Option(metavar="URL", help="Its broker: mqtts://HOST:PORT or wss://HOST/PATH.")
    ],
    company: Annotated[str, typer.Option(metavar="CODE", help="The operator's company code.")],
    manager: Annotated[str, typer.Option(metavar="CODE", help="The infrastructure manager's.")],
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The token. It may be renewed at any time.")
    ] = None,
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Who signs the trackside's certificate.")
    ] = None,
    cert_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The train's certificate, if it needs one.")
    ] = None,
    key_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key.")] = None,
    sfera_version: Annotated[int, typer.Option(metavar="N", help="To speak: 2, 3 or 4.")] = 4,
    topic_prefix: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Put before the trackside's topics.")
    ] = None,
    choose: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Other readings, such as ETCS,planned.")
    ] = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="Send no status reports.")] = False,
    timeout_s: Annotated[
        float, typer.Option(metavar="S", help="For an answer, and as the keep-alive.")
    ] = 15.0,
    broker: BrokerUrl = None,
    train_id: TrainId = None,
    metrics_port: Annotated[
        int | None, typer.Option(metavar="N", help="Serve /metrics, /healthz and /readyz here.")
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep the journey and segments.")
    ] = None,
    config: ConfigFile = None,
) -> None:
    """Bridge a SFERA trackside to one train's topics, until its run ends.

    --broker, --train-id and --config are those of the train's `advisor serve`.

    \b
    Example:
      advisor sfera 4711_2026-03-02 --trackside mqtts://sfera.example.net --token-file token \\
        --company 1099 --manager 0099 --broker mqtt://127.0.0.1:1883 --train-id T1
    """
    from advisor.service.settings import load_settings
    from advisor.sfera.bridge import daemon
    from advisor.sfera.bridge.settings import trackside_from

    ground = trackside_from(
        run=run,
        trackside=trackside,
        company=company,
        manager=manager,
        token_file=token_file,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        sfera_version=sfera_version,
        topic_prefix=topic_prefix,
        choose=choose,
        read_only=read_only,
        timeout_s=timeout_s,
    )
    settings = load_settings(
        config, broker=broker, train_id=train_id, metrics_port=metrics_port, state_dir=state_dir
    )
    # The port in a settings file is the service's.
    metrics = settings.metrics.model_copy(update={"port": metrics_port})
    daemon.run(ground, settings.model_copy(update={"metrics": metrics}))
