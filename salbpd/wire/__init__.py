"""Messages to and from bytes, and the TLS that carries them.

May import `protocol`, `work`, `model`, `system` and `v1`.
"""

WIRE_VERSION = 4
"""Of the messages between peers. Peers of different versions refuse each other; clients are not affected."""


class WireError(ValueError):
    """A message that no honest sender of this version makes. The text says what is wrong with it."""
