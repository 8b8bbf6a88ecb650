"""The limits and gRPC settings that both ends of a connection share."""

import os

CLIENT_MESSAGE_LIMIT_BYTES = 16 * 1024 * 1024
"""A request of the client service. The largest valid line fits."""

MESSAGE_LIMIT_BYTES = 64 * 1024 * 1024
"""Any message at all. gRPC refuses a larger one by its header, before it is read."""

VERSION_KEY = "salbpd-wire-version"
"""The metadata with which a peer opens a stream."""

_SIZES = [
    ("grpc.max_receive_message_length", MESSAGE_LIMIT_BYTES),
    ("grpc.max_send_message_length", MESSAGE_LIMIT_BYTES),
]

CHANNEL_OPTIONS = [
    *_SIZES,
    # An office's proxy variables would capture the traffic of the LAN.
    ("grpc.enable_http_proxy", 0),
    # A channel of our own gets a connection of its own: no queueing behind another channel's large
    # message, and no backing off for another channel's failure.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # The callers repeat calls themselves, so gRPC need not keep a copy of what was sent.
    ("grpc.enable_retries", 0),
    ("grpc.service_config_disable_resolution", 1),
]

PEER_CHANNEL_OPTIONS = [
    *CHANNEL_OPTIONS,
    # After a long partition TCP waits for minutes between its tries. A new connection does not.
    ("grpc.keepalive_time_ms", 5000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
]

SERVER_OPTIONS = [
    *_SIZES,
    # By default a second daemon would silently share the port.
    ("grpc.so_reuseport", 0),
    # Finds the connections of PCs that were switched off, whose streams would count against the limits.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 30_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 1000),
    ("grpc.http2.max_pings_without_data", 0),
]


def target(address: str) -> str:
    """Without a scheme of ours, gRPC would take a host called `unix` or `xds` for one."""
    return f"dns:///{address}"


def prepare_grpc() -> None:
    """Call this before grpc is imported, which is when it reads these."""
    # Its own log repeats, in its own words and format, failures that we explain.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # The system's resolver also knows the names that office PCs announce by mDNS.
    os.environ.setdefault("GRPC_DNS_RESOLVER", "native")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
