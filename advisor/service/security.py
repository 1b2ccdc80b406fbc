"""The password and the TLS context that the broker's settings describe, and why they may fail."""

import re
import ssl
from pathlib import Path

from advisor.errors import InputError
from advisor.formats.files.text import read_text
from advisor.service.settings import BrokerSettings

STRICT_CHECKS = range(78, 95)  # OpenSSL's X509_V_ERR_ codes for what RFC 5280 asks of extensions
STRICT_REMEDY = (
    "Python 3.13 and later hold certificates to RFC 5280. Sign the authority's certificate again "
    'with its own key, adding -addext "basicConstraints=critical,CA:TRUE" and '
    '-addext "keyUsage=critical,keyCertSign,cRLSign" to `openssl req -x509`, and give the '
    "broker's certificate an authorityKeyIdentifier"
)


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


def explain_failure(error: Exception) -> str:
    """Why an attempt to connect raised this."""
    if isinstance(error, ssl.SSLCertVerificationError) and error.verify_code in STRICT_CHECKS:
        return f"certificate verify failed: {error.verify_message}. {STRICT_REMEDY}"
    cause = getattr(error, "strerror", None) or str(error) or repr(error)
    if re.search(r"alert (handshake failure|unknown ca|.*certificate)", cause):  # TLS 1.2
        return f"the broker refused the handshake ({_alert(cause)}): check broker.cert_file"
    return cause


def explain_hang_up(broker: BrokerSettings, socket_error: str) -> str:
    """Why a broker may have closed the connection before it answered the login."""
    if not broker.address.tls:
        return "the connection was lost before the broker answered; if it speaks TLS, use mqtts://"
    said = f" ({alert})" if (alert := _alert(socket_error)) else ""
    if broker.cert_file is None:
        remedy = "if it asks for a client certificate, set broker.cert_file and key_file"
    else:
        remedy = f"check that it trusts the client certificate {broker.cert_file}, and its dates"
    return f"the broker hung up after the TLS handshake{said}: {remedy}"


def _alert(text: str) -> str | None:
    found = re.search(r"alert ([a-z ]*[a-z])", text)
    return found[1] if found else None


def _check_readable(file: Path) -> None:
    try:
        file.open("rb").close()
    except OSError as error:
        raise InputError(error.strerror or str(error), file) from None
