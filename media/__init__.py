"""What is read and written: audio, labels, MIDI files, patterns, kits and rudiments."""
