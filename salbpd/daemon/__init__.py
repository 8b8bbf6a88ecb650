"""The peer as a process: gRPC, worker threads, the store and the settings."""
