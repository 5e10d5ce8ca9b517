"""Weighs the search's beat against the kept one, and says when the keeper is plainly lost."""

import numpy as np

from .keeper import Keeper
from .records import Beats, Frame, Record, step, wrapped

# How another grid stands to the kept one.
SAME, SHIFTED, OCTAVE, RELATED, FOREIGN = range(5)
SAME_TEMPO, SAME_PHASE = 0.05, 0.15
RELATED_TEMPOS = np.array([4 / 3, 3 / 2, 3.0])  # which share a subdivision with the kept tempo
RELATED_WITHIN = 0.03

# Who stands behind the kept beat: clicks that may have been no count-in, the search, the player.
DOUBTFUL, SEARCHED, VOUCHED = range(3)
DOUBTFUL_S = 15.0
# For each of those and each relation: the seconds for which a sure search must disagree.
EVER = 1e9
PATIENCE_S = np.array([
    [EVER, 0.3, 0.3, 0.3, 0.3],
    [EVER, 10.0, EVER, 10.0, 3.0],
    [EVER, EVER, EVER, EVER, 10.0],
])  # fmt: skip
# The same, when the song's groove no longer fits, or has changed as the search left it.
UPSET_PATIENCE_S = np.array([
    [EVER, 0.3, 0.3, 0.3, 0.1],
    [EVER, 0.5, EVER, 0.3, 0.1],
    [EVER, 1.5, EVER, 3.0, 0.8],
])  # fmt: skip
MISFIT = 0.35  # of the usual fit
STRANGE, CHANGED_S, LONG_AGREED_S = 4.5, 7.0, 8.0
FORGIVING_S = 2.0


class Rivalry(Record):
    backing: int  # DOUBTFUL, SEARCHED or VOUCHED
    relation: int
    age_s: float
    agreed_s: float  # for how long the search has agreed, less the time that it has not
    changed_at: float  # when the pattern was last strange
    doubt: float  # the search takes over at 1


@step
def start_rivalry(rivalry: Rivalry, backing: int) -> None:
    rivalry.backing, rivalry.relation = backing, SAME
    rivalry.age_s = rivalry.agreed_s = rivalry.doubt = 0
    rivalry.changed_at = -CHANGED_S


@step
def relation_to(keeper: Keeper, other: Beats, now: float) -> int:
    apart = abs(np.log(other.period / keeper.period))
    if apart < SAME_TEMPO:
        shift = wrapped((now - other.time) / other.period - keeper.position)
        return SAME if abs(shift) < SAME_PHASE else SHIFTED
    if abs(wrapped(apart / np.log(2))) * np.log(2) < SAME_TEMPO:
        return OCTAVE
    for ratio in RELATED_TEMPOS:
        if abs(apart - np.log(ratio)) < RELATED_WITHIN:
            return RELATED
    return FOREIGN


@step
def has_changed(rivalry: Rivalry, now: float) -> bool:
    """Whether a pattern on which the search and the keeper agreed has just given way to another."""
    return now - rivalry.changed_at < CHANGED_S and rivalry.agreed_s > LONG_AGREED_S


@step
def weigh_rival(
    rivalry: Rivalry, keeper: Keeper, frame: Frame, found: Beats, sure: bool, strangeness: float
) -> None:
    """`found` is the search's beat, and `strangeness` how unlike the song the last beats were."""
    relation = rivalry.relation = relation_to(keeper, found, frame.now)
    rivalry.age_s += frame.length_s
    if rivalry.backing == DOUBTFUL and rivalry.age_s > DOUBTFUL_S:
        rivalry.backing = SEARCHED
    if strangeness > STRANGE:
        rivalry.changed_at = frame.now
    agreed_s = rivalry.agreed_s + (frame.length_s if relation == SAME else -frame.length_s)
    rivalry.agreed_s = min(max(agreed_s, 0.0), 2 * LONG_AGREED_S)
    changed = has_changed(rivalry, frame.now)
    upset = keeper.fit < MISFIT * keeper.usual_fit or (changed and relation == RELATED)
    patience = (UPSET_PATIENCE_S if upset else PATIENCE_S)[rivalry.backing, relation]
    if sure and patience < EVER:
        rivalry.doubt += frame.length_s / patience
    else:
        rivalry.doubt = max(0.0, rivalry.doubt - frame.length_s / FORGIVING_S)
