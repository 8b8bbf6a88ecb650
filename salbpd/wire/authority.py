"""A small certificate authority that lives in one folder."""

import re
import secrets
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from salbpd.system.files import file_name, replace_file, write_private
from salbpd.wire.addresses import ip_of
from salbpd.wire.tls import TlsFiles, host_names

REVOKED_NAME = "revoked.pem"
_ISSUED_NAME = "issued"
"""A folder with every certificate, so that one which has since been renewed can still be revoked."""
_AUTHORITY_DAYS = 20 * 365
_CLOCK_SLACK = timedelta(days=1)
_HOST_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,252}")
_CLIENT_NAME = re.compile(r"\w[\w.@ -]*")
_MAX_COMMON_NAME_BYTES = 64

_SigningKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


@dataclass(frozen=True)
class Holder:
    """Whom a certificate is for."""

    role: Literal["peer", "client"]
    name: str
    hosts: tuple[str, ...] = ()

    @classmethod
    def peer(cls, hosts: Sequence[str]) -> Self:
        hosts = tuple(host.strip() for host in hosts)
        for host in hosts:
            if ip_of(host) is None and not _HOST_NAME.fullmatch(host):
                raise ValueError(f"{host!r} is neither a host name nor an IP address; give it without a port")
        return cls("peer", hosts[0], hosts)

    @classmethod
    def client(cls, name: str) -> Self:
        if not _CLIENT_NAME.fullmatch(name) or len(name.encode()) > _MAX_COMMON_NAME_BYTES:
            raise ValueError(f"{name!r} cannot name a client; use up to 64 letters, digits, dots and hyphens")
        return cls("client", name)

    @property
    def folder(self) -> Path:
        return Path(f"{self.role}s", file_name(self.name))


@dataclass(frozen=True)
class Authority:
    folder: Path
    certificate: x509.Certificate
    key: _SigningKey

    @classmethod
    def open_or_create(cls, folder: Path) -> Self:
        if (folder / "ca.pem").exists() or (folder / "ca.key").exists():
            return cls.open(folder)
        key = ec.generate_private_key(ec.SECP256R1())
        # A name of its own lets an error tell two clusters' authorities apart.
        name = _name(f"salbpd authority {secrets.token_hex(4)}")
        certificate = (
            _draft(name, name, key, _AUTHORITY_DAYS)
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(_key_usage(signs_certificates=True), critical=True)
            .sign(key, hashes.SHA256())
        )
        _write_key(folder / "ca.key", key)
        _write_certificate(folder / "ca.pem", certificate)
        return cls(folder, certificate, key)

    @classmethod
    def open(cls, folder: Path) -> Self:
        if not ((folder / "ca.pem").exists() or (folder / "ca.key").exists()):
            raise ValueError(f"{folder} holds no authority; name the folder that has ca.key")
        mend = "restore ca.pem and ca.key from a backup, or start a new authority in another folder"
        try:
            certificate = x509.load_pem_x509_certificate((folder / "ca.pem").read_bytes())
            key = serialization.load_pem_private_key((folder / "ca.key").read_bytes(), password=None)
        except (FileNotFoundError, ValueError, TypeError):
            raise ValueError(f"the authority in {folder} is incomplete or damaged; {mend}") from None
        if not isinstance(key, _SigningKey) or key.public_key() != certificate.public_key():
            raise ValueError(f"the authority's two files in {folder} do not belong together; {mend}")
        return cls(folder, certificate, key)

    def issue(self, holder: Holder, days: float) -> TlsFiles:
        """Writes the holder's folder. Only a peer's certificate allows serverAuth."""
        key = ec.generate_private_key(ec.SECP256R1())
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
        draft = (
            _draft(_name(holder.name), self.certificate.subject, key, days)
            .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(_key_usage(signs_certificates=False), critical=True)
            .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key.public_key()), False)
        )
        if holder.role == "peer":
            uses.append(ExtendedKeyUsageOID.SERVER_AUTH)
            names = [x509.IPAddress(ip) if (ip := ip_of(h)) else x509.DNSName(h) for h in holder.hosts]
            draft = draft.add_extension(x509.SubjectAlternativeName(names), critical=False)
        certificate = draft.add_extension(x509.ExtendedKeyUsage(uses), False).sign(self.key, hashes.SHA256())
        folder = self.folder / holder.folder
        files = TlsFiles(folder / "ca.pem", folder / "cert.pem", folder / "key.pem")
        for one in (certificate, *_certificates_in([files.cert])):
            _write_certificate(self.folder / _ISSUED_NAME / f"{one.serial_number:x}.pem", one)
        _write_certificate(files.ca, self.certificate)
        _write_certificate(files.cert, certificate)
        _write_key(files.key, key)
        return files

    def serials_of(self, name: str) -> set[int]:
        """Of every certificate that was issued to this name, as a peer or as a client."""
        paths = [*self.folder.glob("*/*/cert.pem"), *self.folder.glob(f"{_ISSUED_NAME}/*.pem")]
        serials = {one.serial_number for one in _certificates_in(paths) if name.lower() in _names(one)}
        if not serials:
            raise ValueError(f"no certificate in {self.folder} was issued to {name!r}; see its subfolders")
        return serials

    def revoke(self, serials: Collection[int]) -> Path:
        """Adds these to the revocation list, and returns its file."""
        path, now = self.folder / REVOKED_NAME, datetime.now(UTC)
        try:
            earlier = list(x509.load_pem_x509_crl(path.read_bytes())) if path.exists() else []
        except ValueError:
            raise ValueError(f"{path} is damaged; copy it back from one of the peers") from None
        dates = dict.fromkeys(serials, now) | {one.serial_number: one.revocation_date_utc for one in earlier}
        draft = x509.CertificateRevocationListBuilder(
            self.certificate.subject, now - _CLOCK_SLACK, now + timedelta(days=_AUTHORITY_DAYS)
        )
        for serial, date in sorted(dates.items()):
            draft = draft.add_revoked_certificate(x509.RevokedCertificateBuilder(serial, date).build())
        replace_file(path, draft.sign(self.key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))
        return path


def _certificates_in(paths: Iterable[Path]) -> Iterator[x509.Certificate]:
    for path in paths:
        with suppress(FileNotFoundError, ValueError):
            yield x509.load_pem_x509_certificate(path.read_bytes())


def _names(certificate: x509.Certificate) -> set[str]:
    return {*host_names(certificate), *(str(part.value).lower() for part in certificate.subject)}


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name[:_MAX_COMMON_NAME_BYTES])])


def _draft(subject: x509.Name, issuer: x509.Name, key: _SigningKey, days: float) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - _CLOCK_SLACK)
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _key_usage(signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def _key_pem(key: _SigningKey) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _write_key(path: Path, key: _SigningKey) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_private(path, _key_pem(key))


def _write_certificate(path: Path, certificate: x509.Certificate) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
