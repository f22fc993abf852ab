"""Aligning a recording of any length: word, syllable and phone times, and where speech and text disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, groupby, pairwise
from operator import attrgetter
from typing import Any

import numpy as np

from ..audio.files import Audio, Excerpt
from ..base.spans import Span
from ..corpora.transcripts.tiers import note_left_out
from ..corpora.transcripts.turns import Transcript, Turn
from ..lang.any.ipa import ipa_labels
from ..lang.spacing import join_words
from .alignment.boundaries import FINE_SECONDS
from .alignment.phone_times import phone_times
from .alignment.recording import Recording, analyse
from .alignment.rival_tiers import settled, with_rivals
from .alignment.speaker_search import SpeakerSearch
from .alignment.speech_sync import in_step
from .alignment.spoken_text import NotSaid, SpokenText, check_length, spoken_texts
from .alignment.stretch_search import Phones, doubts
from .alignments import NO_PHONE, Alignment
from .model.folder import Model
from .model.lexicon import Lexicon
from .model.phones import SILENCE
from .model.pronouncer import Pronouncer
from .written_text import passages_of

_NEAR_SECONDS = 1.0  # disagreements this close are one
_UNSPOKEN_SECONDS = 0.15  # are flagged on either side of the place of unspoken text
_GAP_SECONDS = 2.0
_NOISE_DB = 25  # a gap that is nearer than this to the loud frames is not silent
_LEAST_SPEECH_SECONDS = 0.05
# On the dev sets, right texts agree in over 70% of their words. Wrong ones seldom reach a third, or five in a row.
_LEAST_SHARE, _LEAST_RUN, _LEAST_FITTING = 0.4, 8, 4


def align(
    model: Model,
    pronouncer: Pronouncer,
    audio: Audio,
    transcript: Transcript,
    jobs: int = 1,
    all_words: bool = False,
    ipa: bool = False,
    checks_language: bool = True,
) -> Alignment:
    check_length(transcript)
    recording = analyse(model, audio, jobs)
    try:
        whole = _by_words(model, pronouncer, recording, transcript, jobs, all_words, ipa)
    except NotSaid:
        if all_words or not (cues := in_step(transcript, recording)):
            if checks_language:
                recording.check_language()
            raise
        whole = Alignment(recording.duration, (), (), (), (), moved_cues=cues, transcript=transcript)
    if checks_language and not whole.moved_cues:
        recording.check_language()
    return whole.delayed(audio.start) if isinstance(audio, Excerpt) and audio.start else whole


def _by_words(
    model: Model,
    pronouncer: Pronouncer,
    recording: Recording,
    transcript: Transcript,
    jobs: int,
    all_words: bool,
    ipa: bool,
) -> Alignment:
    texts = spoken_texts(with_rivals(transcript), pronouncer)
    has_speech = recording.is_speech.sum() * recording.frame_seconds >= _LEAST_SPEECH_SECONDS
    has_cues, among_others = transcript.has_cues, len({turn.speaker for turn in transcript.turns}) > 1
    speakers, phones, fitting = {}, {}, set()
    for speaker, text in texts.items():
        lexicon = Lexicon.build(text.variants, pronouncer.phones, pronouncer.language)
        search = SpeakerSearch(model, recording, lexicon, text, all_words, jobs)
        fitting |= {speaker} if search.fits else set()
        if has_speech:
            phones[speaker] = search.phones(text.turns, among_others and len(texts) > 1)
            speakers[speaker] = _in_seconds(phones[speaker], text, has_cues, pronouncer, lexicon, model, recording, ipa)
    if transcript.rivals and has_speech:
        fits = {speaker: _fitting_words([phones[speaker]]) / text.known_count for speaker, text in texts.items()}
        transcript = settled(transcript, {speaker: own.words for speaker, own in speakers.items()}, fits)
        texts = {turn.speaker: texts[turn.speaker] for turn in transcript.turns if turn.speaker in texts}
        speakers = {speaker: speakers[speaker] for speaker in texts}
    note_left_out([transcript])
    count, has_room = sum(text.known_count for text in texts.values()), fitting >= texts.keys()
    if not any(own.words for own in speakers.values()) or (all_words and not has_room):
        if not has_room:
            cause = f"{recording.duration:.1f} seconds are too few for the {count:,} words of {transcript.name}"
        else:
            cause = f"nothing of {transcript.name} is said in it" if has_speech else "holds no speech"
        raise NotSaid(f"{recording.name}: {cause}")
    whole, found = _merged(list(speakers.values())), [phones[speaker] for speaker in speakers]
    whole = replace(
        whole, mismatches=_mismatches(recording, found, whole), gaps=tuple(_gaps(recording, whole.labelled))
    )
    share, run = _agreement(whole, count, recording)
    # Word by word too, since two slurred spots make one mismatch of the whole of a short clip.
    if not (all_words or share >= _LEAST_SHARE or _fitting_words(found) >= max(count / 2, _LEAST_FITTING)):
        if run < _LEAST_RUN:
            raise NotSaid(f"{recording.name}: nothing of {transcript.name} is said in it")
        whole = replace(whole, moved_cues=in_step(transcript, recording))  # a translation may quote a song
    return replace(whole, speakers=speakers if len(speakers) > 1 else {}, transcript=transcript)


def _agreement(found: Alignment, word_count: int, recording: Recording) -> tuple[float, int]:
    """Some words of any text fit any speech. Gives the share that agrees, and the most words that do so in a row."""
    edges = [time for span in found.mismatches for time in (span.start, span.end)]
    unknown = {phone.start for phone in found.phones if phone.text == NO_PHONE}
    words = [word for word in found.words if word.start not in unknown]
    agrees = np.searchsorted(edges, [(word.start + word.end) / 2 for word in words]) % 2 == 0
    seconds = sum(word.end - word.start for word in compress(words, agrees))
    share = max(agrees.sum() / word_count, seconds / (recording.is_speech.sum() * recording.frame_seconds))
    return share, max((len(list(run)) for same, run in groupby(agrees) if same), default=0)


def _fitting_words(found: Sequence[Phones]) -> int:
    excess = (
        np.bincount(own.words, (own.costs - 1) * (own.ends - own.starts) * (own.segments != SILENCE)) for own in found
    )
    return sum(int((own < 0).sum()) for own in excess)


def _in_seconds(
    phones: Phones,
    text: SpokenText,
    has_cues: bool,
    pronouncer: Pronouncer,
    lexicon: Lexicon,
    model: Model,
    recording: Recording,
    ipa: bool,
) -> Alignment:
    symbols, language = model.acoustic.tying.phones.spellings, model.rules
    names = [NO_PHONE if symbol == SILENCE else symbols[symbol] for symbol in lexicon.symbols[phones.segments]]
    written = [language.in_ipa(name) if ipa else name for name in map(language.as_written, names)]
    starts, ends = (own.tolist() for own in phone_times(phones, lexicon, model, recording))

    opens_word = np.diff(phones.words, prepend=-1) != 0

    def bounds(opens: np.ndarray) -> Iterator[tuple[int, int]]:
        return pairwise([*np.flatnonzero(opens).tolist(), len(opens)])

    def tier(opens: np.ndarray) -> tuple[Span, ...]:
        return tuple(
            Span(" ".join(filter(None, written[first:end])), starts[first], ends[end - 1])
            for first, end in bounds(opens)
        )

    for first, end in bounds(opens_word):
        if letters := ipa_labels(tuple(names[first:end]), text.variants.get(text.words[phones.words[first]], ())):
            written[first:end] = letters
    opens_phone = np.array(list(map(bool, written)), bool)
    timed = zip(phones.words[opens_word].tolist(), tier(opens_word), strict=True)
    labelled = {place: replace(span, text=text.words[place]) for place, span in timed}
    words = {place: span for place, span in labelled.items() if place not in text.tags}

    def characters() -> Iterator[Span]:
        for word, (first, end) in zip(labelled.values(), bounds(opens_word), strict=True):
            if names[first] == NO_PHONE:
                continue
            places = [first + place for place in language.character_starts(word.text, tuple(names[first:end]))]
            labels = word.text if len(places) > 1 else [word.text]
            for label, (own, following) in zip(labels, pairwise([*places, end]), strict=False):
                yield Span(label, starts[own], ends[following - 1])

    turns = [
        (turn, [(text.words[place], words.get(place)) for place in own if place not in text.tags])
        for turn, own in text.turns
    ]
    return Alignment(
        recording.duration,
        tuple(words.values()),
        tier(_on_phones(lexicon.opens_syllable[phones.segments] | opens_word, opens_phone)),
        tier(opens_phone),
        (),
        tuple(_unspoken(text, words)),
        tags=tuple(span for place, span in labelled.items() if place in text.tags),
        characters=tuple(characters()),
        _turns=tuple(_timed(turn, [span for _, span in own if span]) for turn, own in turns if has_cues),
        _passages=() if has_cues else tuple(passages_of(turns, pronouncer.language)),
    )


def _on_phones(opens: np.ndarray, opens_phone: np.ndarray) -> np.ndarray:
    """A syllable that would begin inside a phone of several letters begins with that phone."""
    moved = np.zeros_like(opens)
    moved[np.maximum.accumulate(np.arange(len(opens)) * opens_phone)[opens]] = True
    return moved


def _timed(turn: Turn, words: Sequence[Span]) -> Turn:
    return turn._replace(start=words[0].start if words else None, end=words[-1].end if words else None)


def _unspoken(text: SpokenText, timed: dict[int, Span]) -> Iterator[Span]:
    places = [place for place in range(len(text.words)) if place not in text.tags]
    for is_spoken, run in groupby(range(len(places)), lambda at: places[at] in timed):
        if not is_spoken:
            first, end = (own := list(run))[0], own[-1] + 1
            time = timed[places[first - 1]].end if first else timed[places[end]].start if end < len(places) else 0.0
            yield Span(join_words(text.words[place] for place in places[first:end]), time, time)


def _merged(speakers: Sequence[Alignment]) -> Alignment:
    def joined(name: str) -> tuple[Any, ...]:
        return tuple(chain(*map(attrgetter(name), speakers)))

    names = ("words", "syllables", "phones", "unspoken", "characters", "tags")
    tiers = {name: tuple(sorted(joined(name), key=attrgetter("start"))) for name in names}
    return replace(speakers[0], **tiers, _turns=joined("_turns"), _passages=joined("_passages"))  # type: ignore[arg-type]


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
