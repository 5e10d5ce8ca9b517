"""Decides whether there is a beat to follow: slow to say yes, and slow to take it back."""

RHYTHM_TO_LOCK = 0.8
RHYTHM_TO_HOLD = 0.1
SHARE_TO_LOCK = 0.6  # of the filter's belief
# Fewer or quicker beats than these leave the period too unsure for a clock.
BEATS_TO_LOCK, SPAN_TO_LOCK_S, ALWAYS_ENOUGH_BEATS = 4, 2.8, 7
BEATS_TO_RESUME, SAME_TEMPO = 3, 0.015  # at the last tempo, or the hinted one
HUSH = 1e-3  # of the recent peak power
HUSHED_BEATS = 2.2  # a rest of two beats is still playing
PEAK_FALL_DB_PER_S = 3.0
TRUSTED_BEATS = 2.5  # after a count-in, until the network has heard the band


class Gate:
    def __init__(self, frame_s: float, hint_bpm: float | None) -> None:
        self._known_period = 60 / hint_bpm if hint_bpm else 0.0
        self._frame_s = frame_s
        self._decay: float = 10 ** (-PEAK_FALL_DB_PER_S * frame_s / 10)
        self._peak = self._hushed_s = self._trusted_s = 0.0
        self.open_s = 0.0  # for how long

    def is_open(
        self, power: float, rhythm: float, share: float, beats_heard: float, period: float
    ) -> bool:
        """Call once a frame. `rhythm` is the network's word that the sound has a beat."""
        self._peak = max(power, self._peak * self._decay)
        self._hushed_s = 0.0 if power > HUSH * self._peak else self._hushed_s + self._frame_s
        if self._trusted_s > 0:
            self._trusted_s -= self._frame_s
            is_open = True
        elif rhythm < RHYTHM_TO_HOLD or self._hushed_s > HUSHED_BEATS * period:
            is_open = False
        else:
            sure = rhythm > RHYTHM_TO_LOCK and share > SHARE_TO_LOCK
            is_open = self.open_s > 0 or (sure and beats_heard >= self._beats_needed(period))
        if is_open:
            self._known_period = period
        self.open_s = self.open_s + self._frame_s if is_open else 0.0
        return is_open

    def counted_in(self, period: float) -> None:
        self._trusted_s = TRUSTED_BEATS * period

    def _beats_needed(self, period: float) -> float:
        if abs(self._known_period / period - 1) < SAME_TEMPO:
            return BEATS_TO_RESUME
        return min(max(BEATS_TO_LOCK, SPAN_TO_LOCK_S / period), ALWAYS_ENOUGH_BEATS)
