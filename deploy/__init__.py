"""Scripts that install salbpd, and that run real clusters on one machine."""
