"""A forward filter over tempo and phase, which weighs the network's outputs through time."""

import numpy as np
from numpy.typing import NDArray

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from . import heads

Doubles = NDArray[np.float64]

PHASES = 2 * heads.PHASE_BINS
TEMPO_STEP = 0.02  # between rows, as a natural logarithm
NEAR_ROWS, NEAR_PHASES = 3, 5  # how far one hypothesis reaches
PHASE, BPM, SHARE, RHYTHM, CONFIDENCE, SETTLED = range(6)  # columns of a reading

# Neighbouring frames say much the same, so each head counts for a fraction of its word.
PHASE_WEIGHT = 0.05
TEMPO_WEIGHT = 0.03
BEAT_WEIGHT = 0.4
BEAT_ODDS = -2.3  # the log odds of a beat in a frame that says nothing
DOUBT = 0.02  # added to each head's likelihoods, whose mean is 1
OTHER_LEVEL = 0.9  # what a frame says for half or double the tempo that the network hears
USUAL_BPM = 112.0
USUAL_PULL = 0.02
HINT_REACH = 0.36  # half an octave: within it, a hint only leans
HINT_LEAN, HINT_PULL = 0.1, 0.5
# Log odds in each frame against leaving a tempo's octave, which grow while that tempo is held.
# In the end they outweigh OTHER_LEVEL, so that only a new tempo or a pause changes the octave.
LOYALTY = 0.125
SETTLING_S, UNSETTLING_S = 25.0, 5.0  # of playing, and of a pause
# The network forgets how a song began, and may then prefer the off-beat. So while a beat is held,
# evidence for its off-beat also counts for it, by this much.
OFF_BEAT = 1.0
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


@compiled(fastmath=True)
def likelihoods(logits: Floats, weight: float, out: Floats) -> None:
    """A softmax with a mean of 1, softened and raised to the power `weight`."""
    top, total = logits.max(), 0.0
    for i in range(len(logits)):
        out[i] = np.exp(logits[i] - top)
        total += out[i]
    for i in range(len(logits)):
        out[i] = np.exp(
            np.float32(weight) * np.log(np.float32(out[i] * len(logits) / total + DOUBT))
        )


@compiled(fastmath=True)
def _phase_evidence(output: Floats, trust: float, by_level: Floats, scratch: Floats) -> None:
    """The likelihood of each phase, if the network counts at that tempo, half or double."""
    bins, own = heads.PHASE_BINS, by_level[OWN]
    likelihoods(output[PHASE_AT : PHASE_AT + bins], trust * PHASE_WEIGHT, scratch)
    for i in range(bins):
        own[2 * i], own[2 * i + 1] = scratch[i], 0.5 * (scratch[i] + scratch[(i + 1) % bins])
    likelihoods(output[PLACE_AT : PLACE_AT + 4], trust * PHASE_WEIGHT, scratch)
    strong, weak = max(scratch[0], scratch[2]), max(scratch[1], scratch[3])
    for i in range(PHASES):
        by_level[HALF, i] = max(own[i // 2], own[i // 2 + bins])
        is_weak = int(i / bins + heads.PLACE_LEAD) == 1
        by_level[DOUBLE, i] = (
            own[2 * i % PHASES] * (weak if is_weak else strong) / max(weak, strong)
        )


@compiled(fastmath=True)
def _discount_off_beat(evidence: Floats, phase: float, strength: float) -> None:
    for step in range(-PHASES // 8, PHASES // 8 + 1):
        on = (int(phase * PHASES + 0.5) + step) % PHASES
        lead = evidence[(on + PHASES // 2) % PHASES] - evidence[on]
        evidence[on] += OFF_BEAT * strength * max(lead, 0)


@compiled(fastmath=True)
def _agreement(output: Floats, phase: float, scratch: Floats) -> float:
    """The network's own chance that the phase is within an eighth of a beat of this one."""
    bins = heads.PHASE_BINS
    for i in range(bins):
        scratch[i] = np.exp(min(output[PHASE_AT + i], np.float32(60)))
    near = 0.0
    for i in range(-bins // 8, bins // 8):
        near += scratch[(int(phase * bins) + 1 + i) % bins]
    return near / (float(scratch[:bins].sum()) + 1e-30)


@compiled(fastmath=True)
def _around(belief: Floats, row: float, phase: float) -> tuple[float, float, float]:
    """The belief near a place, and the row and phase of its centre."""
    mass, row_sum, phase_sum = 1e-30, 0.0, 0.0
    middle, column = int(row + 0.5), int(phase * PHASES + 0.5)
    for r in range(max(0, middle - NEAR_ROWS), min(len(belief), middle + NEAR_ROWS + 1)):
        for c in range(column - NEAR_PHASES, column + NEAR_PHASES + 1):
            share = belief[r, c % PHASES]
            mass += share
            row_sum += share * (r - row)
            phase_sum += share * (c / PHASES - phase)
    return mass, row + row_sum / mass, (phase + phase_sum / mass) % 1


@compiled(
    "f4[:, ::1], f8, f8, f8[::1], f4[::1], i8[:, ::1], f4[:, ::1], f4[:, ::1], f8[::1], f8[:, ::1]",
    fastmath=True,
)
def _advance(
    outputs: Floats,
    frame_s: float,
    freedom: float,
    bpms: Doubles,
    prior: Floats,
    tempo_bins: NDArray[np.int64],
    on_beat: Floats,
    belief: Floats,
    held: Doubles,
    readings: Doubles,
) -> None:
    rows = len(bpms)
    spread = np.empty((rows, 2 * PHASES), np.float32)  # twice round, so that a shift never wraps
    by_level, anywhere = np.empty((3, PHASES), np.float32), np.empty(PHASES, np.float32)
    tempo, scratch = np.empty(TEMPO_BINS, np.float32), np.empty(PHASES, np.float32)
    drift, leap = np.float32(DRIFT * freedom), np.float32(LEAP * freedom**2 / rows)
    restart = np.float32(RESTART * freedom**2 / belief.size)
    for frame in range(len(outputs)):
        output = outputs[frame]
        rhythm = 1 / (1 + np.exp(-max(output[heads.RHYTHM], -30.0)))
        held[RHYTHM] += RHYTHM_RATE * (rhythm - held[RHYTHM])
        trust = min(1.0, 4 * rhythm)
        _phase_evidence(output, trust, by_level, scratch)
        likelihoods(output[TEMPO_AT : TEMPO_AT + TEMPO_BINS], trust * TEMPO_WEIGHT, tempo)
        odds = min(max(output[heads.BEAT], -6.0), 4.0) - BEAT_ODDS
        beat = np.float32(np.exp(trust * BEAT_WEIGHT * odds) - 1)

        anywhere[:] = 0
        for r in range(rows):
            for c in range(PHASES):
                anywhere[c] += belief[r, c]
        scale = np.float32(1 / anywhere.sum())
        for r in range(rows):
            slower, faster = max(r - 1, 0), min(r + 1, rows - 1)
            for c in range(PHASES):
                moved = drift * (
                    belief[slower, c] + belief[faster, c] - belief[r, c] - belief[r, c]
                )
                spread[r, c] = scale * (belief[r, c] + moved + leap * anywhere[c]) + restart
            for c in range(PHASES):
                spread[r, PHASES + c] = spread[r, c]

        row = np.log(held[BPM] / bpms[0]) / TEMPO_STEP
        phase = (held[PHASE] + frame_s * held[BPM] / 60) % 1
        _discount_off_beat(by_level[OWN], phase, min(1.0, held[SETTLED] / OFF_BEAT_SETTLED))
        disloyal = np.exp(-LOYALTY * held[SETTLED] / np.sqrt(freedom))
        total = best_mass = 0.0
        best = 0
        for r in range(rows):
            shift = PHASES * frame_s * bpms[r] / 60
            late = np.float32(shift - int(shift))
            source = spread[r, PHASES - int(shift) - 1 :]
            favour = prior[r] * (disloyal if abs(r - row) * TEMPO_STEP > HINT_REACH else 1)
            pull = np.float32(1 + trust * (favour - 1))
            own = pull * tempo[tempo_bins[r, OWN]]
            half = pull * np.float32(OTHER_LEVEL) * tempo[tempo_bins[r, HALF]]
            double = pull * np.float32(OTHER_LEVEL) * tempo[tempo_bins[r, DOUBLE]]
            mass = np.float32(0)
            for c in range(PHASES):
                fit = max(
                    own * by_level[OWN, c], half * by_level[HALF, c], double * by_level[DOUBLE, c]
                )
                carried = source[c + 1] + late * (source[c] - source[c + 1])
                belief[r, c] = carried * (fit + fit * beat * on_beat[r, c])
                mass += belief[r, c]
            total += float(mass)
            if mass > best_mass:
                best, best_mass = r, float(mass)

        kept = _around(belief, row, phase)
        rival = _around(belief, best, np.argmax(belief[best]) / PHASES)
        if rival[0] > RIVAL * kept[0]:
            kept, held[SETTLED] = rival, held[SETTLED] * (abs(rival[1] - row) < 2 * NEAR_ROWS)
        share, row, held[PHASE] = kept
        settling = frame_s * (trust / SETTLING_S - (1 - trust) / UNSETTLING_S)
        held[SETTLED] = min(1.0, max(0.0, held[SETTLED] + settling))
        held[BPM], held[SHARE] = bpms[0] * np.exp(TEMPO_STEP * row), share / total
        sure = held[SHARE] * _agreement(output, held[PHASE], scratch)
        held[CONFIDENCE] += CONFIDENCE_RATE * (sure - held[CONFIDENCE])
        readings[frame] = held


class BeatFilter:
    """Keeps a belief over tempo and phase, and holds to one hypothesis until a rival beats it.

    `freedom` scales how readily the tempo is believed to change.
    """

    def __init__(
        self, frame_s: float, min_bpm: float, max_bpm: float, hint_bpm: float | None, freedom: float
    ) -> None:
        self._frame_s, self._freedom = frame_s, freedom
        rows = int(np.ceil(np.log(max_bpm / min_bpm) / TEMPO_STEP)) + 1
        self._bpms = min_bpm * np.exp(TEMPO_STEP * np.arange(rows))
        levels = self._bpms[:, None, None] * np.array([[1], [0.5], [2]])
        self._tempo_bins = np.abs(np.log(levels / heads.TEMPO_BINS_BPM)).argmin(axis=2)
        since_beat = ((np.arange(PHASES) / PHASES + 0.5) % 1 - 0.5) * 60 / self._bpms[:, None]
        distance = (since_beat - heads.BEAT_DELAY_S) / heads.BEAT_WIDTH_S
        self._on_beat = np.exp(-0.5 * np.minimum(distance**2, 50)).astype(np.float32)
        self._prior = np.exp(-USUAL_PULL * np.log(self._bpms / USUAL_BPM) ** 2).astype(np.float32)
        self._belief = np.ones((rows, PHASES), np.float32)
        self._held = np.array([0, self._bpms[rows // 2], 0, 0, 0, 0])
        if hint_bpm is not None:
            self._favour(hint_bpm)

    def __call__(self, outputs: Floats) -> Doubles:
        """From the network's (frames, outputs) to a reading for each frame."""
        readings = np.empty((len(outputs), len(self._held)))
        _advance(
            outputs, self._frame_s, self._freedom, self._bpms, self._prior, self._tempo_bins,
            self._on_beat, self._belief, self._held, readings,
        )  # fmt: skip
        return readings

    def _favour(self, bpm: float) -> None:
        distance = np.abs(np.log(self._bpms / bpm))
        against = HINT_LEAN * distance + HINT_PULL * np.clip(10 * (distance - HINT_REACH), 0, 1)
        self._prior = np.exp(-against).astype(np.float32)
        self._belief *= self._prior[:, None] ** 20

    def start_from(self, phase: float, bpm: float) -> None:
        """Believe in this phase and tempo, as after a count-in."""
        bpm = min(max(bpm, self._bpms[0]), self._bpms[-1])
        rows = np.log(self._bpms[:, None] / bpm) / TEMPO_STEP
        columns = ((np.arange(PHASES) / PHASES - phase + 0.5) % 1 - 0.5) * PHASES
        self._belief[:] = np.exp(-0.5 * np.minimum(rows**2 + columns**2, 60))
        self._held[:] = phase, bpm, 1, 1, 1, 0
