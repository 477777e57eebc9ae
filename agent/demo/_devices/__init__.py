"""Simulated instruments on loopback, for rehearsing an installation ashore."""
