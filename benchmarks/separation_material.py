"""Makes mixes that no network has heard, to choose the separation's settings on.

python -m benchmarks.separation_material DATA --cache FOLDER --out FOLDER

The arguments are those of `training`. The mixes are rendered from a seed of their own.
`benchmarks.separation_sdr` scores them.
"""

import numpy as np
import soundfile

from training.isolate_mix import draw_mix
from training.isolate_stems import SAMPLES, render_stems
from training.sources import from_command_line
from training.studio import RATE

RENDERED = 30
MOST_APART_DB = 12  # the drums and the band of a usual mix


def write(folder, drums, band):
    apart_db = 20 * np.log10((drums.std() + 1e-9) / (band.std() + 1e-9))
    if abs(apart_db) < MOST_APART_DB:
        folder.mkdir()
        sounds = {"mix": drums + band, "drums": drums, "rest": band}
        gain = 0.9 / np.abs(list(sounds.values())).max()
        for name, sound in sounds.items():
            soundfile.write(folder / f"{name}.flac", gain * sound.T, RATE)


def main():
    sources, random = from_command_line(__doc__), np.random.default_rng(0)
    for index in range(RENDERED):
        clip = render_stems(random, sources).astype(np.float16)
        write(sources.out / f"rendered-{index:02}", *draw_mix(random, [clip], SAMPLES * 9 // 10))


if __name__ == "__main__":
    main()
