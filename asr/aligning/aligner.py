"""Words, syllables and phones in time, with the stretches where speech and text disagree."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...audio.files import Audio, Converter, open_source
from ...audio.pauses import MAX_PIECE_SECONDS, cut_at_pauses
from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...base.ranges import spread
from ...base.spans import Span
from ...hmm.scores import score_table
from ...hmm.trellis import viterbi, widening
from ...lang.language import Pronunciation
from ...lm.kneser_ney import estimate
from ...lm.tokens import tokenize
from ..fit import misfit, running_mean
from ..lexicon import Lexicon
from ..model import Model
from ..phones import SILENCE, STATES_PER_PHONE
from ..results import Alignment
from ..search.decoder import Decoder
from ..search.second_pass import Heard
from ..training.alignment import SILENCE_SCORE
from ..vocabulary import Pronouncer
from ..word_graph import WordGraph, expand
from .anchors import Stretch, find_stretches

MAX_HOURS = 6
MAX_WORDS = 100_000

_BEAMS = (200.0, 800.0, 4_000.0)
_LONGEST_STRETCH = 12_000  # frames; longer ones have no anchor, and cannot be the text
_WINDOW_FRAMES = 60
_MAX_MISFIT = 7.5  # per frame, over a window
_NEAR_FRAMES = 100  # disagreements this close are one
_NAMED_WORDS = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Path:
    """Lexicon segments in spoken order, with the frame at which each begins; and each frame's misfit."""

    segments: np.ndarray
    starts: np.ndarray
    misfit: np.ndarray

    @property
    def doubts(self) -> np.ndarray:
        return running_mean(self.misfit, _WINDOW_FRAMES) > _MAX_MISFIT


def align(
    model: Model, pronouncer: Pronouncer, audio: Audio, text: str, jobs: int = 1, source: str = "the text"
) -> Alignment:
    words, variants = _read_text(text, pronouncer, source)
    front_end, rate = model.front_end, model.front_end.sample_rate
    with open_source(audio) as sound:
        converter, pieces = Converter(sound.name, sound.rate, rate), []
        for piece in cut_at_pauses(converter.convert_all(sound.blocks), rate):
            if converter.duration > MAX_HOURS * 3_600:
                raise SyllavoxError(f"{sound.name}: longer than {MAX_HOURS} hours; cut it into parts")
            # One frame for every shift, so that the pieces' frames add up to the file's.
            features, count = front_end.features(piece.samples), len(piece.samples) // front_end.shift
            pieces.append(np.pad(features, ((0, max(count - len(features), 0)), (0, 0)), "edge")[:count])
    job = _Job(model, Lexicon.build(variants, pronouncer.phones, pronouncer.language), words, pieces)
    if not job.fits(job.whole):
        raise SyllavoxError(
            f"{sound.name}: {converter.duration:.1f} seconds are too few for the {len(words):,} words of {source}"
        )
    return _in_seconds(job.best_path(jobs), job.lexicon, model, converter.duration)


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
    def __init__(self, model: Model, lexicon: Lexicon, words: Sequence[str], pieces: Sequence[np.ndarray]) -> None:
        self._model, self.lexicon, self._texts = model, lexicon, words
        self._features, self._piece_edges = np.concatenate(pieces), np.cumsum([0, *map(len, pieces)]).tolist()
        self._segments = model.acoustic.tying.segments(lexicon)
        self._words = np.array([lexicon.word_ids[word] for word in words])
        self.whole = Stretch(range(len(words)), range(len(self._features)))

    def fits(self, stretch: Stretch) -> bool:
        """Whether there is a frame for each phone."""
        return len(self._usual_segments(stretch)) <= len(stretch.frames)

    def best_path(self, jobs: int) -> _Path:
        if len(self._features) * self._model.front_end.shift_seconds <= MAX_PIECE_SECONDS:
            path = self._path(self.whole)
            if not path.doubts.any():
                return path
        stretches = self._with_room(find_stretches(self._texts, list(self._recognise(jobs)), len(self._features)))
        paths = list(track(map_in_order(self._path, stretches, jobs), "aligning", len(stretches)))
        return _Path(
            *(np.concatenate([getattr(path, name) for path in paths]) for name in ("segments", "starts", "misfit"))
        )

    def _recognise(self, jobs: int) -> Iterator[Heard]:
        lm = estimate(tokenize([list(self._texts)]))
        decoder = Decoder(self._model.acoustic, self.lexicon, lm, self._model.search)
        spans = list(pairwise(self._piece_edges))
        decodings = map_in_order(lambda span: decoder.decode(self._features[slice(*span)]), spans, jobs)
        for decoding, (start, _) in zip(track(decodings, "listening", len(spans)), spans, strict=True):
            for each in decoding.sentences[0].words:
                yield Heard(each.word, start + each.start, start + each.end, each.share)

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
        if len(usual) * STATES_PER_PHONE * 0.7 <= len(frames) <= _LONGEST_STRETCH:
            words = WordGraph.of_transcript(self._words[stretch.words.start : stretch.words.stop], self.lexicon)
            expansion = expand(words, self._segments, acoustic.stay, SILENCE_SCORE)
            table = score_table(acoustic.mixtures, self._features[frames.start : frames.stop])
            if trellis := widening(viterbi, expansion.graph, table, _BEAMS):
                path = trellis.best_path()
                units, starts = expansion.visits(path)
                misfits = misfit(table, expansion.graph.states[path]) / self._model.search.misfit_scale
                return _Path(expansion.unit_segments[units], frames.start + starts, misfits)
        # No path exists, so the phones share the time evenly and all of it is in doubt.
        starts = frames.start + np.arange(len(usual)) * len(frames) // len(usual)
        return _Path(usual, starts, np.full(len(frames), 10 * _MAX_MISFIT))


def _in_seconds(path: _Path, lexicon: Lexicon, model: Model, duration: float) -> Alignment:
    front_end, symbols = model.front_end, model.acoustic.tying.phones.symbols

    def seconds(frames: np.ndarray) -> list[float]:
        # A frame's edge lies half a window after its first sample, less half a shift. The sound's own edges stay.
        lag = (front_end.window_seconds - front_end.shift_seconds) / 2 * (frames > 0)
        return np.where(frames < len(path.misfit), (frames * front_end.shift_seconds + lag).round(4), duration).tolist()

    times, spoken = seconds(np.append(path.starts, len(path.misfit))), path.segments != SILENCE
    entries = lexicon.entries_of(path.segments)
    names = [symbols[symbol] for symbol in lexicon.symbols[path.segments]]

    def tier(opens: np.ndarray, texts: Sequence[str] | None = None) -> tuple[Span, ...]:
        bounds = pairwise([*np.flatnonzero(opens).tolist(), len(opens)])
        return tuple(
            Span(texts[first] if texts else " ".join(names[first:end]), times[first], times[end])
            for first, end in bounds
            if spoken[first]
        )

    edges = np.flatnonzero(np.diff(path.doubts, prepend=False, append=False))
    apart = np.repeat(edges[2::2] - edges[1:-1:2] > _NEAR_FRAMES, 2)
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
