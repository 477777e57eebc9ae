"""Loading a certificate and its key, with errors that name the file at fault."""

import ssl
from pathlib import Path
from typing import NoReturn

from schemas.errors import WakeledgerError


class CertificateError(WakeledgerError):
    """A certificate or its key cannot be used."""


def server_context(folder: Path, certificate: str | None, key: str | None) -> ssl.SSLContext | None:
    """The TLS of a page, or None if neither file is named. Paths start from the folder."""
    if not certificate:
        if key:
            raise CertificateError("the page's key_file is set without its cert_file")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    load_certificate(context, folder / certificate, folder / key if key else None)
    return context


def load_certificate(context: ssl.SSLContext, certificate: Path, key: Path | None) -> None:
    def refuse_passphrase() -> NoReturn:
        raise CertificateError(f"{key or certificate}: the key needs a passphrase; save it without")

    for path in filter(None, (certificate, key)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise CertificateError(f"cannot read {path}: {error.strerror}") from None
    try:
        context.load_cert_chain(certificate, key, password=refuse_passphrase)
    except OSError:
        raise CertificateError(
            f"{certificate}: expected a readable certificate in PEM form, and its own key in "
            f"{key or 'the same file or in key_file'}"
        ) from None
