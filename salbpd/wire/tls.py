"""Mutual TLS: loading a certificate, telling peers from clients, and saying what went wrong.

The client imports this module too, so grpc and cryptography are imported only where they are used.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from salbpd.wire.addresses import ip_of, split_address

if TYPE_CHECKING:
    import grpc
    from cryptography import x509


class TlsError(Exception):
    """A certificate or key that cannot be used. The message names the file, the cause and the mend."""


@dataclass(frozen=True)
class TlsFiles:
    ca: Path
    cert: Path
    key: Path

    @staticmethod
    def from_options(ca: Path | None, cert: Path | None, key: Path | None) -> TlsFiles | None:
        """None if no file is given; a ValueError if only some are."""
        if ca and cert and key:
            return TlsFiles(ca, cert, key)
        if not (ca or cert or key):
            return None
        given = {"--tls-ca": ca, "--tls-cert": cert, "--tls-key": key}
        missing = " and ".join(option for option, path in given.items() if not path)
        raise ValueError(f"mutual TLS needs an authority, a certificate and its key; add {missing}")


@dataclass(frozen=True)
class Identity:
    """The three files' contents, as PEM."""

    ca: bytes
    cert: bytes
    key: bytes = field(repr=False)

    def server_credentials(self) -> grpc.ServerCredentials:
        import grpc

        return grpc.ssl_server_credentials([(self.key, self.cert)], self.ca, require_client_auth=True)

    def channel_credentials(self) -> grpc.ChannelCredentials:
        import grpc

        return grpc.ssl_channel_credentials(self.ca, self.key, self.cert)


def load_identity(files: TlsFiles, peer_address: str | None = None) -> Identity:
    """Reads the files and refuses what the other side would refuse, since a handshake hides the cause.

    A peer passes the address that it advertises; a client passes none.
    """
    identity = Identity(_read(files.ca), _read(files.cert), _read(files.key))
    authorities = _certificates(files.ca, identity.ca)
    leaf, *intermediates = _certificates(files.cert, identity.cert)
    _check_key(files, identity.key, leaf)
    _check_dates(f"the certificate {files.cert}", leaf)
    _check_chain(files, leaf, intermediates, authorities)
    if peer_address is not None:
        _check_peer(files.cert, leaf, split_address(peer_address)[0])
    return identity


def caller_is_peer(auth_context: Mapping[str, Iterable[bytes]]) -> bool:
    """Whether a call, by its `context.auth_context()`, came with a peer's certificate."""
    return any(_is_peer_pem(pem) for pem in auth_context.get("x509_pem_cert", ()))


def caller_serials(auth_context: Mapping[str, Iterable[bytes]]) -> set[int]:
    """Of the certificate that a call came with."""
    return {_serial_of(pem) for pem in auth_context.get("x509_pem_cert", ())}


def load_revoked(path: Path, identity: Identity) -> frozenset[int]:
    """The serial numbers in a revocation list, which this identity's authority must have signed."""
    from cryptography import x509

    try:
        revoked = x509.load_pem_x509_crl(_read(path))
    except ValueError:
        raise TlsError(f"{path} holds no revocation list; it must be PEM, with BEGIN X509 CRL") from None
    signers = (
        x509.load_pem_x509_certificates(identity.ca) + x509.load_pem_x509_certificates(identity.cert)[1:]
    )
    keys: list[Any] = [signer.public_key() for signer in signers if signer.subject == revoked.issuer]
    if not any(map(revoked.is_signature_valid, keys)):
        raise TlsError(f"the revocation list {path} is not signed by the authority in --tls-ca")
    return frozenset(entry.serial_number for entry in revoked)


_HANDSHAKE_CAUSES = (
    (("certificate has expired",), "its certificate has expired; issue it a new one"),
    (("not yet valid",), "its certificate is not valid yet; check the clocks of both machines"),
    (
        ("hostname verification", "is not in peer certificate"),
        "its certificate does not name that address; call it by a name that the certificate holds",
    ),
    (("certificate_verify_failed",), "its certificate is not signed by the authority in --tls-ca"),
    (("alert_certificate_expired",), "it says that our certificate has expired; issue a new one"),
    (("alert",), "it refused our certificate; both sides need the same authority"),
    (("wrong_version_number",), "it does not speak TLS; start it with certificates, or call it without"),
)
_HANG_UPS = ("socket closed", "connection reset", "end of tcp stream", "broken pipe")


def explain_failure(details: str, with_tls: bool) -> str | None:
    """Why a connection failed, from the details of gRPC's UNAVAILABLE. None if TLS is not to blame."""
    details = details.lower()
    for signs, cause in _HANDSHAKE_CAUSES:
        if with_tls and any(sign in details for sign in signs):
            return cause
    if "failed to connect" not in details or not any(sign in details for sign in _HANG_UPS):
        return None
    if with_tls:
        return "it hung up, as it does if it uses no TLS or does not trust our certificate's authority"
    return "it hung up, as it does if it uses TLS; give --tls-ca, --tls-cert and --tls-key"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise TlsError(f"cannot read {path}: {error.strerror}") from None


def _certificates(path: Path, pem: bytes) -> list[x509.Certificate]:
    from cryptography import x509

    try:
        return x509.load_pem_x509_certificates(pem)
    except ValueError:
        raise TlsError(f"{path} holds no certificate; it must be PEM, with BEGIN CERTIFICATE") from None


def _check_key(files: TlsFiles, pem: bytes, leaf: x509.Certificate) -> None:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    try:
        key = load_pem_private_key(pem, password=None)
    except TypeError:
        raise TlsError(f"the key {files.key} has a password; save it without one") from None
    except (ValueError, UnsupportedAlgorithm):
        raise TlsError(f"{files.key} holds no private key; it must be PEM, with BEGIN PRIVATE KEY") from None
    if key.public_key() != leaf.public_key():
        raise TlsError(f"{files.key} is not the key of the certificate {files.cert}; give the matching pair")


def _check_dates(what: str, certificate: x509.Certificate) -> None:
    start, end, now = certificate.not_valid_before_utc, certificate.not_valid_after_utc, datetime.now(UTC)
    if end < now:
        raise TlsError(f"{what} expired on {end:%Y-%m-%d %H:%M} UTC; issue a new one")
    if now < start:
        raise TlsError(f"{what} is not valid before {start:%Y-%m-%d %H:%M} UTC; check this machine's clock")


def _check_chain(
    files: TlsFiles,
    leaf: x509.Certificate,
    intermediates: list[x509.Certificate],
    authorities: list[x509.Certificate],
) -> None:
    chain = [leaf, *intermediates]
    signers = [ca for ca in authorities if any(ca == link or _signed(link, ca) for link in chain)]
    if not signers:
        raise TlsError(
            f"the certificate {files.cert} comes from another authority ({leaf.issuer.rfc4514_string()}) "
            f"than {files.ca}; have the cluster's authority issue one"
        )
    _check_dates(f"the authority {files.ca}", max(signers, key=lambda ca: ca.not_valid_after_utc))


def _signed(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def _check_peer(path: Path, leaf: x509.Certificate, host: str) -> None:
    if not _allows_both_uses(leaf):
        raise TlsError(
            f"the certificate {path} is not a peer's: its extended key usage must name serverAuth and "
            "clientAuth. Issue one with salbp-client certificates --peer."
        )
    names = host_names(leaf)
    ip = ip_of(host)
    spellings = {str(ip)} if ip else {host.lower(), "*." + host.lower().partition(".")[2]}
    if spellings.isdisjoint(names):
        raise TlsError(
            f"the certificate {path} names {', '.join(names) or 'no host'}, but this peer is called {host}; "
            "set --advertise to one of its names, or issue one for this name"
        )


def host_names(leaf: x509.Certificate) -> list[str]:
    from cryptography import x509

    try:
        names = leaf.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return [str(part.value).lower() for part in leaf.subject if part.oid == x509.NameOID.COMMON_NAME]
    return [str(name.value).lower() for name in names if isinstance(name, x509.DNSName | x509.IPAddress)]


@lru_cache(maxsize=1024)
def _serial_of(pem: bytes) -> int:
    from cryptography import x509

    return x509.load_pem_x509_certificate(pem).serial_number


@lru_cache(maxsize=1024)
def _is_peer_pem(pem: bytes) -> bool:
    from cryptography import x509

    try:
        return _allows_both_uses(x509.load_pem_x509_certificate(pem))
    except ValueError:
        return False


def _allows_both_uses(certificate: x509.Certificate) -> bool:
    """A certificate that names no use counts as a client's, so that nobody becomes a peer by omission."""
    from cryptography import x509
    from cryptography.x509.oid import ExtendedKeyUsageOID

    try:
        uses = certificate.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    except x509.ExtensionNotFound:
        return False
    return {ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH} <= set(uses)
