"""The only code that touches PortAudio, MIDI ports, Link, pins and the keyboard."""
