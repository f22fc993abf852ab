"""Recordings of any length, with or without transcripts, made into short transcribed utterances."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

from ...audio.damage import unreported
from ...audio.files import Excerpt, open_source
from ...base.errors import DownloadError, OptionError, SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...base.spans import Span
from ...base.workspace import Workspace
from ...corpora import Utterance
from ...corpora.model_labels import Label
from ...corpora.transcripts import parse_transcript
from ...corpora.utterance import cut_from
from ...lang.spacing import join_words
from ..aligner import align
from ..alignments import written_words
from ..model.folder import Model
from ..model.pronouncer import Pronouncer
from ..search.hypotheses import Word
from ..training.data import Skipped
from .cutting import sentences_of
from .teacher import Teacher

_SHARED_SECONDS = 60  # threads share a longer recording, and take shorter ones each by itself


@dataclass(frozen=True)
class Labeller:
    teacher: Teacher
    aligning: Model  # times the words of a long recording that has its transcript
    longest_whole: float  # seconds of a transcribed recording that is not cut
    workspace: Workspace

    def labels(self, recordings: Sequence[Utterance], skipped: Skipped, jobs: int) -> list[Label]:
        labels = list[Label]()
        for outcome, recording in zip(
            track(self._outcomes(recordings, jobs), "labelling", len(recordings)), recordings, strict=True
        ):
            if isinstance(outcome, SyllavoxError):
                skipped.add_unreadable(recording, str(outcome))
            elif not outcome:
                skipped.add(recording, "no speech was found")
            else:
                labels += outcome
        return labels

    def _outcomes(self, recordings: Sequence[Utterance], jobs: int) -> Iterator[list[Label] | SyllavoxError]:
        timed = ((each, _seconds_of(each)) for each in recordings)
        for is_long, run in groupby(timed, lambda each: each[1] > _SHARED_SECONDS):
            inner, outer = (jobs, 1) if is_long else (1, jobs)
            yield from map_in_order(partial(self._outcome, inner), run, outer)

    def _outcome(self, jobs: int, timed: tuple[Utterance, float]) -> list[Label] | SyllavoxError:
        recording, seconds = timed
        has_text = bool(recording.text.strip())
        if has_text and seconds <= self.longest_whole:
            return [Label(recording)]
        try:
            words = self._aligned(recording, jobs) if has_text else self.teacher.words(recording, self.workspace, jobs)
        except (DownloadError, OptionError):  # which are no fault of this recording
            raise
        except SyllavoxError as error:
            return error
        return [
            Label(
                cut_from(recording, start, end, join_words(word.word for word in own)),
                "" if has_text else self.teacher.name,
                min(word.confidence for word in own),
                is_doubtful,
            )
            for own, start, end, is_doubtful in sentences_of(words, seconds, self.teacher.doubts)
        ]

    def _aligned(self, recording: Utterance, jobs: int) -> list[Word]:
        """As they are written. Those in a mismatch, and those that are not said, have no confidence."""
        transcript = parse_transcript(recording.text.splitlines(), recording.place)
        found = align(self.aligning, self._pronouncer, recording.sound, transcript, jobs, checks_language=False)
        found = found.delayed(-recording.span[0]) if isinstance(recording.sound, Excerpt) and recording.span else found
        written = written_words(found)
        return [Word(word.text, word.start, word.end, float(not _overlaps(word, found.mismatches))) for word in written]

    @cached_property
    def _pronouncer(self) -> Pronouncer:
        return Pronouncer(self.aligning)


def _overlaps(word: Span, others: Sequence[Span]) -> bool:
    return any(each.start < word.end and word.start < each.end for each in others)


def _seconds_of(recording: Utterance) -> float:
    """0 if it cannot be read, which whoever reads it next will say."""
    with suppress(SyllavoxError), unreported(), open_source(recording.sound) as source:
        return source.seconds or sum(map(len, source.blocks)) / source.rate
    return 0
