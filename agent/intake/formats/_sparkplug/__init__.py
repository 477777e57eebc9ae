"""Sparkplug B 3.0, as a host that only listens."""
