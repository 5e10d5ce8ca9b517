import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatgraph.dsp.bands import Bands
from beatgraph.dsp.tcn import FORMAT, WEIGHTS, Tcn
from beatgraph.tracking.follow.features import BANDS, CENTRES_HZ, Features, analysis_window

DILATIONS = (1, 4, 3)


def random_network(path, inputs, channels, outputs, version=FORMAT):
    rng = np.random.default_rng(0)
    shapes = {
        "entry": (inputs + 1, channels),
        "conv": (len(DILATIONS), 3 * channels + 1, channels),
        "mix": (len(DILATIONS), channels + 1, channels),
        "exit": (channels + 1, outputs),
    }
    layers = {name: rng.normal(0, 0.1, shape).astype("f4") for name, shape in shapes.items()}
    np.savez(path, format=version, dilations=DILATIONS, **layers)
    return layers


def plain_network(layers, x):
    def linear(x, matrix):
        return x @ matrix[:-1] + matrix[-1]

    x = linear(x, layers["entry"])
    for dilation, conv, mix in zip(DILATIONS, layers["conv"], layers["mix"], strict=True):
        taps = [np.pad(x, ((k * dilation, 0), (0, 0)))[: len(x)] for k in (2, 1, 0)]
        x = x + linear(np.maximum(linear(np.hstack(taps), conv), 0), mix)
    return linear(x, layers["exit"])


@pytest.mark.parametrize("sizes", [(5, 7, 3), (86, 64, 77), (10, 70, 130)])
def test_the_streaming_network_equals_its_definition(tmp_path, sizes):
    layers = random_network(tmp_path / "net.npz", *sizes)
    x = np.random.default_rng(1).standard_normal((40, sizes[0]), np.float32)
    whole, stream = Tcn(tmp_path / "net.npz")(x), Tcn(tmp_path / "net.npz")
    assert whole == pytest.approx(plain_network(layers, x), abs=1e-4)
    assert np.array_equal(np.vstack([stream(part) for part in np.split(x, [1, 1, 8])]), whole)


def test_newer_weights_and_wrong_inputs_are_refused(tmp_path):
    random_network(tmp_path / "new.npz", 2, 2, 2, FORMAT + 1)
    with pytest.raises(ValueError, match="format"):
        Tcn(tmp_path / "new.npz")
    with pytest.raises(ValueError, match="inputs"):
        Tcn(WEIGHTS / "follow.npz")(np.zeros((1, 3), np.float32))


def test_the_beat_weights_are_small():
    assert (WEIGHTS / "follow.npz").stat().st_size < 2e6


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000, 96000])
def test_a_sine_has_its_power_in_its_band_at_any_rate(rate):
    window = analysis_window(rate)
    sine = np.sin(2 * np.pi * 880 * np.arange(len(window)) / rate).astype(np.float32)
    power = Bands(CENTRES_HZ, window, rate).power(sine[None])[0]
    assert power.sum() == pytest.approx(0.5, rel=0.01)
    assert CENTRES_HZ[power.argmax()] == pytest.approx(880)


@settings(max_examples=10)
@given(st.integers(-8, 4), st.integers(0, 30))
def test_features_ignore_gain_and_the_future(exponent, frames):
    power = np.random.default_rng(2).exponential(size=(30, BANDS)).astype(np.float32)
    scaled = Features()(power[:frames] * np.float32(10.0**exponent))
    assert scaled == pytest.approx(Features()(power)[:frames], abs=0.01)


def test_features_of_silence_are_finite():
    assert np.isfinite(Features()(np.zeros((5000, BANDS), np.float32))).all()
