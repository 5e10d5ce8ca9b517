"""Finds the beats and bars of a whole recording, with the benefit of hindsight."""
