"""Keeps what the protocol saves in the store, on a thread of its own so that no round waits for the disk."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import structlog

from salbpd.daemon.storage.store import Key, Store
from salbpd.protocol.events import Save
from salbpd.protocol.records import Checkpoint, Job, Stored
from salbpd.protocol.tuning import FORGOTTEN_LIMIT
from salbpd.wire import WireError
from salbpd.wire.peers import CHECKPOINT, PLAN, PROGRESS, SPEC
from salbpd.work.orders import PackedPlan

# The names of the parts are part of the store's format.
_SPEC, _PROGRESS, _CHECKPOINT, _PLAN = "spec", "progress", "checkpoint", "plan"
_CLUSTER = ""
_ADDRESSES = "addresses"
_OWNER = "owner"
"""The address of the peer that knew those addresses."""
_FORGOTTEN = "forgotten/"


class StoreWriter:
    """A line and a plan are large and do not change, so each is written once. Both calls raise StoreError."""

    def __init__(self, store: Store, address: str) -> None:
        self._store, self._address = store, address
        self._thread = ThreadPoolExecutor(1, "store")
        self._written_specs: set[str] = set()
        self._written_plans: dict[str, bytes] = {}
        self._forgotten_count = 0

    async def load(self) -> Stored:
        return await asyncio.wrap_future(self._thread.submit(self._load))

    async def save(self, save: Save) -> None:
        await asyncio.wrap_future(self._thread.submit(self._save, save))

    def close(self) -> None:
        self._thread.shutdown()
        self._store.close()

    def _load(self) -> Stored:
        parts_by_job = self._store.read()
        cluster = parts_by_job.pop(_CLUSTER, {})
        jobs, checkpoints = [], []
        try:
            for job_id, parts in parts_by_job.items():
                if _SPEC in parts:
                    jobs.append(Job(job_id, SPEC.decode(parts[_SPEC]), PROGRESS.decode(parts[_PROGRESS])))
                if _SPEC in parts and _CHECKPOINT in parts and not jobs[-1].progress.state.ended:
                    plan = PLAN.decode(parts[_PLAN])
                    checkpoints.append(replace(CHECKPOINT.decode(parts[_CHECKPOINT]), plan=plan))
        except KeyError as error:
            raise self._store.damaged(f"job {job_id} has no {error}") from None
        except WireError as error:
            raise self._store.damaged(f"job {job_id}: {error}") from None
        forgotten = {
            int(name.removeprefix(_FORGOTTEN)): data.decode()
            for name, data in cluster.items()
            if name.startswith(_FORGOTTEN)
        }
        self._written_specs = {job.id for job in jobs}
        self._written_plans = {checkpoint.job_id: checkpoint.plan.digest for checkpoint in checkpoints}
        self._forgotten_count = max(forgotten, default=-1) + 1
        return Stored(
            tuple(jobs),
            tuple(checkpoints),
            tuple(forgotten[number] for number in sorted(forgotten)),
            self._addresses_to_call(cluster, jobs),
        )

    def _addresses_to_call(self, cluster: dict[str, bytes], jobs: list[Job]) -> tuple[str, ...]:
        """None from another peer's store: a backup that is opened for a look must not join the cluster."""
        addresses = tuple(cluster.get(_ADDRESSES, b"").decode().split())
        if _OWNER in cluster:
            owners = {cluster[_OWNER].decode()}
        else:
            # Format 1 names no owner, but that is among those who worked and are not listed as others.
            owners = {address for job in jobs for address in job.progress.nodes_by_peer} - set(addresses)
        if addresses and owners and self._address not in owners:
            event = "the store is from another address; calling only the peers in --join"
            structlog.get_logger().warning(event, store_of=sorted(owners))
            return ()
        return addresses

    def _save(self, save: Save) -> None:
        parts: dict[Key, bytes | None] = {}
        for checkpoint in save.checkpoints:
            parts |= self._checkpoint_parts(checkpoint)
        for job in save.jobs:
            parts |= self._job_parts(job)
        for number, job_id in enumerate(save.forget, self._forgotten_count):
            parts[_CLUSTER, f"{_FORGOTTEN}{number}"] = job_id.encode()
            parts[_CLUSTER, f"{_FORGOTTEN}{number - FORGOTTEN_LIMIT}"] = None
        if save.addresses is not None:
            parts[_CLUSTER, _ADDRESSES] = " ".join(save.addresses).encode()
            parts[_CLUSTER, _OWNER] = self._address.encode()
        self._store.write(parts, save.forget)

        # Only now: after a failed write, the next one must hold the large parts again.
        self._forgotten_count += len(save.forget)
        self._written_specs.update(job.id for job in save.jobs)
        self._written_specs.difference_update(save.forget)
        self._written_plans |= {checkpoint.job_id: checkpoint.plan.digest for checkpoint in save.checkpoints}
        for job_id in [*save.forget, *(job.id for job in save.jobs if job.progress.state.ended)]:
            self._written_plans.pop(job_id, None)

    def _job_parts(self, job: Job) -> dict[Key, bytes | None]:
        parts: dict[Key, bytes | None] = {(job.id, _PROGRESS): PROGRESS.encode(job.progress)}
        if job.id not in self._written_specs:
            parts[job.id, _SPEC] = SPEC.encode(job.spec)
        if job.progress.state.ended:
            parts[job.id, _CHECKPOINT] = parts[job.id, _PLAN] = None
        return parts

    def _checkpoint_parts(self, checkpoint: Checkpoint) -> dict[Key, bytes | None]:
        job_id, plan = checkpoint.job_id, checkpoint.plan
        without_data = replace(checkpoint, plan=PackedPlan(plan.digest, b""))
        parts: dict[Key, bytes | None] = {(job_id, _CHECKPOINT): CHECKPOINT.encode(without_data)}
        if self._written_plans.get(job_id) != plan.digest:
            parts[job_id, _PLAN] = PLAN.encode(plan)
        return parts
