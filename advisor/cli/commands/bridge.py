"""`advisor bridge`."""

import signal
from contextlib import closing
from typing import Annotated

import typer

from advisor.cli.options import BrokerUrl, ConfigFile, TrainId, finite


def command(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="Where the receiver is.")],
    broker: BrokerUrl = None,
    train_id: TrainId = None,
    baud: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Of a serial port. Default: as it is set."),
    ] = None,
    no_speed: Annotated[
        bool, typer.Option("--no-speed", help="Leave speed to the train's own `speed` messages.")
    ] = False,
    pace: Annotated[
        float,
        typer.Option(metavar="X", min=0.01, callback=finite, help="Play a file X times as fast."),
    ] = 1.0,
    config: ConfigFile = None,
) -> None:
    """Publish a satellite receiver's fixes on a train's `position` topic, until stopped.

    SOURCE is gpsd://HOST[:PORT][/DEVICE]. Or it gives NMEA: tcp://HOST:PORT, udp://ADDRESS:PORT to
    listen on, a serial port, a file, or - for standard input.

    \b
    Examples:
      advisor bridge gpsd://127.0.0.1 --train-id T1
      advisor bridge /dev/ttyUSB0 --baud 9600 --train-id T1
    """
    from advisor.service.bridge.relay import Relay, run
    from advisor.service.bridge.source import Source, parse_source
    from advisor.service.logs import start_logging
    from advisor.service.settings import load_settings

    settings = load_settings(config, broker=broker, train_id=train_id)
    address = parse_source(source)
    relay = Relay(address.kind == "gpsd", with_speed=not no_speed)
    start_logging(settings.log, settings.topics.train_id)
    with closing(Source(address, baud)) as opened:
        signalled: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: signalled.append(number))
        run(opened, relay, settings, pace, lambda: bool(signalled))
