"""A cluster on loopback with a place for a Windows peer."""

import json
from contextlib import contextmanager

import grpc

from deploy.rig.lines import has_ended
from salbpd.v1.client_pb2_grpc import ClientServiceStub
from salbpd.wire.tls import TlsFiles, load_identity
from salbpd.wire.transport import CHANNEL_OPTIONS
from tests.cluster import wait_for
from tests.deploy.test_tls_cluster import tls_options
from tests.wine.windows_pc import CLIENT, DEADLINE_S, PYTHON, read_until, run, started


class Office:
    """Certificates made on Windows, and a Linux peer that uses them."""

    def __init__(self, folder, cluster):
        holders = ["--peer=127.0.0.1", "--peer=localhost,127.0.0.1", "--client=planning"]
        run(*CLIENT, "certificates", folder / "ca", *holders)
        for_linux, self._for_windows, self._planner = (
            TlsFiles(*(folder / "ca" / holder / name for name in ("ca.pem", "cert.pem", "key.pem")))
            for holder in ("peers/127.0.0.1", "peers/localhost", "clients/planning")
        )
        self.keys = self._for_windows.key.parent
        self._folder = folder
        self.linux = cluster.launch(*tls_options(for_linux))
        credentials = load_identity(self._planner).channel_credentials()
        self.channel = grpc.secure_channel(self.linux.address, credentials, CHANNEL_OPTIONS)
        self.linux.stub = ClientServiceStub(self.channel)
        self.address = cluster.free_address()

    @contextmanager
    def windows_peer(self):
        options = ["--listen", self.address, "--join", self.linux.address, "--workers=1", "--memory=256M"]
        options += ["--state-dir", self._folder / "jobs", *tls_options(self._for_windows)]
        with started(PYTHON, "-m", "salbpd.daemon", *options) as process:
            read_until(process, '"ready"')
            yield process

    def windows_client(self, *words):
        printed = run(*CLIENT, *words, "--json", "--peer", self.address, *tls_options(self._planner))
        return json.loads(printed.splitlines()[-1])

    def wait_until(self, *, joined):
        members = {self.linux.address, self.address} if joined else {self.linux.address}
        wait_for(lambda: self.linux.sees() == members, f"the cluster to be {members}", DEADLINE_S)

    def windows_nodes(self, job_id):
        return sum(
            part.nodes for part in self.linux.glance(job_id).contributions if part.address == self.address
        )

    def wait_until_windows_searches(self, job_id):
        before = self.windows_nodes(job_id)
        wait_for(lambda: self.windows_nodes(job_id) > before or has_ended(self.linux.glance(job_id)), "nodes")
        assert not has_ended(self.linux.glance(job_id)), "the proof ended too early for this test"
