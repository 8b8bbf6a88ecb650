"""A Windows peer beside a Linux peer."""

import json
import shutil

import salbpd
from deploy.rig.lines import ENDLESS_LINE, generated_line, submit
from tests.cluster import wait_for
from tests.conftest import ROOT
from tests.daemon.harness import logged
from tests.wine.windows_pc import PYTHON, press_ctrl_c, read_until, run, started

LADDER = ((100, 17), (104, 39), (112, 77), (120, 47))
"""Tasks and seed of generated lines, easiest first."""
LONG_ENOUGH_S = 6

PRIORITIES = """
import ctypes, json, sys, psutil
from ctypes.wintypes import HANDLE
kernel32 = ctypes.windll.kernel32
(daemon,) = [p for p in psutil.process_iter(["cmdline"]) if "salbpd.daemon" in (p.info["cmdline"] or [])]
print([kernel32.GetThreadPriority(HANDLE(kernel32.OpenThread(0x40, 0, t.id))) for t in daemon.threads()])
"""


def long_proof():
    for rung in LADDER:
        result = salbpd.solve(line := generated_line(*rung), workers=1, time_limit=600)
        if result.seconds >= LONG_ENOUGH_S:
            break
    return line, result


def test_they_prove_a_line_over_tls_though_the_windows_peer_is_killed_and_restarted(office):
    line, alone = long_proof()
    with office.windows_peer() as peer:
        office.wait_until(joined=True)
        job_id = submit(office.linux, line)
        office.wait_until_windows_searches(job_id)
        peer.kill()
    office.wait_until(joined=False)
    # Or it would finish alone while Wine loads the libraries.
    office.linux.freeze()
    with office.windows_peer():
        office.linux.wake()
        office.wait_until(joined=True)
        office.wait_until_windows_searches(job_id)
        result = office.windows_client("result", job_id, "--wait")
        assert len(office.windows_client("peers")["peers"]) == 2
    assert (alone.status, result["status"]) == ("optimal", "optimal")
    assert result["station_count"] == len(alone.stations)
    assert not logged(office.linux, "internal fault")


def test_the_windows_peer_searches_idly_keeps_its_port_and_hands_back_its_work_at_ctrl_c(office, folder):
    with office.windows_peer() as peer:
        office.wait_until(joined=True)
        example = shutil.copy(ROOT / "examples/espresso_machine.xlsx", folder / "Machine à café.xlsx")
        assert office.windows_client("submit", example, "--wait")["status"] == "optimal"
        job_id = submit(office.linux, ENDLESS_LINE)
        office.wait_until_windows_searches(job_id)
        assert office.windows_client("status", job_id)["state"] == "running"
        first, *others = json.loads(run(PYTHON, "-c", PRIORITIES))
        assert (first, others.count(-15)) == (0, 1)
        for option in ("--listen", "--metrics"):
            with started(
                PYTHON, "-m", "salbpd.daemon", option, office.address, "--state-dir", folder / "2"
            ) as second:
                assert "stop the program that has the port" in second.communicate(timeout=300)[0]
        press_ctrl_c(peer)
        read_until(peer, '"stopped"')
        assert peer.wait(300) == 0
    wait_for(lambda: logged(office.linux, "peer is leaving"), "the Linux peer to hear of it")
