"""The search: a forward filter over every tempo and phase, which weighs the network's outputs.

It holds to one hypothesis until a rival beats it.
"""

from typing import Annotated

import numpy as np

from ...dsp.bands import Floats
from . import heads
from .records import Doubles, Frame, Integers, Record, step

PHASES = 2 * heads.PHASE_BINS
TEMPO_STEP = 0.02  # between rows, as a natural logarithm
MOST_ROWS = 152  # from 20 to 400 BPM
NEAR_ROWS, NEAR_PHASES = 3, 5  # how far one hypothesis reaches

# Neighbouring frames say much the same, so each head counts for a fraction of its word.
PHASE_WEIGHT = 0.08
TEMPO_WEIGHT = 0.03
BEAT_WEIGHT = 0.4
BEAT_ODDS = -2.3  # the log odds of a beat in a frame that says nothing
DOUBT = 0.02  # added to each head's likelihoods, whose mean is 1
OTHER_LEVEL = 0.8  # what a frame says for half or double the tempo that the network hears
USUAL_BPM = 112.0
USUAL_PULL = 0.02
HINT_REACH = 0.36  # half an octave: within it, a hint only leans
HINT_LEAN, HINT_PULL = 0.1, 0.5
HINT_FRAMES = 20  # a hint starts with the weight of this many frames
# Log odds in each frame against leaving a tempo's octave, which grow while that tempo is held.
# In the end they outweigh OTHER_LEVEL, so that only a new tempo or a pause changes the octave.
LOYALTY = 0.25
SETTLING_S, UNSETTLING_S = 25.0, 5.0  # of playing, and of a pause
# The network forgets how a song began, and may then prefer the off-beat. So once a beat is this
# settled, evidence for its off-beat also counts for it.
OFF_BEAT_SETTLED = 0.3
# Chances in each frame: of a neighbouring tempo, of any tempo, and of any tempo and phase.
DRIFT = 0.005
LEAP = 1e-5
RESTART = 1e-7
RIVAL = 2.0  # how much likelier another hypothesis must be to take over
RHYTHM_RATE = 0.1
CONFIDENCE_RATE = 0.02

TEMPO_BINS = len(heads.TEMPO_BINS_BPM)
PHASE_AT, TEMPO_AT, PLACE_AT = heads.PHASE.start, heads.TEMPO.start, heads.PLACE.start
OWN, HALF, DOUBLE = range(3)  # the network's tempo, against a row's


class BeatFilter(Record):
    # The hypothesis that is held.
    phase: float
    bpm: float
    share: float  # of the whole belief
    settled: float  # from 0 to 1, with the time for which it has been held
    confidence: float
    rhythm: float  # the network's word that the sound has a beat at all
    # One row for each tempo.
    rows: int
    freedom: float  # scales how readily the tempo is believed to change
    unrest: float  # scales the chance of a leap, for a time
    bpms: Annotated[Doubles, MOST_ROWS]
    prior: Annotated[Floats, MOST_ROWS]
    tempo_bins: Annotated[Integers, (MOST_ROWS, 3)]  # the network's, for OWN, HALF and DOUBLE
    on_beat: Annotated[Floats, (MOST_ROWS, PHASES)]  # where the network reports a beat
    belief: Annotated[Floats, (MOST_ROWS, PHASES)]
    # Scratch.
    spread: Annotated[Floats, (MOST_ROWS, PHASES)]
    by_level: Annotated[Floats, (3, PHASES)]
    by_tempo: Annotated[Floats, TEMPO_BINS]
    scratch: Annotated[Floats, 2 * PHASES]


def set_range(search: BeatFilter, min_bpm: float, max_bpm: float) -> None:
    rows = search.rows = int(np.ceil(np.log(max_bpm / min_bpm) / TEMPO_STEP)) + 1
    bpms = search.bpms[:] = min_bpm * np.exp(TEMPO_STEP * np.arange(MOST_ROWS))
    levels = bpms[:, None, None] * np.array([[1], [0.5], [2]])
    search.tempo_bins[:] = np.abs(np.log(levels / heads.TEMPO_BINS_BPM)).argmin(axis=2)
    since_beat = ((np.arange(PHASES) / PHASES + 0.5) % 1 - 0.5) * 60 / bpms[:, None]
    distance = (since_beat - heads.BEAT_DELAY_S) / heads.BEAT_WIDTH_S
    search.on_beat[:] = np.exp(-0.5 * np.minimum(distance**2, 50))
    search.bpm = bpms[rows // 2]


@step
def set_hint(search: BeatFilter, hint_bpm: float) -> None:
    """With 0, it leans to the usual tempo."""
    slowest, fastest = search.bpms[0], search.bpms[search.rows - 1]
    for r in range(search.rows):
        if hint_bpm:
            distance = abs(np.log(search.bpms[r] / min(max(hint_bpm, slowest), fastest)))
            beyond = min(max(10 * (distance - HINT_REACH), 0), 1)
            search.prior[r] = np.exp(-HINT_LEAN * distance - HINT_PULL * beyond)
        else:
            search.prior[r] = np.exp(-USUAL_PULL * np.log(search.bpms[r] / USUAL_BPM) ** 2)


@step
def start_afresh(search: BeatFilter, hinted: bool) -> None:
    for r in range(search.rows):
        for c in range(PHASES):
            search.belief[r, c] = search.prior[r] ** HINT_FRAMES if hinted else 1
    search.share = search.settled = search.confidence = 0


@step
def start_from(search: BeatFilter, phase: float, bpm: float) -> None:
    """Believe in this phase and tempo, as after a count-in."""
    bpm = min(max(bpm, search.bpms[0]), search.bpms[search.rows - 1])
    for r in range(search.rows):
        rows = np.log(search.bpms[r] / bpm) / TEMPO_STEP
        for c in range(PHASES):
            columns = ((c / PHASES - phase + 0.5) % 1 - 0.5) * PHASES
            search.belief[r, c] = np.exp(-0.5 * min(rows**2 + columns**2, 60))
    search.phase, search.bpm, search.settled = phase, bpm, 0
    search.share = search.rhythm = search.confidence = 1


@step
def likelihoods(logits: Floats, weight: float, out: Floats) -> None:
    """A softmax with a mean of 1, softened and raised to the power `weight`."""
    top, total = logits[0], np.float32(0)
    for logit in logits:
        top = max(top, logit)
    for i in range(len(logits)):
        out[i] = np.exp(logits[i] - top)
        total += out[i]
    scale = np.float32(len(logits) / total)
    for i in range(len(logits)):
        out[i] = np.exp(np.float32(weight) * np.log(out[i] * scale + np.float32(DOUBT)))


@step
def beat_lift(outputs: Floats, weight: float) -> float:
    """By what share a frame favours the phases at which a beat has just sounded."""
    return float(np.exp(weight * (min(max(outputs[heads.BEAT], -6.0), 4.0) - BEAT_ODDS)) - 1)


@step
def _read_phase(search: BeatFilter, outputs: Floats, trust: float) -> None:
    """The likelihood of each phase, if the network counts at that tempo, half or double."""
    bins, by_level, scratch = heads.PHASE_BINS, search.by_level, search.scratch
    own = by_level[OWN]
    likelihoods(outputs[PHASE_AT : PHASE_AT + bins], trust * PHASE_WEIGHT, scratch)
    for i in range(bins):
        own[2 * i], own[2 * i + 1] = scratch[i], 0.5 * (scratch[i] + scratch[(i + 1) % bins])
    likelihoods(outputs[PLACE_AT : PLACE_AT + 4], trust * PHASE_WEIGHT, scratch)
    strong, weak = max(scratch[0], scratch[2]), max(scratch[1], scratch[3])
    for i in range(PHASES):
        by_level[HALF, i] = max(own[i // 2], own[i // 2 + bins])
        is_weak = int(i / bins + heads.PLACE_LEAD) == 1
        by_level[DOUBLE, i] = (
            own[2 * i % PHASES] * (weak if is_weak else strong) / max(weak, strong)
        )


@step
def _discount_off_beat(search: BeatFilter) -> None:
    evidence, strength = search.by_level[OWN], min(1.0, search.settled / OFF_BEAT_SETTLED)
    for offset in range(-PHASES // 8, PHASES // 8 + 1):
        on = (int(search.phase * PHASES + 0.5) + offset) % PHASES
        evidence[on] += strength * max(evidence[(on + PHASES // 2) % PHASES] - evidence[on], 0)


@step
def _predict(search: BeatFilter) -> None:
    """Let the tempo drift, leap or start again."""
    rows, belief, anywhere = search.rows, search.belief, search.scratch
    drift = np.float32(DRIFT * search.freedom)
    leap = np.float32(LEAP * search.freedom**2 * search.unrest / rows)
    restart = np.float32(RESTART * search.freedom**2 * search.unrest / (rows * PHASES))
    anywhere[:] = 0
    for r in range(rows):
        for c in range(PHASES):
            anywhere[c] += belief[r, c]
    scale = np.float32(1 / anywhere.sum())
    for r in range(rows):
        slower, here, faster = belief[max(r - 1, 0)], belief[r], belief[min(r + 1, rows - 1)]
        spread = search.spread[r]
        for c in range(PHASES):
            moved = drift * (slower[c] + faster[c] - here[c] - here[c])
            spread[c] = scale * (here[c] + moved + leap * anywhere[c]) + restart


@step
def _weigh(search: BeatFilter, frame: Frame, trust: float, held_row: float) -> tuple[int, float]:
    """Move each row on by a frame, and weigh it. Returns the best row and the whole belief."""
    by_level, by_tempo, twice_round = search.by_level, search.by_tempo, search.scratch
    likelihoods(frame.outputs[TEMPO_AT : TEMPO_AT + TEMPO_BINS], trust * TEMPO_WEIGHT, by_tempo)
    lift = np.float32(beat_lift(frame.outputs, trust * BEAT_WEIGHT))
    disloyal = np.exp(-LOYALTY * search.settled / np.sqrt(search.freedom))
    best, best_mass, total = 0, 0.0, 0.0
    for r in range(search.rows):
        belief, on_beat, spread = search.belief[r], search.on_beat[r], search.spread[r]
        for c in range(PHASES):
            twice_round[c] = twice_round[PHASES + c] = spread[c]
        shift = PHASES * frame.length_s * search.bpms[r] / 60
        late, source = np.float32(shift - int(shift)), twice_round[PHASES - int(shift) - 1 :]
        favour = search.prior[r] * (disloyal if abs(r - held_row) * TEMPO_STEP > HINT_REACH else 1)
        pull = np.float32(1 + trust * (favour - 1))
        own = pull * by_tempo[search.tempo_bins[r, OWN]]
        half = pull * np.float32(OTHER_LEVEL) * by_tempo[search.tempo_bins[r, HALF]]
        double = pull * np.float32(OTHER_LEVEL) * by_tempo[search.tempo_bins[r, DOUBLE]]
        mass = np.float32(0)
        for c in range(PHASES):
            fit = max(
                own * by_level[OWN, c], half * by_level[HALF, c], double * by_level[DOUBLE, c]
            )
            carried = source[c + 1] + late * (source[c] - source[c + 1])
            belief[c] = carried * (fit + fit * lift * on_beat[c])
            mass += belief[c]
        total += float(mass)
        if mass > best_mass:
            best, best_mass = r, float(mass)
    return best, total


@step
def _around(search: BeatFilter, row: float, phase: float) -> tuple[float, float, float]:
    """The belief near a place, and the row and phase of its centre."""
    mass, row_sum, phase_sum = 1e-30, 0.0, 0.0
    middle, column = int(row + 0.5), int(phase * PHASES + 0.5)
    for r in range(max(0, middle - NEAR_ROWS), min(search.rows, middle + NEAR_ROWS + 1)):
        for c in range(column - NEAR_PHASES, column + NEAR_PHASES + 1):
            share = search.belief[r, c % PHASES]
            mass += share
            row_sum += share * (r - row)
            phase_sum += share * (c / PHASES - phase)
    return mass, row + row_sum / mass, (phase + phase_sum / mass) % 1


@step
def _choose(search: BeatFilter, held_row: float, best_row: int, total: float) -> None:
    kept = _around(search, held_row, search.phase)
    rival = _around(search, best_row, np.argmax(search.belief[best_row]) / PHASES)
    if rival[0] > RIVAL * kept[0]:
        kept = rival
        search.settled *= abs(rival[1] - held_row) < 2 * NEAR_ROWS
    mass, row, search.phase = kept
    search.bpm, search.share = search.bpms[0] * np.exp(TEMPO_STEP * row), mass / total


@step
def agreement(outputs: Floats, phase: float) -> float:
    """The network's own chance that the phase is within an eighth of a beat of this one."""
    bins, near, total = heads.PHASE_BINS, 0.0, 1e-30
    first = int(phase * bins) + 1 - bins // 8
    for i in range(bins):
        chance = np.exp(min(outputs[PHASE_AT + i], np.float32(60)))
        near += chance * ((i - first) % bins < bins // 4)
        total += chance
    return near / total


@step
def advance_search(search: BeatFilter, frame: Frame) -> None:
    rhythm = 1 / (1 + np.exp(-max(frame.outputs[heads.RHYTHM], -30.0)))
    trust = min(1.0, 4 * rhythm)
    held_row = np.log(search.bpm / search.bpms[0]) / TEMPO_STEP
    search.phase = (search.phase + frame.length_s * search.bpm / 60) % 1
    _read_phase(search, frame.outputs, trust)
    _discount_off_beat(search)
    _predict(search)
    best_row, total = _weigh(search, frame, trust, held_row)
    _choose(search, held_row, best_row, total)
    settling = frame.length_s * (trust / SETTLING_S - (1 - trust) / UNSETTLING_S)
    search.settled = min(1.0, max(0.0, search.settled + settling))
    search.rhythm += RHYTHM_RATE * (rhythm - search.rhythm)
    sure = search.share * agreement(frame.outputs, search.phase)
    search.confidence += CONFIDENCE_RATE * (sure - search.confidence)
