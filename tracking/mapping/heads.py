"""What each output of the map network means. Training and decoding both go by this."""

import numpy as np

PHASE_BINS = 16
TEMPO_BINS_BPM = np.geomspace(42, 250, 36)
METRES = (4, 3, 2)  # a bar of two is 6/8

# Logits for each frame.
PHASE = slice(0, PHASE_BINS)  # of the beat, at the frame's end
BEAT = PHASE.stop  # a beat sounded BEAT_DELAY_S before the frame's end
FRAME_OUTPUTS = BEAT + 1

# Logits for each step of four frames.
TEMPO = slice(0, len(TEMPO_BINS_BPM))
PLACE = slice(TEMPO.stop, TEMPO.stop + sum(METRES))  # of this beat, in a bar of each metre
ONE = PLACE.stop  # this beat starts a bar, of whatever length
COMPOUND = ONE + 1  # the beat is a dotted quarter
PLAYING = COMPOUND + 1  # the song has begun, and has not ended
STEP_OUTPUTS = PLAYING + 1

BEAT_DELAY_S, BEAT_WIDTH_S = 0.02, 0.018
PLACE_LEAD = 0.3  # "this beat" begins so many beats before it sounds
