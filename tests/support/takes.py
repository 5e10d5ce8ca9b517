"""Practice takes whose timing is known: a click, a loudspeaker, a room and a drummer."""

import numpy as np
from scipy import signal

import beatgraph
from beatgraph.media.kit import synthesised_kit

from .jack_rig import _Client


def metronome(seconds, rate=48000, **settings):
    graph = beatgraph.Graph().add("click", "metronome", **settings)
    with beatgraph.Feed(graph, sample_rate=rate) as feed:
        feed.push(np.zeros(round(seconds * rate)))
        return feed.output("click")[0]


def through_speaker(audio, drive, rate=48000):
    """A small loudspeaker: no bass, and lopsided clipping that grows with `drive`."""
    bent = np.tanh(drive * signal.resample_poly(audio, 4, 1) + 0.2) - np.tanh(0.2)
    bent = signal.resample_poly(bent, 1, 4)  # air does not alias
    heard = signal.sosfilt(signal.butter(2, 400, "high", fs=rate, output="sos"), bent)
    return heard * np.abs(audio).max() / np.abs(heard).max()


def through_room(audio, random, rate=48000, decay_s=0.5, reverb_db=-3.0):
    """The direct sound, with no delay, then six echoes and a tail 60 dB down after `decay_s`."""
    t = np.arange(round(decay_s * rate)) / rate
    response = random.standard_normal(len(t)) * (t > 0.005)
    response[random.integers(rate // 300, rate // 30, 6)] += random.uniform(-20, 20, 6)
    response *= 10 ** (-3 * t / decay_s)
    response *= 10 ** (reverb_db / 20) / np.linalg.norm(response)
    response[0] = 1
    return signal.fftconvolve(audio, response)[: len(audio)]


def strokes(times, seconds, rate=48000, sounds=None):
    """One sound, taken in turn, starting at each time."""
    kit = synthesised_kit(rate)
    sounds = sounds or [kit["kick"], kit["hihat"], kit["snare"], kit["high_tom"]]
    audio = np.zeros(round(seconds * rate))
    for index, time in enumerate(times):
        start = round(time * rate)
        sound = sounds[index % len(sounds)][: len(audio) - start]
        audio[start : start + len(sound)] += sound
    return audio


def practice_take(errors_ms, start_s=0.73, click=0.5, per_beat=2, rate=48000, **settings):
    """Hits at 120 BPM, each off by its error, and the click at a level of `click`, in a room."""
    random = np.random.default_rng(1)
    times = start_s + np.arange(len(errors_ms)) * 0.5 / per_beat + np.array(errors_ms) / 1000
    seconds = times[-1] + 0.4
    clicks = metronome(seconds, rate, delay_s=start_s, **{"gap_bars": 2, **settings})
    heard = click * through_room(through_speaker(clicks, 3, rate), random, rate)
    drums = through_room(strokes(times, seconds, rate), random, rate, 0.3, -10)
    return heard + drums + 2e-4 * random.standard_normal(len(heard))


class Studio(_Client):
    """A JACK speaker and microphone in one room, with a drummer who answers each click.

    The answers are at 120 BPM, on the off-beat and on the next beat, each off by the next error.
    The microphone hears the room `lag` samples late, and the click at the level `bleed`.
    """

    def __init__(self, errors_ms, bleed, lag=0):
        super().__init__("studio")
        self._speaker = self.client.inports.register("speaker")
        self._mic = self.client.outports.register("mic")
        times = np.resize([0.25, 0.5], len(errors_ms)) + np.array(errors_ms) / 1000
        self._answers = [strokes(pair, 1) for pair in times.reshape(-1, 2)]
        self._air = np.zeros(120 * 48000, np.float32)
        self._bleed, self._lag, self._now, self._deaf_until = bleed, lag, 0, 0

    def _process(self, frames):
        click, at = self._speaker.get_array(), self._now + self._lag
        if click.any() and self._answers and self._now >= self._deaf_until:
            start, self._deaf_until = at + np.flatnonzero(click)[0], self._now + 9600
            self._air[start : start + 48000] += self._answers.pop(0)
        self._air[at : at + frames] += self._bleed * click
        self._mic.get_array()[:] = self._air[self._now : self._now + frames]
        self._now = (self._now + frames) % (100 * 48000)


class KitPlayer(_Client):
    """A JACK speaker and an electronic kit, whose player answers each click at 120 BPM with the
    next list of notes: the hi-hat's on the off-beat, and the rest at once.
    """

    def __init__(self, answers):
        super().__init__("TD-17")
        self._speaker = self.client.inports.register("speaker")
        self._pads = self.client.midi_outports.register("out")
        self._answers, self._due, self._now, self._deaf_until = list(answers), [], 0, 0

    def _process(self, frames):
        click = self._speaker.get_array()
        if click.any() and self._answers and self._now >= self._deaf_until:
            start, self._deaf_until = self._now + np.flatnonzero(click)[0], self._now + 9600
            self._due += sorted((start + 12000 * (n == 42), n) for n in self._answers.pop(0))
        self._pads.clear_buffer()
        while self._due and self._due[0][0] < self._now + frames:
            at, note = self._due.pop(0)
            self._pads.write_midi_event(max(0, int(at - self._now)), (0x99, note, 100))
        self._now += frames
