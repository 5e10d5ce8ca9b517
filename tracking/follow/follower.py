"""The compiled steps of `follow`, as Python calls them. Here, times are stream positions."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.bands import Floats
from ...graph.compiled import compiled
from ..estimate import Estimate
from .attacks import find_attack
from .filter import set_range
from .groove import LONGEST_BAR
from .hearing import hear
from .song import advance, expect_song, give_verdict, take_bar, take_taps
from .state import FollowState, Verdict

_STATE, _VERDICT = FollowState.dtype(), Verdict.dtype()
_States = NDArray[np.void]  # of one record, which numba takes more quickly in an array


def _after_states(others: str) -> Callable[[], tuple[Any, ...]]:
    def signature() -> tuple[Any, ...]:
        import numba

        return numba.from_dtype(_STATE)[::1], *numba.core.sigutils.normalize_signature(others)[0]

    return signature


@compiled(_after_states("(f8, f4[:, :], f4[:, :], f4[:, ::1], f4[:, ::1])"))
def _follow(
    states: _States, coast_s: float, audio: Floats, power: Floats, features: Floats, outputs: Floats
) -> NDArray[np.void]:
    state, verdicts = states[0], np.empty(len(power), _VERDICT)
    state.expected.coast_s = coast_s
    for index in range(len(power)):
        hear(state.frame, power[index], features[index], outputs[index])
        find_attack(state.attacks, audio[index], state.frame)
        advance(state)
        give_verdict(state, verdicts[index])
    return verdicts


@compiled(_after_states("(f8, f8, i8)"))
def _take_taps(states: _States, beat: float, period: float, metre: int) -> None:
    take_taps(states[0], beat, period, metre)


@compiled(_after_states("(f8, i8, f8, f8)"))
def _take_bar(states: _States, time: float, metre: int, period: float, change: float) -> None:
    take_bar(states[0], time, metre, period, change)


@compiled(_after_states("(f8, i8, b1, b1)"))
def _expect(states: _States, hint_bpm: float, metre: int, wait: bool, keep_beat: bool) -> None:
    expect_song(states[0], hint_bpm, metre, wait, keep_beat)


class Follower:
    """`latency` is the input's. `freedom` scales how readily the tempo is believed to change."""

    def __init__(
        self, rate: int, hop: int, latency: int, bpm_range: tuple[float, float], freedom: float
    ) -> None:
        self._rate, self._hop, self._latency = rate, hop, latency
        self._origin: int | None = None  # where the steps' time 0 sounded in the input
        self._states = np.zeros(1, _STATE)
        self._state = state = FollowState.view(self._states)
        state.attacks.rate, state.attacks.hop, state.frame.length_s = rate, hop, hop / rate
        state.expected.longest, state.expected.shortest = (60 / bpm for bpm in bpm_range)
        set_range(state.search, *bpm_range)
        for part in state.search, state.timing, state.keeper, state.pulse:
            part.freedom = freedom
        # Orders wait for the next frames: nothing is compiled yet when a node is prepared.
        self._orders: list[Callable[[], None]] = []

    def follow(
        self,
        start: int,
        coast_s: float,
        audio: Floats,
        power: Floats,
        features: Floats,
        outputs: Floats,
    ) -> Iterator[tuple[int, Estimate | None, bool]]:
        """For each frame that ends after `start`: its end, the beat, and if there is a signal."""
        now, rate = start - start % self._hop, self._rate
        if self._origin is None:
            self._origin = now - self._latency
        while self._orders:
            self._orders.pop(0)()
        verdicts = _follow(self._states, coast_s, audio, power, features, outputs).tolist()
        origin = self._origin
        for signal, has_beat, beat, period, heard_at, *bar, kept, counted, played_at, _ in verdicts:
            now += self._hop
            if has_beat:
                grid = origin + beat * rate, period * rate, *bar
                rest = origin + heard_at * rate, kept, counted, True, origin + played_at * rate
                yield now, Estimate._make(grid + rest), signal
            else:
                yield now, None, signal

    def expect(
        self, hint_bpm: float | None, metre: int | None, wait: bool, keep_beat: bool
    ) -> None:
        """End the song in hand, unless `keep_beat`. With `wait`, only a count-in starts one."""
        hints = float(hint_bpm or 0), min(metre or 0, LONGEST_BAR)
        self._orders.append(lambda: _expect(self._states, *hints, wait, keep_beat))

    def stop_waiting(self) -> None:
        self._orders.append(lambda: setattr(self._state.expected, "count_in_only", False))

    def take_taps(self, beat: float, period: float, metre: int = 0) -> None:
        """With a metre, the taps were a count-in, and `beat` was its last."""
        given = period / self._rate, min(metre, LONGEST_BAR)
        self._orders.append(lambda: _take_taps(self._states, self._seconds(beat), *given))

    def take_bar(self, at: int, metre: int, bpm: float, change: float) -> None:
        """A band that we lead begins a bar near `at`, at `change` times the last bar's tempo."""
        given = min(max(metre, 1), LONGEST_BAR), 60 / bpm, float(change)
        self._orders.append(lambda: _take_bar(self._states, self._seconds(at), *given))

    def _seconds(self, position: float) -> float:
        return (position - (self._origin or 0)) / self._rate
