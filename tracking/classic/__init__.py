"""The parts of the trackers that come from the papers."""
