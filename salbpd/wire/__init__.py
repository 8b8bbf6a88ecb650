"""Between the program's dataclasses and the protobuf messages of `protos/`. Nothing here imports grpc."""

WIRE_VERSION = 2
"""Of the messages between peers. Peers of different versions refuse each other; clients are not affected."""


class WireError(ValueError):
    """A message that no honest sender of this version makes. The text says what is wrong with it."""
