"""Sessions in words, for the terminal."""

from collections.abc import Sequence
from typing import Any

from ..analysis.practice.judge import bar_tempi, by_bar
from ..analysis.practice.session import Session

_STEADY_BPM = 0.3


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
    lines = [
        "bar  click    BPM  each hit in ms: - early, + late",
        *bar_lines(session).values(),
        "",
        f"Score {summary.score:.0f} of 100, from {summary.hits} hits, timed {session.timing}.",
        f"On average {abs(summary.mean_ms)} ms {lean}, with a spread of {summary.spread_ms} ms.",
    ]
    if (drift := summary.drift_bpm) is not None:
        verdict = "held the tempo" if abs(drift) < _STEADY_BPM else "sped up"
        verdict = "slowed down" if drift <= -_STEADY_BPM else verdict
        bpm = session.exercise.bpm + drift
        lines.append(f"Without the click you {verdict}: {bpm:.1f} BPM, a drift of {drift:+.1f}.")
    if doubt := session.doubt():
        lines.append(doubt)
    return "\n".join(lines)


def history_report(history: Sequence[dict[str, Any]]) -> str:
    if not history:
        return "No practice sessions yet."
    lines = ["  no  when                BPM  metre  hits  score  spread ms  drift BPM  note"]
    for row in history:
        when = row["played_at"][:16].replace("T", " ")
        drift = "-" if row["drift_bpm"] is None else f"{row['drift_bpm']:+.1f}"
        note = "".join(letter if letter.isprintable() else " " for letter in row["note"])
        lines.append(
            f"{row['id']:4}  {when}  {row['bpm']:5g}  {row['metre']:>5}  {row['hits']:4}  "
            f"{row['score']:5.0f}  {row['spread_ms']:9.1f}  {drift:>9}  {note}".rstrip()
        )
    return "\n".join(lines)
