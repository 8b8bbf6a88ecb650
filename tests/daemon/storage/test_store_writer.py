import asyncio
from contextlib import closing
from dataclasses import replace

import pytest

from salbpd.daemon.storage import store_writer as writer_module
from salbpd.daemon.storage.store import Store, StoreError
from salbpd.daemon.storage.store_writer import StoreWriter
from salbpd.protocol.events import Save
from salbpd.protocol.records import Job, State, Stored
from salbpd.work.orders import PackedPlan
from tests.wire.samples import CHECKPOINT, PROGRESS, SPEC

RUNNING = Job(CHECKPOINT.job_id, SPEC, replace(PROGRESS, state=State.RUNNING))


class SpyStore(Store):
    """Notes the names of the parts in each write, and fails when told to."""

    def __init__(self, folder):
        super().__init__(folder)
        self.writes, self.full = [], False

    def write(self, parts, forget=()):
        if self.full:
            raise StoreError("the disk is full")
        self.writes.append({name for (_, name), data in parts.items() if data is not None})
        super().write(parts, forget)


def after(folder, *saves):
    """What a new start finds."""
    with closing(StoreWriter(Store(folder), "pc1:1")) as writer:
        asyncio.run(writer.load())
        for save in saves:
            asyncio.run(writer.save(save))
    with closing(StoreWriter(Store(folder), "pc1:1")) as writer:
        return asyncio.run(writer.load())


def test_what_was_saved_is_loaded(tmp_path):
    addresses = ("pc2:1", "[::1]:2")
    stored = after(tmp_path, Save((RUNNING,), (CHECKPOINT,), ("old", "older"), addresses))
    assert stored == Stored((RUNNING,), (CHECKPOINT,), ("old", "older"), addresses)


@pytest.mark.parametrize("names_its_owner", [True, False])
def test_only_its_owner_calls_the_peers_that_a_store_remembers(tmp_path, names_its_owner):
    job = replace(RUNNING, progress=replace(RUNNING.progress, nodes_by_peer={"pc1:1": 5, "pc2:1": 7}))
    after(tmp_path, Save((job,), addresses=("pc2:1",)))
    if not names_its_owner:
        with closing(Store(tmp_path)) as store:
            store.write({("", "owner"): None})
    for address, called in (("laptop:1", ()), ("pc1:1", ("pc2:1",))):
        with closing(StoreWriter(Store(tmp_path), address)) as writer:
            assert asyncio.run(writer.load()).addresses == called


def test_a_new_plan_replaces_the_old(tmp_path):
    later = replace(CHECKPOINT, plan=PackedPlan(b"another", b"data"), commissions=None)
    assert after(tmp_path, Save((RUNNING,), (CHECKPOINT,)), Save(checkpoints=(later,))).checkpoints == (
        later,
    )


def test_an_ended_job_loses_its_checkpoint_and_a_forgotten_one_everything(tmp_path):
    done = replace(RUNNING, progress=PROGRESS)
    assert after(tmp_path, Save((RUNNING,), (CHECKPOINT,)), Save((done,))) == Stored((done,))
    assert after(tmp_path, Save(forget=(done.id,))) == Stored(forgotten=(done.id,))


def test_only_the_newest_forgotten_ids_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_module, "FORGOTTEN_LIMIT", 3)
    after(tmp_path, Save(forget=tuple("abcdefghij")))
    assert after(tmp_path, Save(forget=("k",))).forgotten == ("i", "j", "k")


def test_the_line_and_the_plan_are_written_once_but_again_after_a_failure(tmp_path):
    save, store = Save((RUNNING,), (CHECKPOINT,)), SpyStore(tmp_path)
    with closing(StoreWriter(store, "pc1:1")) as writer:
        store.full = True
        with pytest.raises(StoreError):
            asyncio.run(writer.save(save))
        store.full = False
        for _ in range(2):
            asyncio.run(writer.save(save))
    assert store.writes == [{"spec", "progress", "plan", "checkpoint"}, {"progress", "checkpoint"}]


@pytest.mark.parametrize("progress", [None, b"\xff"])
def test_a_part_that_makes_no_sense_is_damage(tmp_path, progress):
    after(tmp_path, Save((RUNNING,)))
    with closing(Store(tmp_path)) as store:
        store.write({(RUNNING.id, "progress"): progress})
    with pytest.raises(StoreError, match="is damaged"):
        after(tmp_path)
