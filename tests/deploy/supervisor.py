"""systemd's side of the notify socket."""

import select
import socket
import uuid
from contextlib import contextmanager

from deploy.rig.peers import DEADLINE_S


class Supervisor:
    def __init__(self, listener, name):
        self.environment = {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "300000"}
        self._listener = listener

    def hear(self, awaited):
        """The messages that came before `awaited`."""
        heard = []
        while (message := self._listener.recv(4096).decode()) != awaited:
            heard.append(message)
            assert len(heard) < 1000, f"{awaited} never came"
        return heard

    def drain(self):
        """The socket queues only a few messages, and loses what comes after them."""
        while select.select([self._listener], [], [], 0)[0]:
            self._listener.recv(4096)


@contextmanager
def supervising():
    name = f"salbpd-test-{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("\0" + name)
        listener.settimeout(DEADLINE_S)
        yield Supervisor(listener, name)
