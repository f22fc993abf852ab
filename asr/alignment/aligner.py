"""Aligning a recording of any length: word, syllable and phone times, and where speech and text disagree."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...audio.files import Audio, Converter, open_source
from ...audio.mfcc import FrontEnd
from ...audio.pauses import MAX_SEGMENT_SECONDS, AudioSegment, cut_at_pauses
from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...base.ranges import spread
from ...base.spans import Span
from ...hmm.trellis import viterbi
from ...lang.language import Pronunciation
from ...lm.kneser_ney import estimate
from ...lm.tokens import tokenize
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..model.pronouncer import Pronouncer
from ..results import Alignment
from ..search.decoder import Decoder
from ..search.second_pass import DecodedWord
from ..training.alignment import Aligner
from .anchors import Stretch, find_stretches
from .goodness_of_pronunciation import gop_cost, running_mean

MAX_HOURS = 6
MAX_WORDS = 100_000

_BEAMS = (200.0, 800.0, 4_000.0)
_LONGEST_STRETCH_SECONDS = 120  # longer ones have no anchor, and cannot be the text
_WINDOW_SECONDS = 0.6
_MAX_GOP_COST = 7.5  # per frame, over a window
_NEAR_SECONDS = 1.0  # disagreements this close are one
_NAMED_WORDS = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Path:
    """Lexicon segments in spoken order, with the frame at which each begins; and each frame's GOP cost."""

    segments: np.ndarray
    starts: np.ndarray
    gop_cost: np.ndarray

    def doubts(self, frame_seconds: float) -> np.ndarray:
        return running_mean(self.gop_cost, round(_WINDOW_SECONDS / frame_seconds)) > _MAX_GOP_COST


def align(
    model: Model, pronouncer: Pronouncer, audio: Audio, text: str, jobs: int = 1, source: str = "the text"
) -> Alignment:
    words, variants = _read_text(text, pronouncer, source)
    front_end, rate = model.front_end, model.front_end.sample_rate
    with open_source(audio) as sound:
        converter, segment_features = Converter(sound.name, sound.rate, rate), []
        sounds = cut_at_pauses(converter.convert_all(sound.blocks), rate)
        for features in map_in_order(partial(_features_of, front_end), sounds, jobs):
            if converter.duration > MAX_HOURS * 3_600:
                raise SyllavoxError(f"{sound.name}: longer than {MAX_HOURS} hours; cut it into parts")
            segment_features.append(features)
    job = _Job(model, Lexicon.build(variants, pronouncer.phones, pronouncer.language), words, segment_features)
    if not job.fits(job.whole):
        raise SyllavoxError(
            f"{sound.name}: {converter.duration:.1f} seconds are too few for the {len(words):,} words of {source}"
        )
    return _in_seconds(job.best_path(jobs), job.lexicon, model, converter.duration)


def _features_of(front_end: FrontEnd, sound: AudioSegment) -> np.ndarray:
    """One frame for every shift, so that the segments' frames add up to the file's."""
    count = (sound.start + len(sound.samples)) // front_end.shift - sound.start // front_end.shift
    features = front_end.features(sound.samples)
    return np.pad(features, ((0, max(count - len(features), 0)), (0, 0)), "edge")[:count]


def _read_text(text: str, pronouncer: Pronouncer, source: str) -> tuple[list[str], dict[str, list[Pronunciation]]]:
    """A word may be said as it is alone, or as it is in any of its contexts."""
    words, unsayable = [], []
    variants: dict[str, list[Pronunciation]] = {}
    for spoken in (word for line in text.split("\n\n") for word in pronouncer.language.read_aloud(line)):
        known = variants.get(spoken.word) or pronouncer.pronounce(spoken.word)
        if ways := list(dict.fromkeys([*known, *pronouncer.usable([spoken.phones])])):
            variants[spoken.word] = ways
            words.append(spoken.word)
        else:
            unsayable.append(spoken.word[:40])
        if len(words) > MAX_WORDS:
            raise SyllavoxError(f"{source}: has over {MAX_WORDS:,} words; cut it into parts")
    if unsayable:
        log.warning(
            f"{source}: left out {len(unsayable):,} that cannot be pronounced: {', '.join(unsayable[:_NAMED_WORDS])}"
        )
    if not words:
        raise SyllavoxError(f"{source}: holds no words")
    return words, variants


class _Job:
    def __init__(
        self, model: Model, lexicon: Lexicon, words: Sequence[str], segment_features: Sequence[np.ndarray]
    ) -> None:
        self._model, self.lexicon, self._texts = model, lexicon, words
        self._features, self._segment_edges = (
            np.concatenate(segment_features),
            np.cumsum([0, *map(len, segment_features)]).tolist(),
        )
        self._aligner = Aligner(model.acoustic, lexicon, _BEAMS)
        self._words = np.array([lexicon.word_ids[word] for word in words])
        self.whole = Stretch(range(len(words)), range(len(self._features)))

    def fits(self, stretch: Stretch) -> bool:
        """Whether there is a frame for each phone."""
        return len(self._usual_segments(stretch)) <= len(stretch.frames)

    def best_path(self, jobs: int) -> _Path:
        shift = self._model.front_end.shift_seconds
        if len(self._features) * shift <= MAX_SEGMENT_SECONDS:
            path = self._path(self.whole)
            if not path.doubts(shift).any():
                return path
        heard = list(self._recognise(jobs))
        stretches = self._with_room(find_stretches(self._texts, heard, len(self._features), shift))
        paths = list(track(map_in_order(self._path, stretches, jobs), "aligning", len(stretches)))
        return _Path(
            *(np.concatenate([getattr(path, name) for path in paths]) for name in ("segments", "starts", "gop_cost"))
        )

    def _recognise(self, jobs: int) -> Iterator[DecodedWord]:
        lm = estimate(tokenize([list(self._texts)]))
        decoder = Decoder(self._model.acoustic, self.lexicon, lm, self._model.search)
        spans = list(pairwise(self._segment_edges))
        decodings = map_in_order(lambda span: decoder.decode(self._features[slice(*span)]), spans, jobs)
        for decoding, (start, _) in zip(track(decodings, "listening", len(spans)), spans, strict=True):
            for each in decoding.sentences[0].words:
                yield DecodedWord(each.word, start + each.start, start + each.end, each.share)

    def _with_room(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        """Text that was never said has no time of its own, so it takes frames from the stretches after or before it."""
        needs = np.array([len(self._usual_segments(stretch)) for stretch in stretches])
        floors = np.append(0, np.cumsum(needs))
        edges = np.array([*(stretch.frames.start for stretch in stretches), len(self._features)])
        edges = floors + np.minimum(np.maximum.accumulate(edges - floors), edges[-1] - floors[-1])
        return [
            Stretch(each.words, range(*span)) for each, span in zip(stretches, pairwise(edges.tolist()), strict=True)
        ]

    def _usual_segments(self, stretch: Stretch) -> np.ndarray:
        entries = self.lexicon.word_starts[self._words[stretch.words.start : stretch.words.stop]]
        return spread(self.lexicon.entry_starts[entries], self.lexicon.entry_starts[entries + 1])[1]

    def _path(self, stretch: Stretch) -> _Path:
        frames, acoustic, usual = stretch.frames, self._model.acoustic, self._usual_segments(stretch)
        longest = round(_LONGEST_STRETCH_SECONDS / self._model.front_end.shift_seconds)
        if len(usual) * acoustic.tying.states_per_phone * 0.7 <= len(frames) <= longest:
            words, features = (
                self._words[stretch.words.start : stretch.words.stop],
                self._features[frames.start : frames.stop],
            )
            expansion, table, trellis = self._aligner.search(words, features, viterbi)
            if trellis:
                path = trellis.best_path()
                units, starts = expansion.visits(path)
                gop_costs = gop_cost(table, expansion.graph.states[path]) / self._model.search.gop_scale
                return _Path(expansion.unit_segments[units], frames.start + starts, gop_costs)
        # No path exists, so the phones share the time evenly and all of it is in doubt.
        starts = frames.start + np.arange(len(usual)) * len(frames) // len(usual)
        return _Path(usual, starts, np.full(len(frames), 10 * _MAX_GOP_COST))


def _in_seconds(path: _Path, lexicon: Lexicon, model: Model, duration: float) -> Alignment:
    front_end, symbols = model.front_end, model.acoustic.tying.phones.symbols

    def seconds(frames: np.ndarray) -> list[float]:
        # A frame's edge lies half a window after its first sample, less half a shift. The sound's own edges stay.
        lag = (front_end.window_seconds - front_end.shift_seconds) / 2 * (frames > 0)
        return np.where(
            frames < len(path.gop_cost), (frames * front_end.shift_seconds + lag).round(4), duration
        ).tolist()

    times, spoken = seconds(np.append(path.starts, len(path.gop_cost))), path.segments != SILENCE
    entries = lexicon.entries_of(path.segments)
    names = [symbols[symbol] for symbol in lexicon.symbols[path.segments]]

    def tier(opens: np.ndarray, texts: Sequence[str] | None = None) -> tuple[Span, ...]:
        bounds = pairwise([*np.flatnonzero(opens).tolist(), len(opens)])
        return tuple(
            Span(texts[first] if texts else " ".join(names[first:end]), times[first], times[end])
            for first, end in bounds
            if spoken[first]
        )

    edges = np.flatnonzero(np.diff(path.doubts(front_end.shift_seconds), prepend=False, append=False))
    apart = np.repeat(edges[2::2] - edges[1:-1:2] > round(_NEAR_SECONDS / front_end.shift_seconds), 2)
    doubts = seconds(edges[np.concatenate([[True], apart, [True]])] if len(edges) else edges)
    return Alignment(
        duration,
        tier(
            lexicon.entry_starts[entries] == path.segments,
            [lexicon.words[word] for word in lexicon.entry_words[entries]],
        ),
        tier(lexicon.opens_syllable[path.segments]),
        tier(np.ones(len(names), bool)),
        tuple(Span("mismatch", start, end) for start, end in zip(doubts[::2], doubts[1::2], strict=True)),
    )
