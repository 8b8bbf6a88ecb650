import errno
import socket

import pytest

from salbpd.system.ports import require_free_port


def test_a_port_is_taken_while_a_server_listens_and_free_at_once_afterwards():
    with socket.create_server(("127.0.0.1", 0)) as server:
        place = server.getsockname()
        with pytest.raises(OSError) as refusal:
            require_free_port(*place)
        with socket.create_connection(place):
            server.accept()[0].close()
    assert refusal.value.errno == errno.EADDRINUSE
    require_free_port(*place)
