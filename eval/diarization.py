"""The diarisation error rate (DER), as NIST defines it, and reading RTTM files."""

import logging
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..base.textfiles import read_lines
from ..base.times import seconds_of

DEFAULT_COLLAR = 0.25

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DiarizationScore:
    """From `score_diarization`. All but `der` are seconds.

    Attributes
    ----------
    speech : float
        The reference's, as far as it is scored.
    missed, false_alarm, confusion : float
        Speech with no speaker; a speaker with no speech; speech given to the wrong speaker.
    der : float
        Those three together, as a share of `speech`.
    """

    speech: float = 0.0
    missed: float = 0.0
    false_alarm: float = 0.0
    confusion: float = 0.0

    @property
    def der(self) -> float:
        errors = self.missed + self.false_alarm + self.confusion
        return errors / self.speech if self.speech else float(errors > 0)

    def __add__(self, other: "DiarizationScore") -> "DiarizationScore":
        return DiarizationScore(*map(float, np.add(astuple(self), astuple(other))))


class Rttm(NamedTuple):
    name: str
    recordings: dict[str, list[Span]]  # each turn's text is its speaker


def is_rttm(path: Path) -> bool:
    """A folder is if it holds RTTM files and no transcripts or tables."""
    if path.is_dir():
        suffixes = {each.suffix.lower() for each in path.iterdir()}
        return ".rttm" in suffixes and not suffixes & {".txt", ".tsv", ".csv", ".jsonl", ".lab"}
    rows = (line.split() for line in (read_lines(path) if path.is_file() else ()) if line.strip() and line[0] != ";")
    return path.suffix.lower() == ".rttm" or (
        (row := next(rows, []))[:1] in (["SPEAKER"], ["SPKR-INFO"]) and "<NA>" in row
    )


def read_rttm(path: Path) -> Rttm:
    recordings: dict[str, list[Span]] = {}
    for file in sorted(each for each in path.iterdir() if each.suffix.lower() == ".rttm") if path.is_dir() else [path]:
        for number, fields in enumerate(map(str.split, read_lines(file)), 1):
            if (
                fields
                and not fields[0].startswith(";")
                and (len(fields) < 8 or not fields[0].replace("-", "").isalpha())
            ):
                raise SyllavoxError(
                    f"{file}:{number}: expected RTTM, as in SPEAKER talk 1 0.5 2.1 <NA> <NA> anna <NA> <NA>"
                )
            if fields and fields[0].upper() == "SPEAKER":
                start, length = (seconds_of(each, f"{file}:{number}") for each in fields[3:5])
                recordings.setdefault(fields[1], []).append(Span(fields[7], start, start + length))
    return Rttm(str(path), recordings)


def score_recordings(said: Rttm, heard: Rttm, collar: float, overlap: bool) -> DiarizationScore:
    """If each has one recording, their names need not agree."""
    if not said.recordings:
        raise SyllavoxError(f"{said.name}: holds no turns")
    found = heard.recordings
    if len(said.recordings) == len(found) == 1:
        found = dict(zip(said.recordings, found.values(), strict=True))
    if extra := sorted(found.keys() - said.recordings.keys()):
        raise SyllavoxError(f"{heard.name}: {extra[0][:60]!r} is not in {said.name}")
    if missing := sorted(said.recordings.keys() - found.keys()):
        log.warning(
            f"{heard.name}: lacks {len(missing)} recording(s), such as {missing[0][:60]!r}; they count as missed"
        )
    scores = (score_turns(turns, found.get(name, []), collar, overlap) for name, turns in said.recordings.items())
    return sum(scores, DiarizationScore())


def score_turns(
    reference: Sequence[Span], hypothesis: Sequence[Span], collar: float = DEFAULT_COLLAR, overlap: bool = False
) -> DiarizationScore:
    """Speakers are paired one to one, so that they share the most time."""
    from scipy.optimize import linear_sum_assignment

    collars = [
        Span("", edge - collar, edge + collar)
        for turn in reference
        if turn.end > turn.start
        for edge in (turn.start, turn.end)
    ]
    times = np.unique([0, *(edge for span in (*reference, *hypothesis, *collars) for edge in (span.start, span.end))])
    said, heard, unscored = (_activity(spans, times) for spans in (reference, hypothesis, collars))
    speaking, labelled = said.sum(axis=0), heard.sum(axis=0)
    seconds = np.diff(times) * ~unscored.any(axis=0) * (overlap | (speaking < 2))
    shared = (said * seconds) @ heard.T
    right = shared[linear_sum_assignment(shared, maximize=True)].sum()
    amounts = (
        speaking,
        np.maximum(speaking - labelled, 0),
        np.maximum(labelled - speaking, 0),
        np.minimum(speaking, labelled),
    )
    speech, missed, false_alarm, both = (float(seconds @ each) for each in amounts)
    return DiarizationScore(speech, missed, false_alarm, max(both - float(right), 0))


def _activity(spans: Sequence[Span], times: np.ndarray) -> np.ndarray:
    """Gives, for each speaker, whether they speak between each time and the next."""
    rows = {name: row for row, name in enumerate(dict.fromkeys(span.text for span in spans))}
    active = np.zeros((len(rows), len(times) - 1), bool)
    for span in spans:
        active[rows[span.text], slice(*np.searchsorted(times, (span.start, span.end)))] = True
    return active
