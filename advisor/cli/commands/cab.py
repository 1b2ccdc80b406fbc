"""`advisor cab`."""

import signal
import threading
from typing import Annotated

import typer

from advisor.cli.options import BrokerUrl, ConfigFile, TrainId


def command(
    broker: BrokerUrl = None,
    train_id: TrainId = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to serve.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 takes any free port.")
    ] = 8080,
    config: ConfigFile = None,
) -> None:
    """Serve the cab display: a page for the driver's tablet.

    It follows one train's advice on the broker, and runs until it is stopped.

    \b
    Example:
      advisor cab --broker mqtt://127.0.0.1:1883 --train-id T1
    """
    from advisor.service.cab.server import CabDisplay
    from advisor.service.logs import start_logging
    from advisor.service.settings import load_settings

    settings = load_settings(config, broker=broker, train_id=train_id)
    start_logging(settings.log, settings.topics.train_id)
    stopping = threading.Event()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: stopping.set())
    with CabDisplay(settings, host, port) as display:
        print(f"Cab display for train {settings.train_id}: {display.url}", flush=True)
        while not stopping.wait(0.5):
            if not display.is_open:  # a thread has died, and has said why
                raise typer.Exit(1)
