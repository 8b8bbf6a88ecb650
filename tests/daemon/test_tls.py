"""The command that issues certificates, the checks at start, and real handshakes on loopback."""

import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import grpc
import pytest
from click.testing import CliRunner

from salbp_client.commands.certificates import certificates
from salbpd.wire.authority import Authority, Holder
from salbpd.wire.tls import Identity, TlsError, TlsFiles, caller_is_peer, explain_failure, load_identity
from salbpd.wire.transport import CHANNEL_OPTIONS

PEER = Holder.peer(["127.0.0.1", "Pc7.office"])
CLIENT = Holder.client("planning")


@pytest.fixture
def ours(tmp_path):
    return Authority.open_or_create(tmp_path / "ours")


@pytest.fixture
def theirs(tmp_path):
    return Authority.open_or_create(tmp_path / "theirs")


def command(*arguments):
    return CliRunner().invoke(certificates, list(map(str, arguments)))


def files_in(folder):
    return TlsFiles(folder / "ca.pem", folder / "cert.pem", folder / "key.pem")


def unchecked(files):
    return Identity(files.ca.read_bytes(), files.cert.read_bytes(), files.key.read_bytes())


def test_one_command_makes_the_authority_and_later_calls_keep_it(tmp_path):
    assert command(tmp_path, "--peer", "pc1,192.0.2.1,::1", "--client", "planning").exit_code == 0
    assert command(tmp_path, "--peer", "pc2").exit_code == 0
    first = [
        load_identity(files_in(tmp_path / "peers/pc1"), at) for at in ("PC1:1", "192.0.2.1:1", "[::1]:1")
    ]
    second = load_identity(files_in(tmp_path / "peers/pc2"), "pc2:1")
    assert first[0].ca == second.ca == load_identity(files_in(tmp_path / "clients/planning")).ca
    for key in (tmp_path / "ca.key", tmp_path / "peers/pc1/key.pem"):
        assert stat.S_IMODE(key.stat().st_mode) == 0o600


def test_a_certificate_is_replaced_only_on_request(tmp_path):
    command(tmp_path, "--peer", "pc1")
    before = (tmp_path / "peers/pc1/key.pem").read_bytes()
    assert "--renew" in command(tmp_path, "--peer", "pc1").output
    assert (tmp_path / "peers/pc1/key.pem").read_bytes() == before
    assert command(tmp_path, "--peer", "pc1", "--renew").exit_code == 0
    assert (tmp_path / "peers/pc1/key.pem").read_bytes() != before


def test_an_authority_without_its_key_is_not_made_anew(ours):
    before = (ours.folder / "ca.pem").read_bytes()
    (ours.folder / "ca.key").unlink()
    assert "backup" in command(ours.folder, "--peer", "pc1").output
    assert (ours.folder / "ca.pem").read_bytes() == before


@pytest.mark.parametrize("holder", [("--peer", "../up"), ("--peer", "pc:7341"), ("--client", "a/b")])
def test_a_bad_name_writes_nothing(tmp_path, holder):
    assert command(tmp_path, *holder).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_unusable_files_are_refused_at_the_start_with_the_cause(ours, theirs):
    peer, client = ours.issue(PEER, 1), ours.issue(CLIENT, 1)
    cases = {
        "expired on": ours.issue(Holder.peer(["old"]), -0.5),
        "another authority": replace(theirs.issue(PEER, 1), ca=peer.ca),
        "is not a peer's": client,
        "but this peer is called 127.0.0.1": ours.issue(Holder.peer(["pc8"]), 1),
        "is not the key of": replace(peer, key=client.key),
        "holds no certificate": replace(peer, cert=peer.key),
        "holds no private key": replace(peer, key=peer.cert),
        "cannot read": replace(peer, ca=ours.folder / "absent"),
    }
    for cause, files in cases.items():
        with pytest.raises(TlsError, match=cause):
            load_identity(files, "127.0.0.1:7341")


@contextmanager
def serving(identity):
    """A server whose one call says what it takes the caller for."""
    role = grpc.unary_unary_rpc_method_handler(
        lambda _, context: b"peer" if caller_is_peer(context.auth_context()) else b"client"
    )
    server = grpc.server(ThreadPoolExecutor(1), [grpc.method_handlers_generic_handler("t", {"Role": role})])
    if identity is None:
        port = server.add_insecure_port("127.0.0.1:0")
    else:
        port = server.add_secure_port("127.0.0.1:0", identity.server_credentials())
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(0).wait()


def outcome(server, caller):
    with serving(server) as address:
        if caller is None:
            channel = grpc.insecure_channel(address, CHANNEL_OPTIONS)
        else:
            channel = grpc.secure_channel(address, caller.channel_credentials(), CHANNEL_OPTIONS)
        with channel:
            try:
                return channel.unary_unary("/t/Role")(b"", timeout=60).decode()
            except grpc.RpcError as error:
                return explain_failure(error.details(), caller is not None) or error.details()


def test_a_server_tells_a_peer_from_a_client(ours):
    peer = load_identity(ours.issue(PEER, 1))
    assert outcome(peer, peer) == "peer"
    assert outcome(peer, load_identity(ours.issue(CLIENT, 1))) == "client"
    assert outcome(None, None) == "client"


def test_a_failed_handshake_is_explained(ours, theirs):
    peer, client = unchecked(ours.issue(PEER, 1)), unchecked(ours.issue(CLIENT, 1))
    assert "has expired; issue it" in outcome(unchecked(ours.issue(PEER, -0.5)), client)
    assert "does not name that address" in outcome(unchecked(ours.issue(Holder.peer(["pc8"]), 1)), client)
    assert "not signed by the authority" in outcome(unchecked(theirs.issue(PEER, 1)), client)
    assert "authority" in outcome(peer, replace(unchecked(theirs.issue(CLIENT, 1)), ca=client.ca))
    assert "give --tls-ca" in outcome(peer, None)
    assert "TLS" in outcome(None, client)
