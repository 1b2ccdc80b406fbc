"""The password and the TLS context that the broker's settings describe."""

import ssl
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.text import read_text
from advisor.service.settings import BrokerSettings


def check_security(broker: BrokerSettings) -> None:
    """Raise an InputError for whatever would keep a connection from being tried."""
    read_password(broker)
    tls_context(broker)


def read_password(broker: BrokerSettings) -> str | None:
    """The environment's password comes before the file's, as with every other setting."""
    if broker.password is None and broker.password_file is None:
        return None
    if broker.username is None:
        raise InputError("a password needs a user name", place="broker.username")
    if broker.password is not None:
        return broker.password.get_secret_value()
    password = read_text(broker.password_file or "").rstrip("\r\n")
    if not password or "\n" in password or len(password) > 4096:
        raise InputError("expected a password, alone on one line", broker.password_file)
    return password


def tls_context(broker: BrokerSettings) -> ssl.SSLContext | None:
    """The broker's certificate and name are always verified: no setting turns that off."""
    files = [file for file in (broker.ca_file, broker.cert_file, broker.key_file) if file]
    if not broker.address.tls:
        if files:
            raise InputError("certificates are set, so use mqtts://", place="broker.url")
        return None
    for file in files:
        _check_readable(file)
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
    except ssl.SSLError:
        raise InputError("there is no PEM certificate in this file", broker.ca_file) from None
    if broker.cert_file:
        try:
            # An empty passphrase, or OpenSSL would wait for one to be typed.
            context.load_cert_chain(broker.cert_file, broker.key_file, password="")
        except ssl.SSLError:
            cause = "expected a PEM certificate, with its own unencrypted key here or in key_file"
            raise InputError(cause, broker.cert_file) from None
    elif broker.key_file:
        raise InputError("a key needs its certificate", place="broker.cert_file")
    return context


def _check_readable(file: Path) -> None:
    try:
        file.open("rb").close()
    except OSError as error:
        raise InputError(error.strerror or str(error), file) from None
