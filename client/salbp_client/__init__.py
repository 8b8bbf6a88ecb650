"""The salbp-client command."""
