"""The soundcheck: tries this machine's audio, MIDI and timing, and says what to change."""
