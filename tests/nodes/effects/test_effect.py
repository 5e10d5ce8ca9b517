import ctypes
import threading
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile

import beatgraph
from beatgraph.dsp.plugins import built_in
from beatgraph.graph.plan import dry_plan
from support import chain, of_type
from support.streaming import level_db, noise, rendered

VST3 = Path("/usr/lib/vst3")


def through(audio, blocks=(8192,), **params):
    return rendered(chain("effect", **params), audio, ["node"], blocks=blocks)[0]


@pytest.mark.parametrize("name", sorted(set(built_in()) - {"Convolution"}))
def test_every_effect_sounds_and_is_the_same_in_any_blocks(name):
    audio = noise(2, 9000)
    whole = through(audio, plugin=name)
    assert whole.shape == audio.shape
    assert level_db(whole) > -60
    cut = through(audio, (0, 1, 2, 64, 441, 4096), plugin=name)
    np.testing.assert_allclose(cut, whole, atol=1e-5)


def test_a_tail_rings_on_across_blocks():
    audio = 1.0 * (np.arange(12000) == 10)
    settings = {"delay_seconds": 0.1, "feedback": 0.5, "mix": 1}
    out = through(audio, (64,), plugin="delay", settings=settings)
    assert np.flatnonzero(out).tolist() == [4810, 9610]


def test_an_effect_that_buffers_is_lined_up():
    audio = np.sin(np.arange(9000) ** 1.5 * 0.001) * np.hanning(9000)
    out = through(audio, (100,), plugin="resample", settings={"target_sample_rate": 24000})
    assert level_db(out - audio) < level_db(audio) - 20


def test_convolution_reads_its_impulse_response():
    soundfile.write("room.wav", 0.5 * (np.arange(400) == 300), 48000)
    out = through(1.0 * (np.arange(900) == 5), plugin="convolution", impulse_response="room.wav")
    assert np.argmax(np.abs(out)) == 305


def test_each_of_five_channels_keeps_to_itself():
    audio = noise(5, 2000)
    out = through(audio, plugin="gain", settings={"gain_db": -20})
    np.testing.assert_allclose(out, audio / 10, atol=1e-6)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "give a plugin"),
        ({"plugin": "revreb"}, "did you mean 'reverb'"),
        ({"plugin": "reverb", "settings": {"roomsize": 1}}, "did you mean 'room_size'"),
        ({"plugin": "reverb", "settings": {"room_size": 7}}, "room_size cannot be 7"),
        ({"plugin": "reverb", "settings": {"room_size": "big"}}, "a number is needed"),
        ({"plugin": "ladder_filter", "settings": {"mode": "LPF13"}}, "no mode 'LPF13'"),
        ({"plugin": "convolution"}, "impulse_response"),
        ({"plugin": "convolution", "impulse_response": "gone.wav"}, "cannot read"),
        ({"path": "gone.vst3"}, "no plug-in at"),
    ],
)
def test_mistakes_are_named(params, message):
    with pytest.raises(beatgraph.BeatgraphError, match=message):
        through(noise(), **params)


def test_checking_names_a_plug_in_and_only_running_loads_it(monkeypatch):
    Path("junk.vst3").write_text("not a plug-in")
    graph = chain("effect", path="junk.vst3").add("in", "drum_machine")
    with monkeypatch.context() as patch:
        patch.delattr(pedalboard, "load_plugin")
        assert "junk.vst3" in dry_plan(graph).nodes["node"].remarks()[0]
    with pytest.raises(beatgraph.BeatgraphError, match=r"cannot load .*junk\.vst3"):
        through(noise(), path="junk.vst3")


@pytest.fixture
def _arithmetic_put_back():
    """Loading these plug-ins makes the processor round tiny numbers to 0, which fails every later
    property test that draws floats.
    """
    libc, saved = ctypes.CDLL(None), ctypes.create_string_buffer(256)
    libc.fegetenv(saved)
    yield
    libc.fesetenv(saved)
    assert float("1e-300") / 1e10 > 0


@pytest.mark.usefixtures("_arithmetic_put_back")
@pytest.mark.needs("zam-plugins")
class TestVst3:
    def test_a_mono_compressor_works_on_each_channel(self):
        audio = noise(2) * np.float32([[3], [0.001]])
        params = {"path": VST3 / "ZamComp.vst3", "settings": {"threshold_db": -40, "ratio": 10}}
        out = through(audio, (256, 1), **params)
        assert level_db(out[0, 9000:]) < level_db(audio[0]) - 15
        assert level_db(out[1]) == pytest.approx(level_db(audio[1]), abs=0.5)
        np.testing.assert_allclose(out, through(audio, **params), atol=1e-6)

    @pytest.mark.parametrize("channels", [1, 2])
    def test_a_stereo_limiter_is_lined_up(self, channels):
        audio = noise(channels)
        out = through(audio, (256,), path=VST3 / "ZaMaximX2.vst3", latency_ms=15)
        assert np.corrcoef(out[0], audio[0])[0, 1] > 0.99

    def test_a_lag_that_was_not_allowed_for_is_reported(self):
        graph = chain("effect", path=VST3 / "ZaMaximX2.vst3")
        with beatgraph.Feed(graph, sample_rate=48000) as feed:
            (notice,) = of_type(feed.push(noise()), "notice")
        assert "set latency_ms to 10 " in notice.message

    def test_loading_off_the_main_thread_is_refused(self):
        errors = []

        def start():
            with pytest.raises(beatgraph.BeatgraphError) as caught:
                through(noise(), path=VST3 / "ZamComp.vst3")
            errors.append(str(caught.value))

        thread = threading.Thread(target=start)
        thread.start()
        thread.join()
        assert "main thread" in errors[0]
