"""Nodes that run a network on audio."""
