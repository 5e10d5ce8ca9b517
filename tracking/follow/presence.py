"""Knows when the player was last heard, whether music is held, and whether the room is idle."""

from typing import Annotated

from .features import PITCHED_BANDS
from .gate import RHYTHM_TO_HOLD, Gate
from .records import FIRST_FRAMES, NEVER, Doubles, Frame, Record, step

NOVEL = 0.45  # a note with no sharp attack stands this far above the recent spectrum
OPENING, OPENING_S = 30.0, 6.0  # a song opens this much louder than all before it, and only once
SWELL_S = 0.1
PEAK_FALL_DB_PER_S = 2.0
SHARP = 0.6
LEVEL_RATE = 0.004  # in each frame of playing
SILENT_POWER = 1e-9  # -90 dBFS
IDLE, LOUDEST_IDLE = 1e-3, 3e-6  # the room between songs: 30 dB under them, and under -55 dBFS

LOWEST_HELD_BAND = 5  # above the hum of the mains and the kick
SPECTRUM_RATE = 0.08
HELD_LEVEL = 0.006  # of the song's
TONAL = 0.3  # the share of held sound that stands out from the neighbouring bands
STEADY, STEADY_RATE = 0.6, 0.02  # a sound that dies away falls below this share of its average
HELD_GAP_S = 1.0  # between two chords


class Presence(Record):
    struck_at: float  # the last stroke or note
    opened_at: float  # the last first stroke, out of quiet
    peak: float  # of the power, fading
    level: float  # the song's mean power
    held_at: float  # the last frame of a held chord or pad
    spectrum: Annotated[Doubles, PITCHED_BANDS + 1]  # smoothed
    held_level: float


@step
def start_presence(presence: Presence) -> None:
    presence.struck_at = presence.held_at = presence.opened_at = NEVER


@step
def _is_held(presence: Presence, frame: Frame) -> bool:
    """Whether pitched sound goes on at a good part of the song's level. Cymbals die away."""
    spectrum, total, peaks = presence.spectrum, 0.0, 0.0
    for band in range(len(spectrum)):
        spectrum[band] += SPECTRUM_RATE * (frame.power[band] + 1e-20 - spectrum[band])
    for band in range(LOWEST_HELD_BAND, PITCHED_BANDS):
        total += spectrum[band]
        peaks += abs(spectrum[band] - (spectrum[band - 1] + spectrum[band + 1]) / 2)
    presence.held_level += STEADY_RATE * (total - presence.held_level)
    return bool(
        total > HELD_LEVEL * presence.level
        and total > STEADY * presence.held_level
        and peaks > TONAL * total
    )


@step
def _listen_for_opening(presence: Presence, frame: Frame, gate: Gate) -> None:
    since = frame.now - presence.opened_at
    sudden = frame.level > (OPENING if since > OPENING_S else OPENING**2) * presence.peak
    if sudden and since > SWELL_S and frame.number > FIRST_FRAMES and not gate.open_s:
        presence.opened_at = frame.now - frame.length_s / 2
    fall = 10 ** (-PEAK_FALL_DB_PER_S * frame.length_s / 10)
    presence.peak = max(frame.last_level, fall * presence.peak, SILENT_POWER**2)


@step
def advance_presence(
    presence: Presence, frame: Frame, gate: Gate, rhythm: float, on_the_beat: bool
) -> None:
    """A sound counts as playing if the network hears a rhythm, or if it falls on a kept beat."""
    if _is_held(presence, frame):
        presence.held_at = frame.now
    _listen_for_opening(presence, frame, gate)
    onset = frame.novelty > NOVEL or (frame.stroke and frame.attack_sharpness > SHARP)
    if onset and gate.hushed_s == 0 and (rhythm >= RHYTHM_TO_HOLD or on_the_beat):
        presence.struck_at = frame.now - frame.length_s
    if gate.open_s > 0 and frame.now - presence.struck_at < 1:
        rate = max(LEVEL_RATE, frame.length_s / gate.open_s * (presence.level < frame.level))
        presence.level += rate * (frame.level - presence.level)


@step
def has_signal(presence: Presence, frame: Frame) -> bool:
    return bool(frame.level > max(SILENT_POWER, min(IDLE * presence.level, LOUDEST_IDLE)))
