"""What each output of the beat network means. Training and tracking both go by this."""

import numpy as np

PHASE_BINS = 32
TEMPO_BINS_BPM = np.geomspace(45, 230, 36)
METRES = (4, 3)

# Logits: the phase of the beat at the frame's end, the tempo, and the place in a bar of each metre.
PHASE = slice(0, PHASE_BINS)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPO_BINS_BPM))
PLACE = slice(TEMPO.stop, TEMPO.stop + sum(METRES))
BEAT = PLACE.stop  # a beat sounded BEAT_DELAY_S ago
RHYTHM = BEAT + 1  # there is a beat to follow at all
OUTPUTS = RHYTHM + 1

BEAT_DELAY_S, BEAT_WIDTH_S = 0.025, 0.018
PLACE_LEAD = 0.2  # a place in the bar begins this many beats before its beat
