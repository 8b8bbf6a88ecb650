"""The Cluster screen."""

import click

from salbp_client.cluster.views import JobView
from salbp_client.workbench.cluster import Cluster
from salbp_client.workbench.views import Json
from salbp_client.workbench.views.words import sentence


def cluster_view(cluster: Cluster) -> Json:
    try:
        overview = cluster.overview()
        jobs = [
            {
                "id": job.message.id,
                "name": job.message.name,
                "state": job.state,
                "turn": _turn(job),
                "seconds": f"{job.message.seconds:.1f}",
                "text": job.result.headline if job.result else sentence(job.verdict),
                "canCancel": not job.has_ended,
            }
            for job in overview.jobs
        ]
    except click.ClickException as error:
        return {"problem": sentence(error.message), "peers": [], "jobs": [], "jobCount": 0}
    fastest = max((peer.steps_per_s for peer in overview.peers.peers), default=0)
    depths, peers = {"": -1}, []
    for peer in overview.peers.peers:
        depths[peer.address] = depths.get(peer.parent, -1) + 1
        peers.append(
            {
                "address": peer.address,
                "depth": depths[peer.address],
                "workers": peer.workers,
                "speed": f"{peer.steps_per_s / 1e6:,.1f} million" if peer.steps_per_s else "idle",
                "share": peer.steps_per_s / fastest if fastest else 0,
                "version": peer.version,
                "fault": peer.fault,
            }
        )
    return {"problem": "", "peers": peers, "jobs": jobs, "jobCount": overview.job_count}


def _turn(job: JobView) -> str:
    waits = job.state == "running" and not job.message.engine
    return ", ".join([f"{job.priority} priority"] * (job.priority != "normal") + ["awaits its turn"] * waits)
