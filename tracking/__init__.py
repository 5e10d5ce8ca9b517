"""Beats with no I/O: the trackers' parts, the conductor, and the transport and its ticks."""
