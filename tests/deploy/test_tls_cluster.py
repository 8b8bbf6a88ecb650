"""Peers with mutual TLS, each in a network namespace of its own."""

import json
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass, replace

import pytest

from deploy.rig.network import Network, private_network, why_no_namespaces
from deploy.rig.peers import DEADLINE_S, Daemon, wait_for
from salbpd.wire.addresses import split_address
from salbpd.wire.authority import Authority, Holder
from salbpd.wire.tls import TlsFiles
from tests.cluster import client_command, environment
from tests.conftest import ROOT

# The client refuses to start with unusable files, so the peer's own refusals need a barer caller.
BARE_CALL = """
import sys, pathlib, grpc
from salbpd.wire.transport import CHANNEL_OPTIONS
address, method, *files = sys.argv[1:]
ca, cert, key = [pathlib.Path(file).read_bytes() for file in files] + [None] * (3 - len(files))
with grpc.secure_channel(address, grpc.ssl_channel_credentials(ca, key, cert), CHANNEL_OPTIONS) as channel:
    try:
        list(channel.stream_stream(method)(iter([b""]), timeout=60))
        print("OK")
    except grpc.RpcError as error:
        print(error.code().name)
"""
LIST_PEERS = "/salbpd.v1.ClientService/ListPeers"


def tls_options(files):
    return ["--tls-ca", files.ca, "--tls-cert", files.cert, "--tls-key", files.key]


@dataclass
class Office:
    network: Network
    peers: list[Daemon]
    authority: Authority
    planner: TlsFiles

    def run(self, command):
        command = [*self.network.switch.enter, *map(str, command)]
        return subprocess.run(command, capture_output=True, text=True, env=environment(), timeout=DEADLINE_S)

    def client(self, files, *arguments, at=0):
        tls = tls_options(files) if files else []
        return self.run(client_command(*arguments, "--json", "--peer", self.peers[at].address, *tls))

    def bare_call(self, method, *files):
        return self.run(
            [sys.executable, "-c", BARE_CALL, self.peers[0].address, method, *files]
        ).stdout.strip()

    def is_whole(self):
        assert all(peer.running for peer in self.peers), [peer.log() for peer in self.peers]
        done = self.client(self.planner, "peers")
        return done.returncode == 0 and len(json.loads(done.stdout)["peers"]) == len(self.peers)


@pytest.fixture(scope="module")
def office(kernel, tmp_path_factory):
    if reason := why_no_namespaces():
        pytest.skip(f"separate hosts: {reason}")
    folder = tmp_path_factory.mktemp("office")
    authority = Authority.open_or_create(folder / "authority")
    with private_network(3) as network, ExitStack() as stack:
        peers = []
        for number, place in enumerate(network.places):
            files = authority.issue(Holder.peer([split_address(place.address)[0]]), 1)
            options = ["--join", network.places[0].address, "--workers", 1, *tls_options(files)]
            peers.append(Daemon(place, folder / f"peer{number}", options, environment()))
            peers[-1].start()
            stack.callback(peers[-1].kill)
        office = Office(network, peers, authority, authority.issue(Holder.client("planning"), 1))
        wait_for(office.is_whole, "the peers to join over TLS")
        yield office


def test_a_job_goes_in_at_one_peer_and_comes_out_at_another(office):
    submitted = office.client(office.planner, "submit", ROOT / "examples/bicycle.alb")
    result = office.client(office.planner, "result", json.loads(submitted.stdout)["job"], "--wait", at=2)
    assert json.loads(result.stdout)["status"] == "optimal"


def test_plain_text_is_refused_with_the_mend(office):
    done = office.client(None, "peers")
    assert done.returncode == 1
    assert "--tls-ca" in done.stderr


def test_only_a_valid_certificate_of_the_authority_gets_in(office, tmp_path):
    ours = office.planner
    foreign = Authority.open_or_create(tmp_path).issue(Holder.client("planning"), 1)
    expired = office.authority.issue(Holder.client("former"), -0.5)
    assert office.bare_call(LIST_PEERS, ours.ca, ours.cert, ours.key) == "OK"
    assert office.bare_call(LIST_PEERS, ours.ca) == "UNAVAILABLE"
    for files, cause in ((foreign, "another authority"), (expired, "expired on")):
        assert office.bare_call(LIST_PEERS, ours.ca, files.cert, files.key) == "UNAVAILABLE"
        done = office.client(replace(files, ca=ours.ca), "peers")
        assert done.returncode == 1
        assert cause in done.stderr


def test_a_client_cannot_pose_as_a_peer(office):
    from salbpd.v1 import peer_pb2

    files = office.planner
    service = peer_pb2.DESCRIPTOR.services_by_name["PeerService"]
    answers = {
        office.bare_call(f"/{service.full_name}/{method.name}", files.ca, files.cert, files.key)
        for method in service.methods
    }
    assert answers == {"PERMISSION_DENIED"}
