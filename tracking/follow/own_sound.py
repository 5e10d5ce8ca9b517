"""Tells when all that is left in the microphone is the machine that we drive.

A machine's strokes fall at exactly the same place against our own beat, time after time. So do a
record's. To tell the two apart, the beat is sent a little late for a moment: only the machine
comes with it.
"""

from typing import Annotated

from .records import Beats, Doubles, Frame, Record, step, wrapped

PLAYER, TESTING, ALONE = range(3)
STROKES = 16  # that are remembered
EXACT_S = 0.003
EXACT_RATE = 0.03  # at each stroke
EXACT_SONG = 0.7  # the share of exact strokes from which a song may be a record
RUN_STROKES, RUN_S = 5, 1.0  # exact strokes in a row that call for a test
QUIETER, SOFTER, LOUDER = 0.25, 0.5, 3.0  # in power
LEVEL_RATE, SONG_LEVEL_RATE = 0.04, 0.004  # in each frame
LEAN_S = 0.01
LEAN_BEATS, LEAN_DELAY_S = 1.0, 0.1  # until the clock has surely followed
VERDICT_STROKES, LONGEST_TEST_S = 2, 3.0
GAP_S = 1.3  # with no stroke, after which the machine has stopped


class OwnSound(Record):
    state: int
    since: float  # when the exact strokes began
    run: int  # how many there have been
    exact_share: float  # in this song
    level: float
    song_level: float
    own_level: float
    leaned_at: float
    votes: int  # for the machine, less those against
    # Recent strokes, in a ring: when each fell, and where against the beat that was sent.
    strokes: int
    times: Annotated[Doubles, STROKES]
    phases: Annotated[Doubles, STROKES]


@step
def start_own_sound(own: OwnSound, now: float) -> None:
    own.state, own.since, own.run, own.exact_share, own.song_level = PLAYER, now, 0, 1, 0


@step
def _repeats(own: OwnSound, time: float, phase: float, period: float, before: float) -> bool:
    """Whether a stroke lies exactly where the last one did, or one a beat before that."""
    newest = -1.0
    for back in range(1, min(own.strokes, STROKES) + 1):
        slot = (own.strokes - back) % STROKES
        if own.times[slot] > before:
            continue
        if newest < 0:
            newest = own.times[slot]
            if abs(wrapped(4 * (phase - own.phases[slot]))) * period / 4 < EXACT_S:
                return True
        if min(time, before) - own.times[slot] > 1.1 * period:
            break
        if abs(wrapped(phase - own.phases[slot])) * period < EXACT_S:
            return True
    return False


@step
def _back_to_player(own: OwnSound, now: float) -> None:
    own.state, own.since, own.run = PLAYER, now, 0


@step
def _judge_stroke(own: OwnSound, time: float, phase: float, period: float) -> None:
    """During the test: does the stroke repeat against the late beat, or against the true one?"""
    came_along = _repeats(own, time, phase, period, own.leaned_at)
    stayed = _repeats(own, time, phase + LEAN_S / period, period, own.leaned_at)
    own.votes += 1 if came_along and not stayed else -1
    if own.votes >= VERDICT_STROKES:
        own.state, own.own_level, own.run = ALONE, own.level, RUN_STROKES
    elif own.votes <= -VERDICT_STROKES:
        _back_to_player(own, time)
        own.exact_share, own.song_level = 1, own.level


@step
def _hear_stroke(own: OwnSound, time: float, sent: Beats, running: bool) -> None:
    phase = (time - sent.time) / sent.period % 1
    exact = _repeats(own, time, phase, sent.period, time)
    if own.state == PLAYER:
        own.exact_share += EXACT_RATE * (exact - own.exact_share) * (own.run < RUN_STROKES)
        own.since, own.run = (own.since, own.run + 1) if exact else (time, 0)
    elif own.state == ALONE:
        own.run = min(own.run + 1, RUN_STROKES) if exact or not running else own.run - 3
        if own.run < 0 or time - own.times[(own.strokes - 1) % STROKES] > GAP_S:
            _back_to_player(own, time)
    elif time > own.leaned_at + LEAN_BEATS * sent.period + LEAN_DELAY_S:
        _judge_stroke(own, time, phase, sent.period)
    elif own.votes == 0:
        return  # the clock is on its way, and this stroke says nothing
    own.times[own.strokes % STROKES], own.phases[own.strokes % STROKES] = time, phase
    own.strokes += 1


@step
def advance_own_sound(own: OwnSound, frame: Frame, sent: Beats, running: bool) -> None:
    """`sent` is the beat as the outputs have it, and `running` whether they may still play it."""
    own.level += LEVEL_RATE * (frame.level + 1e-20 - own.level)
    if frame.stroke and (running or own.state == ALONE):
        _hear_stroke(own, frame.attack_time, sent, running)
    if own.state != PLAYER:
        timed_out = own.state == TESTING and frame.now > own.leaned_at + LONGEST_TEST_S
        if timed_out or own.level > LOUDER * own.own_level:
            _back_to_player(own, frame.now)
        return
    own.song_level += SONG_LEVEL_RATE * (own.level - own.song_level)
    is_record = own.exact_share > EXACT_SONG
    needed = RUN_STROKES if own.level < SOFTER * own.song_level else 2 * RUN_STROKES
    if is_record and own.level > QUIETER * own.song_level:
        own.since = frame.now - RUN_S / 2
    elif running and own.run >= needed and frame.now - own.since > RUN_S:
        own.state, own.leaned_at, own.votes, own.own_level = TESTING, frame.now, 0, own.level


@step
def lean_of(own: OwnSound) -> float:
    """How late the beat is to be sent."""
    return 0.0 if own.state == PLAYER else LEAN_S
