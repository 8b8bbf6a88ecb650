"""Who is let into a cluster: not a twin, a restored backup, a revoked certificate or other code."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import grpc
import pytest
from click.testing import CliRunner

import salbpd
from salbp_client.commands.certificates import certificates
from salbpd.daemon.services.refusals import Refused
from salbpd.daemon.storage.store import FILE_NAME
from salbpd.daemon.twins import Twins
from salbpd.daemon.version import cluster_version
from salbpd.protocol.messages import Envelope, Epoch, Member, Ping
from salbpd.v1 import client_pb2 as pb
from salbpd.v1.client_pb2_grpc import ClientServiceStub
from salbpd.wire.authority import Authority, Holder
from salbpd.wire.tls import TlsError, load_identity, load_revoked
from salbpd.wire.transport import CHANNEL_OPTIONS
from tests.cluster import DEADLINE_S, Cluster, wait_for
from tests.daemon.harness import BICYCLE, ENDLESS, ended, logged, refused, submission, submit


@pytest.fixture
def cluster(kernel, tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def test_a_twin_stops_and_a_restored_backup_keeps_to_itself(cluster, tmp_path):
    first, second = cluster.start(2)
    job_id = ended(second, submit(first, BICYCLE)).id
    (tmp_path / "backup").mkdir()
    with (
        closing(sqlite3.connect(second.state_dir / FILE_NAME)) as live,
        closing(sqlite3.connect(tmp_path / "backup" / FILE_NAME)) as backup,
    ):
        live.backup(backup)
    epoch = first.view().epoch
    restored = cluster.launch("--state-dir", tmp_path / "backup")
    twin = cluster.launch("--advertise", second.address, "--join", first.address)

    assert twin.process.wait(DEADLINE_S) == 1
    assert f"another daemon answers at {second.address}" in twin.log()
    assert any("two daemons go by the address" in one["cause"] for one in logged(second, "call refused"))
    assert restored.job(job_id).optimal
    assert logged(restored, "the store is from another address")[0]["store_of"] == [second.address]
    assert (restored.sees(), first.view().epoch) == ({restored.address}, epoch)


def test_a_third_peer_tells_twins_from_a_restart():
    def hear(*incarnations):
        twins = Twins()
        for incarnation in incarnations:
            twins.check(Envelope("pc:1", incarnation, Epoch(1, 1), Ping()), Member("me:1", 9, 1))

    hear(1, 1, 2, 1, 2, 2, 3, 4, 5, 6, 7, 8)
    with pytest.raises(Refused, match="two daemons go by the address pc:1"):
        hear(*(1, 2) * 4)


@pytest.mark.parametrize("source", ["protocol/course/course.py", "wire/peers.py", "search/worker.py"])
def test_the_version_covers_all_code_that_derives_a_round_but_not_its_line_ends(tmp_path, source):
    root = tmp_path / "salbpd"
    shutil.copytree(Path(salbpd.__file__).parent, root, ignore=shutil.ignore_patterns("__pycache__"))
    text = (root / source).read_bytes().replace(b"\r\n", b"\n")
    (root / source).write_bytes(text.replace(b"\n", b"\r\n"))
    assert cluster_version(root) == cluster_version()
    (root / source).write_bytes(text + b"CHANGED = True\n")
    assert cluster_version(root) != cluster_version()


def revoke(authority, *names):
    return CliRunner().invoke(certificates, [str(authority.folder), *(f"--revoke={name}" for name in names)])


def test_revoking_a_name_covers_its_renewed_certificates_and_keeps_earlier_entries(tmp_path):
    authority = Authority.open_or_create(tmp_path / "ours")
    for holder in [Holder.peer(["pc1", "192.0.2.1"])] * 2 + [Holder.client("Anna B"), Holder.client("kept")]:
        identity = load_identity(authority.issue(holder, 1))
    assert [revoke(authority, name).exit_code for name in ("PC1", "anna b", "nobody")] == [0, 0, 2]
    path = authority.folder / "revoked.pem"
    assert len(load_revoked(path, identity)) == 3
    assert load_revoked(path, identity).isdisjoint(authority.serials_of("kept"))
    with pytest.raises(TlsError, match="not signed by the authority"):
        load_revoked(Authority.open_or_create(tmp_path / "theirs").revoke([1]), identity)
    with pytest.raises(TlsError, match="holds no revocation list"):
        load_revoked(authority.folder / "ca.pem", identity)


def test_a_revocation_shuts_out_a_member_and_a_watching_client_without_a_restart(cluster, tmp_path):
    def launch(name, *options):
        files = authority.issue(Holder.peer([name, "127.0.0.1"]), 1)
        return cluster.launch(
            "--tls-ca", files.ca, "--tls-cert", files.cert, "--tls-key", files.key, *options
        )

    def channel_of(name):
        credentials = load_identity(authority.issue(Holder.client(name), 1)).channel_credentials()
        return grpc.secure_channel(office.address, credentials, CHANNEL_OPTIONS)

    def peers(stub):
        return len(stub.ListPeers(pb.ListPeersRequest(), timeout=DEADLINE_S, wait_for_ready=True).peers)

    authority = Authority.open_or_create(tmp_path / "authority")
    office = launch("office", "--tls-revoked", authority.revoke([]), "--silence-timeout", 2)
    laptop = launch("laptop", "--join", office.address)
    with channel_of("planning") as ours, channel_of("laptop") as stolen:
        planner, thief = ClientServiceStub(ours), ClientServiceStub(stolen)
        wait_for(lambda: peers(thief) == 2, "the two to join")
        job_id = thief.SubmitJob(submission(ENDLESS), timeout=DEADLINE_S).job_id
        watch = thief.WatchJob(pb.WatchJobRequest(job_id=job_id), timeout=DEADLINE_S)
        next(watch)
        assert revoke(authority, "laptop").exit_code == 0
        with refused(grpc.StatusCode.PERMISSION_DENIED, "revoked"):
            list(watch)
        planner.CancelJob(pb.CancelJobRequest(job_id=job_id), timeout=DEADLINE_S)
        wait_for(lambda: peers(planner) == 1 and "has been revoked" in laptop.log(), "the laptop to be out")
        (authority.folder / "revoked.pem").write_bytes(b"")
        wait_for(lambda: peers(planner) and logged(office, "keeping the earlier list"), "the list to be read")
        with refused(grpc.StatusCode.PERMISSION_DENIED, "revoked"):
            peers(thief)
