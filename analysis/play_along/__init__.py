"""Gets a song ready to be played along with, and says afterwards how it went."""
