"""Hosts in network namespaces, joined by a switch that has no link to this machine's network.

The namespaces have no names. Each is held by a process that waits on a pipe from this one, so they vanish
with it however it ends. Every `ip` and `nft` command runs inside one of them.
"""

import ctypes
import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from deploy.rig.peers import Place, RigError
from salbpd.wire.addresses import split_address

_TOOLS = ("ip", "nft", "nsenter", "unshare")
_SUBNET = "192.0.2"
_SWITCH = f"{_SUBNET}.254"
_CLONE_NEWNET = 0x40000000


def why_no_namespaces() -> str | None:
    if os.geteuid() != 0:
        return "they need root"
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        return f"they need {', '.join(missing)} (from iproute2, nftables and util-linux)"
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        return "this machine does not allow network namespaces"
    return None


class Network:
    def __init__(self, switch_pid: int, host_pids: Sequence[int]) -> None:
        self._switch_pid = switch_pid
        self.switch = Place(f"{_SWITCH}:7341", _enter(switch_pid))
        """For clients: no fault cuts the switch off from a host."""
        self.places = [Place(f"{_SUBNET}.{n}:7341", _enter(pid)) for n, pid in enumerate(host_pids, 1)]
        _ip(self.switch, "link add bridge0 type bridge", f"addr add {_SWITCH}/24 dev bridge0")
        _ip(self.switch, "link set bridge0 up")
        for n, (pid, place) in enumerate(zip(host_pids, self.places, strict=True)):
            _ip(self.switch, f"link add port{n} type veth peer name eth0 netns {pid}")
            _ip(self.switch, f"link set port{n} master bridge0 up")
            _ip(place, f"addr add {_host(place)}/24 dev eth0", "link set eth0 up", "link set lo up")

    def move_to_switch(self) -> None:
        """Moves the calling thread, and those that it starts, for good. Call it before gRPC is used."""
        with Path(f"/proc/{self._switch_pid}/ns/net").open("rb") as namespace:
            if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
                raise RigError(f"cannot enter the switch's namespace: {os.strerror(ctypes.get_errno())}")

    def drop(self, senders: Sequence[Place], receivers: Sequence[Place], percent: int = 100) -> None:
        """Loses that share of the packets from `senders` to `receivers`, silently, until `heal`."""
        sources = ", ".join(map(_host, senders))
        chance = "" if percent == 100 else f"numgen random mod 100 < {percent}"
        rule = f"type filter hook input priority 0; ip saddr {{ {sources} }} {chance} drop;"
        for place in receivers:
            _run(place, ("nft", "-f", "-"), f"table ip faults {{ chain input {{ {rule} }}; }}")

    def heal(self) -> None:
        for place in self.places:
            _run(place, ("nft", "-f", "-"), "add table ip faults\ndelete table ip faults")


@contextmanager
def private_network(hosts: int) -> Iterator[Network]:
    with ExitStack() as stack:
        switch_pid, *host_pids = (stack.enter_context(_namespace()) for _ in range(hosts + 1))
        yield Network(switch_pid, host_pids)


@contextmanager
def _namespace() -> Iterator[int]:
    command = ["unshare", "--net", "sh", "-c", "echo made; exec cat"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as holder:
        # Until it has spoken, its namespace may still be this machine's own.
        if holder.stdout is None or holder.stdout.readline() != b"made\n":
            raise RigError("cannot make a network namespace")
        yield holder.pid


def _enter(pid: int) -> tuple[str, ...]:
    return ("nsenter", f"--net=/proc/{pid}/ns/net")


def _host(place: Place) -> str:
    return split_address(place.address)[0]


def _ip(place: Place, *commands: str) -> None:
    _run(place, ("ip", "-batch", "-"), "\n".join(commands))


def _run(place: Place, command: Sequence[str], script: str) -> None:
    if not place.enter:
        raise RigError(f"{place.address} is on this machine's own network, which is never changed")
    done = subprocess.run([*place.enter, *command], input=script + "\n", capture_output=True, text=True)
    if done.returncode:
        raise RigError(f"{command[0]} refused {script!r}: {done.stderr.strip()}")
