"""Sessions in words, for the terminal."""

from collections.abc import Sequence
from typing import Any

from ..analysis.practice.judge import DrumSummary, bar_tempi, by_bar, by_drum
from ..analysis.practice.session import Session

_STEADY_BPM = 0.3
_MOST_MISTAKES = 12


def bar_lines(session: Session) -> dict[int, str]:
    """For each bar, its tempo and the error of every hit."""
    exercise, lines = session.exercise, {}
    tempi = bar_tempi(session.hits, exercise)
    for bar, hits in by_bar(session.hits, exercise).items():
        click = "out" if exercise.in_gap(hits[0].beat) else "on"
        tempo = f"{tempi[bar]:.1f}" if bar in tempi else "-"
        errors = " ".join(f"{round(hit.error_ms):+4}" for hit in hits)
        lines[bar] = f"{bar + 1:3}  {click:5} {tempo:>6}  {errors}"
    return lines


def session_report(session: Session) -> str:
    summary = session.summary
    lean = "late" if summary.mean_ms > 0 else "early"
    against = f" for {session.exercise.against}" if session.exercise.against else ""
    lines = [
        "bar  click    BPM  each hit in ms: - early, + late",
        *bar_lines(session).values(),
        *_drum_table(session),
        *_mistake_lines(session),
        "",
        f"Score {summary.score:.0f} of 100{against}, from {summary.hits} hits, "
        f"timed {session.timing}.",
        f"On average {abs(summary.mean_ms)} ms {lean}, with a spread of {summary.spread_ms} ms.",
    ]
    if against:
        wrong = "" if summary.wrong_drum is None else f", {summary.wrong_drum} on the wrong drum"
        lines.append(f"Strokes: {summary.missed} missed, {summary.extra} extra{wrong}.")
    if (drift := summary.drift_bpm) is not None:
        verdict = "held the tempo" if abs(drift) < _STEADY_BPM else "sped up"
        verdict = "slowed down" if drift <= -_STEADY_BPM else verdict
        bpm = session.exercise.bpm + drift
        lines.append(f"Without the click you {verdict}: {bpm:.1f} BPM, a drift of {drift:+.1f}.")
    if doubt := session.doubt():
        lines.append(doubt)
    return "\n".join(lines)


def _drum_table(session: Session) -> list[str]:
    def line(drum: DrumSummary) -> str:
        timing = f"{'-':>7}  {'-':>9}"
        if drum.mean_ms is not None:
            timing = f"{drum.mean_ms:+7.1f}  {drum.spread_ms:9.1f}"
        counts = f"{drum.missed:6}  {drum.extra:5}  {drum.wrong_drum:10}"
        return f"{_spoken(drum.name):10}  {drum.hits:4}  {timing}  {counts}"

    heading = f"{'':10}  hits  mean ms  spread ms"
    heading += "  missed  extra  wrong drum" if session.exercise.against else ""
    drums = by_drum(session.hits, session.mistakes)
    return ["", heading, *(line(drum)[: len(heading)] for drum in drums)] if drums else []


def _mistake_lines(session: Session) -> list[str]:
    found = [(beat, f"{kind} {_spoken(by)}") for beat, kind, by in session.mistakes]
    wrong = (hit for hit in session.hits if hit.wrong_drum)
    found += [(hit.beat, f"{_spoken(hit.drum)} in place of {_spoken(hit.wanted)}") for hit in wrong]
    lines = []
    for place, what in sorted(found)[:_MOST_MISTAKES]:
        bar, beat = divmod(place, session.exercise.beats_per_bar)
        lines.append(f"bar {bar + 1:.0f}, beat {round(beat + 1, 2):g}: {what}")
    if len(found) > len(lines):
        lines.append(f"and {len(found) - len(lines)} more, which --csv lists")
    return ["", *lines] if lines else []


def _spoken(drum: str | None) -> str:
    return (drum or "stroke").replace("_", " ")


def history_report(history: Sequence[dict[str, Any]]) -> str:
    if not history:
        return "No practice sessions yet."
    lines = ["  no  when                BPM  metre  hits  score  spread ms  drift BPM  note"]
    for row in history:
        when = row["played_at"][:16].replace("T", " ")
        drift = "-" if row["drift_bpm"] is None else f"{row['drift_bpm']:+.1f}"
        note = ": ".join(filter(None, (row["against"], row["note"])))
        note = "".join(letter if letter.isprintable() else " " for letter in note)
        lines.append(
            f"{row['id']:4}  {when}  {row['bpm']:5g}  {row['metre']:>5}  {row['hits']:4}  "
            f"{row['score']:5.0f}  {row['spread_ms']:9.1f}  {drift:>9}  {note}".rstrip()
        )
    return "\n".join(lines)
