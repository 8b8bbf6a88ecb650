"""Whether a server can have a port to itself."""

import errno
import socket
import sys


def require_free_port(host: str, port: int) -> None:
    """Raises the OSError that a server should meet there.

    gRPC does not say why it cannot bind, and is content with one of a name's addresses. On Windows, a server
    that sets SO_REUSEADDR, as Python's own do, shares a port that is in use.
    """
    failures = []
    places = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    for family, *_, place in places:
        try:
            with socket.socket(family) as probe:
                if sys.platform != "win32":
                    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind(place)
        except OSError as error:
            failures.append(error)
    for failure in failures:
        if failure.errno == errno.EADDRINUSE or len(failures) == len(places):
            raise failure
