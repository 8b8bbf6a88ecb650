"""A user's program, written for commit 0abdbc4 and its manual. Change nothing here to make a test pass.

    python program.py HOST:PORT

It runs in an empty folder beside a peer, checks what the manual promised, and prints each command's options
and the keys of its JSON. `files/surface.json` is what it printed under that commit.
"""

import contextlib
import io
import json
import re
import runpy
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import grpc

import salbpd
from salbpd.v1 import client_pb2, client_pb2_grpc, line_pb2

CHAIR = str(Path(__file__).parent / "files" / "chair.csv")
surface = set()


def api():
    line = salbpd.read_line(CHAIR)
    result = salbpd.solve(line, cycle_time=90, smooth=True, time_limit=None, workers=1, memory="200M")
    assert isinstance(result, salbpd.Result)
    assert result.verdict == "8 stations, proved optimal."
    assert (result.name, result.status, result.objective) == ("chair", "optimal", "stations")
    assert (result.cycle_time, result.station_count, result.lower_bound) == (90, 8, 8)
    assert result.line is line and result.evenness in ("proved", "perfect")
    assert result.efficiency == 676 / 720 and result.seconds >= 0 and result.nodes >= 0
    for number, station in enumerate(result.stations, 1):
        assert isinstance(station, salbpd.Station) and isinstance(station.load, Fraction)
        assert (station.number, station.load + station.idle) == (number, 90)
        assert station.load == sum(task.time for task in station.tasks)
    note("to_dict", result.to_dict())
    assert "<svg" in result._repr_html_()
    for suffix in ("csv", "xlsx", "json", "html"):
        result.save(f"saved.{suffix}")
    note("saved", json.loads(Path("saved.json").read_bytes()) | {"task_names": {}})
    surface.add("saved " + Path("saved.csv").read_text("utf-8").splitlines()[0])

    points = salbpd.tradeoff(line, 6, 10, smooth=False, time_limit=30, workers=1, memory=200 << 20)
    surface.add(f"tradeoff {[(float(point.cycle_time), point.status) for point in points]}")
    assert salbpd.solve(line, stations=8).cycle_time == points[2].cycle_time

    keywords = {"id_column": "A", "name_column": "2", "time_column": "Time (s)", "encoding": "ascii"}
    keywords |= {"predecessor_column": "D", "station_column": "E", "decimal_mark": "point", "decimals": 1}
    assert salbpd.read_line(Path(CHAIR), **keywords) == line
    assert salbpd.read_line(CHAIR, precedence="none").arcs == ()
    assert set(salbpd.read_line(CHAIR, successor_column="D").arcs) == {arc[::-1] for arc in line.arcs}
    assert len(salbpd.read_line("saved.xlsx", sheet="Balance").arcs) == len(line.arcs)

    tasks = (salbpd.Task("a", Fraction("0.1"), "Cap", "1"), salbpd.Task("b", Fraction("0.2"), "Nib", "2"))
    pen = salbpd.Line("pen", tasks, ((0, 1),), Fraction("0.2"))
    assert salbpd.solve(pen).station_count == 2
    for cycle_time in (0.3, "0.3", Decimal("0.3"), Fraction(3, 10), 1):
        assert salbpd.solve(pen, cycle_time=cycle_time).station_count == 1
    try:
        salbpd.solve(pen, cycle_time=0.1)
    except ValueError as error:
        assert isinstance(error, salbpd.InputError)
    else:
        raise AssertionError("a task longer than the cycle time was accepted")


def commands(peer):
    for name in (
        "solve",
        "tradeoff",
        "check",
        "submit",
        "status",
        "result",
        "cancel",
        "peers",
        "certificates",
    ):
        surface.update(
            f"{name} {flag}" for flag in re.findall(r"^  (--[\w-]+)", run(name, "-h"), re.MULTILINE)
        )
    assert "_SALBP_CLIENT_COMPLETE" in run("completion", "bash")

    files = "--output", "out.xlsx", "--report", "out.html"
    (result,) = objects("solve", CHAIR, "--demand", 300, "--available", 27000, "--smooth", *files)
    assert (result["status"], result["cycle_time"], result["station_count"]) == ("optimal", 90, 8)
    new = {task: str(k) for k, station in enumerate(result["stations"], 1) for task in station["tasks"]}
    moved = [task.id for task in salbpd.read_line(CHAIR).tasks if task.station != new[task.id]]
    assert (result["today"]["moved"], result["today"]["tasks_moved"]) == (moved, len(moved))
    method = "--engine", "commission", "--direction", "backward", "--no-remember"
    limits = "--time-limit", 0, "--workers", 2, "--memory", "200M"
    refused, solved = objects("solve", "absent.csv", CHAIR, "--stations", 8, *method, *limits, status=2)
    assert (refused["status"], solved["objective"], solved["status"]) == ("error", "cycle_time", "optimal")
    assert run("solve", CHAIR, "--stations", 8, "--cycle-time", 90, status=2) == ""
    curve = objects("tradeoff", CHAIR, "--stations", "7-8", "--smooth", "--report", "curve.html")
    assert [point["max_stations"] for point in curve] == [7, 8]
    assert curve[1]["cycle_time"] == solved["cycle_time"]
    assert objects("check", CHAIR, "out.xlsx")[0]["valid"] is True
    (tight,) = objects("check", CHAIR, "saved.json", "--cycle-time", "1:10", status=1)
    assert {rule.partition(":")[0] for rule in tight["broken_rules"]} == {"cycle time"}

    job = run("submit", CHAIR, "--cycle-time", 90, "--peer", peer).strip()
    (done,) = objects("result", job, "--wait", "--peer", peer)
    assert (done["job"], done["state"], done["station_count"]) == (job, "done", 8)
    assert objects("status", job, "--peer", peer)[0]["result"]["status"] == "optimal"
    assert objects("cancel", job, "--peer", peer)[0]["state"] == "done"
    assert objects("submit", CHAIR, "--stations", 8, "--wait", "--peer", peer)[0]["status"] == "optimal"
    assert [entry["address"] for entry in objects("peers", "--peer", peer)[0]["peers"]] == [peer]


def calls(peer):
    tasks = [{"id": "base", "time": "40"}, {"id": "shade", "time": "41"}, {"id": "cable", "time": "17.5"}]
    tasks[0] |= {"name": "Base", "station": "1"}
    lamp = line_pb2.Line(name="lamp", tasks=tasks, arcs=[{"before": 0, "after": 1}], cycle_time="99")
    with grpc.insecure_channel(peer, [("grpc.enable_http_proxy", 0)]) as channel:
        cluster = client_pb2_grpc.ClientServiceStub(channel)

        def answer(**fields):
            job_id = cluster.SubmitJob(client_pb2.SubmitJobRequest(line=lamp, **fields), timeout=60).job_id
            updates = list(cluster.WatchJob(client_pb2.WatchJobRequest(job_id=job_id), timeout=60))
            assert [Fraction(task.time) for task in updates[0].line.tasks] == [40, 41, 17.5]
            return updates[-1]

        job = answer(request_id="lamp-1", question={"cycle_time": "60"})
        assert (job.name, job.state, job.optimal) == ("lamp", client_pb2.Job.STATE_DONE, True)
        assert (job.question.WhichOneof("given"), job.time_limit_s) == ("cycle_time", 3600)
        assert (len(job.standing.balance.stations), job.standing.stations_bound) == (2, 2)
        assert answer(request_id="lamp-1", question={"cycle_time": "60"}).id == job.id
        method = {"engine": line_pb2.Method.ENGINE_COMMISSION, "no_remember": True}
        fastest = answer(question={"stations": 2, "smooth": True}, method=method, time_limit_s=0)
        assert (fastest.optimal, fastest.standing.peak_bound_ticks) == (True, 115)
        assert [sorted(station.tasks) for station in fastest.standing.balance.stations] == [[0, 2], [1]]

        assert cluster.GetJob(client_pb2.GetJobRequest(job_id=job.id)).standing == job.standing
        cancelled = cluster.CancelJob(client_pb2.CancelJobRequest(job_id=job.id, omit_line=True))
        assert (cancelled.state, cancelled.HasField("line")) == (client_pb2.Job.STATE_DONE, False)
        pages = [cluster.ListJobs(client_pb2.ListJobsRequest(page_size=1))]
        while token := pages[-1].next_page_token:
            pages.append(cluster.ListJobs(client_pb2.ListJobsRequest(page_size=1, page_token=token)))
        assert [one.name for page in pages for one in page.jobs] == ["chair", "chair", "lamp", "lamp"]
        (member,) = cluster.ListPeers(client_pb2.ListPeersRequest()).peers
        assert (member.address, member.workers, member.parent) == (peer, 1, "")

        too_fast = client_pb2.SubmitJobRequest(line=lamp, question={"cycle_time": "40"})
        assert refusal(cluster.SubmitJob, too_fast) == grpc.StatusCode.INVALID_ARGUMENT
        assert refusal(cluster.GetJob, client_pb2.GetJobRequest(job_id="0" * 16)) == grpc.StatusCode.NOT_FOUND


def refusal(call, request):
    try:
        call(request, timeout=60)
    except grpc.RpcError as error:
        return error.code()
    return None


def run(*arguments, status=0):
    sys.argv = ["salbp-client", *map(str, arguments)]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module("salbp_client", run_name="__main__")
        except SystemExit as end:
            assert (end.code or 0) == status, arguments
    return output.getvalue()


def objects(command, *arguments, status=0):
    found = [json.loads(row) for row in run(command, *arguments, "--json", status=status).splitlines()]
    note(command, found)
    return found


def note(path, value):
    if isinstance(value, dict):
        surface.add(f"{path} object")
        for key, inner in () if path.endswith("_by_peer") else value.items():
            note(f"{path}.{key}", inner)
    elif isinstance(value, list):
        surface.add(f"{path} list")
        for inner in value:
            note(path, inner)
    else:
        surface.add(f"{path} {'number' if type(value) in (int, float) else type(value).__name__}")


if __name__ == "__main__":
    address = sys.argv[1]
    api()
    commands(address)
    calls(address)
    print(json.dumps(sorted(surface), indent=0))
