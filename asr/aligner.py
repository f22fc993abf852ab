"""Aligning a recording of any length: word, syllable and phone times, and where speech and text disagree."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, groupby, pairwise
from operator import attrgetter

import numpy as np

from ..audio.files import Audio, Excerpt
from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..corpora.transcripts.turns import Transcript, Turn
from ..lang import Language, get_language
from ..lang.spacing import join_words
from .alignment.boundaries import FINE_SECONDS, refined
from .alignment.recording import Recording, analyse
from .alignment.speaker_search import SpeakerSearch, SpokenTurn
from .alignment.spoken_text import SpokenText, check_length, spoken_texts
from .alignment.stretch_search import Phones, doubts
from .alignments import Alignment
from .formats.subtitles import cue_texts
from .model.folder import Model
from .model.lexicon import Lexicon
from .model.pronouncer import Pronouncer

_NEAR_SECONDS = 1.0  # disagreements this close are one
_UNSPOKEN_SECONDS = 0.15  # are flagged on either side of the place of unspoken text
_GAP_SECONDS = 2.0
_NOISE_DB = 25  # a gap that is nearer than this to the loud frames is not silent
_LEAST_SPEECH_SECONDS = 0.05
# On the dev sets, right texts agree in over 70% of their words. Wrong ones seldom reach a third, or five in a row.
_LEAST_SHARE, _LEAST_RUN, _LEAST_FITTING = 0.4, 8, 4


def align(model: Model, pronouncer: Pronouncer, audio: Audio, transcript: Transcript, jobs: int = 1) -> Alignment:
    check_length(transcript)
    recording, texts = analyse(model, audio, jobs), spoken_texts(transcript, pronouncer)
    has_speech = recording.is_speech.sum() * recording.frame_seconds >= _LEAST_SPEECH_SECONDS
    speakers, found, fits = {}, [], True
    for speaker, text in texts.items():
        lexicon = Lexicon.build(text.variants, pronouncer.phones, pronouncer.language)
        search = SpeakerSearch(model, recording, lexicon, text.words, jobs)
        fits &= search.fits
        if has_speech:
            found.append(search.phones(text.turns, len(texts) > 1))
            cues = (cue for turn in text.turns for cue in _as_cues(turn, pronouncer.language))
            turns = text.turns if transcript.kind in ("srt", "vtt") else cues
            speakers[speaker] = _in_seconds(found[-1], text, turns, lexicon, model, recording)
    count = sum(len(text.words) for text in texts.values())
    if not any(own.words for own in speakers.values()):
        if not fits:
            cause = f"{recording.duration:.1f} seconds are too few for the {count:,} words of {transcript.name}"
        else:
            cause = f"nothing of {transcript.name} is said in it" if has_speech else "holds no speech"
        raise SyllavoxError(f"{recording.name}: {cause}")
    whole = _merged(list(speakers.values()))
    whole = replace(whole, mismatches=_mismatches(recording, found, whole), gaps=tuple(_gaps(recording, whole.words)))
    if not (_is_said(whole, count, recording) or _most_words_fit(found, count)):
        raise SyllavoxError(f"{recording.name}: nothing of {transcript.name} is said in it")
    whole = replace(whole, speakers=speakers if len(speakers) > 1 else {}, _source=transcript)
    return whole.delayed(audio.start) if isinstance(audio, Excerpt) and audio.start else whole


def _is_said(found: Alignment, word_count: int, recording: Recording) -> bool:
    """Some words of any text fit any speech. A right text agrees in a good share, or else in a long run."""
    edges = [time for span in found.mismatches for time in (span.start, span.end)]
    agrees = np.searchsorted(edges, [(word.start + word.end) / 2 for word in found.words]) % 2 == 0
    seconds = sum(word.end - word.start for word in compress(found.words, agrees))
    share = max(agrees.sum() / word_count, seconds / (recording.is_speech.sum() * recording.frame_seconds))
    return share >= _LEAST_SHARE or any(same and len(list(run)) >= _LEAST_RUN for same, run in groupby(agrees))


def _most_words_fit(found: Sequence[Phones], word_count: int) -> bool:
    """Word by word, since two slurred spots make one mismatch of the whole of a short clip."""
    excess = (np.bincount(own.words, (own.costs - 1) * (own.ends - own.starts)) for own in found)
    return sum(int((own < 0).sum()) for own in excess) >= max(word_count / 2, _LEAST_FITTING)


def _in_seconds(
    phones: Phones, text: SpokenText, turns: Iterable[SpokenTurn], lexicon: Lexicon, model: Model, recording: Recording
) -> Alignment:
    front_end, symbols = model.front_end, model.acoustic.tying.phones.spellings
    edges = np.unique([0, *phones.starts, *phones.ends, len(recording.features)])
    # A frame's edge lies half a window after its first sample, less half a shift. The sound's own edges stay.
    times = edges * front_end.shift_seconds + (front_end.window_seconds - front_end.shift_seconds) / 2
    times = np.array([0, *times[1:-1].clip(max=recording.duration), recording.duration])
    names = [symbols[symbol] for symbol in lexicon.symbols[phones.segments]]
    classes = (language := get_language(model.language)).phone_classes
    closed = {phone for name in ("stop", "plosive", "affricate") for phone in classes.get(name, ())}
    stops = np.isin(edges[:-1], phones.starts[np.array([name in closed for name in names], bool)])
    times = refined(times, recording.fine_bands, ~np.isin(edges[:-1], phones.starts), stops)
    times = np.minimum(times.round(4), recording.duration)
    starts, ends = (times[np.searchsorted(edges, own)].tolist() for own in (phones.starts, phones.ends))

    def bounds(opens: np.ndarray) -> Iterator[tuple[int, int]]:
        return pairwise([*np.flatnonzero(opens).tolist(), len(opens)])

    def tier(opens: np.ndarray) -> tuple[Span, ...]:
        return tuple(Span(" ".join(names[first:end]), starts[first], ends[end - 1]) for first, end in bounds(opens))

    opens_word = np.diff(phones.words, prepend=-1) != 0
    timed = zip(phones.words[opens_word].tolist(), tier(opens_word), strict=True)
    words = {place: replace(span, text=text.words[place]) for place, span in timed}

    def characters() -> Iterator[Span]:
        for word, (first, end) in zip(words.values(), bounds(opens_word), strict=True):
            places = [first + place for place in language.character_starts(word.text, tuple(names[first:end]))]
            labels = word.text if len(places) > 1 else [word.text]
            for label, (own, following) in zip(labels, pairwise([*places, end]), strict=False):
                yield Span(label, starts[own], ends[following - 1])

    return Alignment(
        recording.duration,
        tuple(words.values()),
        tier(lexicon.opens_syllable[phones.segments] | opens_word),
        tier(np.ones(len(names), bool)),
        (),
        tuple(_unspoken(text.words, words)),
        characters=tuple(characters()),
        _turns=tuple(_timed(turn, [words[place] for place in own if place in words]) for turn, own in turns),
    )


def _timed(turn: Turn, words: Sequence[Span]) -> Turn:
    return turn._replace(start=words[0].start if words else None, end=words[-1].end if words else None)


def _unspoken(words: Sequence[str], timed: dict[int, Span]) -> Iterator[Span]:
    for is_spoken, run in groupby(range(len(words)), timed.__contains__):
        if not is_spoken:
            places = list(run)
            before, after = timed.get(places[0] - 1), timed.get(places[-1] + 1)
            time = before.end if before else after.start if after else 0.0
            yield Span(join_words(words[place] for place in places), time, time)


def _merged(speakers: Sequence[Alignment]) -> Alignment:
    def tier(name: str) -> tuple[Span, ...]:
        return tuple(sorted(chain(*map(attrgetter(name), speakers)), key=attrgetter("start")))

    turns = tuple(turn for own in speakers for turn in own._turns)
    tiers = tier("words"), tier("syllables"), tier("phones"), (), tier("unspoken")
    return Alignment(speakers[0].duration, *tiers, characters=tier("characters"), _turns=turns)


def _mismatches(recording: Recording, found: Sequence[Phones], alignment: Alignment) -> tuple[Span, ...]:
    doubted = doubts(recording, found, range(len(recording.features)))
    for span in alignment.unspoken:
        first, end = (recording.frames_in(span.start + side * _UNSPOKEN_SECONDS) for side in (-1, 1))
        doubted[max(first, 0) : end] = True
    edges = np.flatnonzero(np.diff(doubted, prepend=False, append=False))
    apart = np.repeat(edges[2::2] - edges[1:-1:2] > recording.frames_in(_NEAR_SECONDS), 2)
    edges = edges[np.concatenate([[True], apart, [True]])] if len(edges) else edges
    times = np.where(edges < len(doubted), (edges * recording.frame_seconds).round(4), recording.duration).tolist()
    return tuple(Span("mismatch", start, end) for start, end in zip(times[::2], times[1::2], strict=True))


def _gaps(recording: Recording, words: Sequence[Span]) -> Iterator[Span]:
    levels, is_speech = recording.fine_bands.max(axis=1).astype(np.float32), recording.is_speech
    ends = np.maximum.accumulate([0, *(word.end for word in words)]).tolist()
    loud = np.median([levels[round(word.start / FINE_SECONDS) :][:40].max(initial=-300) for word in words])
    for start, end in zip(ends, [*(word.start for word in words), recording.duration], strict=True):
        if end - start >= _GAP_SECONDS:
            speech = is_speech[recording.frames_in(start) : recording.frames_in(end)].sum() * recording.frame_seconds
            level = np.quantile(levels[round(start / FINE_SECONDS) : round(end / FINE_SECONDS)], 0.75)
            is_talk = speech > max(_NEAR_SECONDS, 0.1 * (end - start))
            yield Span("speech" if is_talk else "noise" if level > loud - _NOISE_DB else "silence", start, end)


def _as_cues(whole: SpokenTurn, language: Language) -> Iterator[SpokenTurn]:
    """A turn cut into texts that fit a subtitle, each with its share of the words."""
    texts, counts, words = list[str](), [0], whole.words
    for text in cue_texts(whole.turn.text):
        if (count := len(language.normalize(text))) or not texts:
            texts.append(text)
            counts.append(counts[-1] + count)
        else:
            texts[-1] += f" {text}"
    edges = [words.start + round(len(words) * count / max(counts[-1], 1)) for count in counts]
    for text, own in zip(texts, pairwise(edges), strict=True):
        yield SpokenTurn(whole.turn._replace(text=text), range(*own))
