import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from beatgraph import Beat, BeatgraphError
from beatgraph.analysis.bench.evaluate import evaluate_folder
from beatgraph.analysis.bench.scoring import beat_scores, onset_scores, tempo_scores
from beatgraph.analysis.bench.statistics import Reading
from beatgraph.media.labels import Labels
from support import cli, groove

RATE = 22050
CLIPS = Path("clips")
BEATS = np.arange(0, 9.9, 0.5)


def clip(name, seconds=10, **labels):
    CLIPS.mkdir(exist_ok=True)
    soundfile.write(CLIPS / name, groove(120, seconds, RATE), RATE)
    for suffix, values in labels.items():
        np.savetxt((CLIPS / name).with_suffix(f".{suffix}"), values)


def announced(times, late_s=-0.05):
    return [
        Beat(
            at=round(1000 * time),
            known_at=round(1000 * (time + late_s)),
            sample_rate=1000,
            bpm=120,
            beat_in_bar=n % 4 + 1,
            number=n,
        )
        for n, time in enumerate(times)
    ]


def test_beats_count_between_the_warm_up_and_the_last_label():
    labels = Labels(BEATS, [1, 2, 3, 4] * 5)
    times = [0.1, 0.2, 0.3, 0.4, *BEATS[4:], 10, 10.5]
    assert set(beat_scores(labels, announced(times)).values()) == {1}
    assert set(beat_scores(labels, []).values()) == {0}


def test_late_loose_and_off_beat_beats():
    late = beat_scores(Labels(BEATS), announced(BEATS, late_s=0.1))
    assert (late["F"], late["F_live"]) == (1, 0) and "F_downbeat" not in late
    loose = beat_scores(Labels(BEATS), announced(BEATS + 0.04))
    assert (loose["F_live"], loose["F_live_25ms"]) == (1, 0)
    off = beat_scores(Labels(BEATS), announced(BEATS + 0.25))
    assert (off["F"], off["CMLt"], off["AMLt"]) == (0, 0, 1)


def test_tempo_is_scored_by_time_and_onsets_within_50_ms():
    readings = [Reading(6, 201.9, 0), Reading(7, 100.9, 0)]
    assert tempo_scores(100, readings, 9) == {"tempo_1bpm": 0.5, "tempo_1bpm_or_double": 0.75}
    scores = onset_scores(Labels(np.array([1.0, 2, 3, 4])), [1.04, 2.06])
    assert (scores["onset_precision"], scores["onset_recall"]) == (0.5, 0.25)


def test_a_folder_of_good_wrong_odd_and_missing_labels():
    clip("good.wav", beats=BEATS, bpm=[120], onsets=np.arange(0, 9.9, 0.25))
    clip("Wrong.FLAC", BEATS=BEATS + 0.25)
    (CLIPS / "wrong.bpm.txt").write_text("90,0 BPM", encoding="utf-16")
    clip("short.wav", 2, beats=[0, 0.5])
    clip("bare.wav", 1)
    clip("empty.wav", 1, onsets=[])
    (CLIPS / "lonely.beats").write_text("1")
    evaluation = evaluate_folder(CLIPS, workers=1)
    wrong, good, short = evaluation.files
    assert min(good.scores[key] for key in ("F", "tempo_1bpm", "onset_F")) > 0.9
    assert (wrong.scores["F"], wrong.scores["tempo_1bpm"]) == (0, 0)
    assert not short.scores and "no beat or tempo to score" in short.warnings[0]
    overall = evaluation.overall()
    assert (overall["F"], overall["onset_F"]) == (good.scores["F"] / 2, good.scores["onset_F"])
    assert [each.error for each in evaluation.skipped] == ["clips/empty.onsets: holds no labels"]
    assert evaluation.warnings == [
        "clips/bare.wav has no labels",
        "clips/lonely.beats has no audio",
    ]


def test_a_folder_with_nothing_to_score():
    clip("bare.wav", 1)
    with pytest.raises(BeatgraphError, match="no audio file has"):
        evaluate_folder(CLIPS)
    with pytest.raises(BeatgraphError, match="not a folder"):
        evaluate_folder(CLIPS / "bare.wav")


def test_the_command_skips_a_bad_file_and_keeps_names_as_text():
    clip("=1+1 <b>[red].wav", beats=BEATS)
    clip("bad.wav", 1, beats=BEATS)
    (CLIPS / "bad.wav").write_text("spoilt")
    done = cli("evaluate", "clips", "--out", "out", "--tracker", "ellis", "--jobs", "1")
    assert done.returncode == 2 and "clips/bad.wav: not an audio file" in done.stderr
    assert "=1+1 <b>[red].wav" in done.stdout
    stored = json.loads(Path("out/evaluate.json").read_text())
    assert stored["overall"]["F"] > 0.9 and stored["skipped"][0]["file"] == "bad.wav"
    assert Path("out/evaluate.csv").read_text().splitlines()[1].startswith("'=1+1")
    page = Path("out/evaluate.html").read_text()
    assert "=1+1 &lt;b&gt;[red].wav" in page and page.count("<img") == 1
