"""The simulated conversations that diarisation's decisions are fitted on."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..api.diarization import speech_finder
from ..asr.model.speaker_embedding import speaker_frames
from ..asr.punctuation.punctuator import punctuator_for
from ..asr.search.hypotheses import Word
from ..asr.speakers.spoken_words import unit_rows
from ..audio.augmentation import through_a_codec
from ..audio.augmenter import Augmenter
from ..corpora import Utterance, read_corpus
from ..eval.conversations import RATE, Conversation, Talker, Turn, in_one_room, spliced, talker_of

READERS, VOLUNTEERS = ("en-5h", "en-more"), "world-train"

_MOST_CLIPS, _LEAST_CLIPS, _LEAST_WORDS = 14, 4, 20  # of a talker
_ALIKE, _HEARD_SECONDS = 12, 12  # talkers in a group; of each, to judge that by
_COUNTS = (1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 10)
_SECONDS_OF_EACH, _MOST_SECONDS = (4, 90), 200  # the usual speech of a talker; of all together
_TURN_SECONDS = (1.5, 12)  # the median of a conversation
_REPLY_SHARES = (0, 0.1, 0.3)  # of a conversation's turns, that are one word
_TERSE_SHARE = 0.15  # of conversations, in which one talker says nothing but single words
_WHOLE_SENTENCE_SHARE = 0.7  # of turns; the others are cut anywhere, as when people are interrupted
_ANSWERED_SHARE = 0.7  # of questions, that end their turn
_ROOM_SHARE, _AUGMENTED_SHARE, _TELEPHONE_SHARE = 0.5, 0.25, 0.1


def clips_by_talker(corpus: Path) -> list[list[Utterance]]:
    clips: dict[str, list[Utterance]] = {}
    for clip in read_corpus(corpus):
        clips.setdefault(clip.speaker, []).append(clip)
    return [own[:: 1 + len(own) // _MOST_CLIPS] for own in clips.values() if len(own) >= _LEAST_CLIPS]


def talkers_of(corpus: Path) -> list[Talker]:
    def timed(samples: np.ndarray, _: str) -> Sequence[Word]:
        return punctuator_for("en").written(speech_finder().decode((samples, RATE), jobs=1).words)

    talkers = (talker_of(own, timed) for own in clips_by_talker(corpus))
    return [each for each in talkers if len(each.words) >= _LEAST_WORDS]


def alike_groups(talkers: Sequence[Talker]) -> list[list[Talker]]:
    """Each talker with those who sound most alike. The embedding has met them all, so others would be too easy."""
    voices = [speaker_frames(each.samples[: _HEARD_SECONDS * RATE])[0].sum(axis=0) for each in talkers]
    cosines = unit_rows(np.array(voices)) @ unit_rows(np.array(voices)).T
    return [[talkers[at] for at in np.argsort(-row)[:_ALIKE]] for row in cosines]


def simulated(groups: Sequence[Sequence[Talker]], augmenter: Augmenter, seed: int) -> Conversation:
    """Its talkers are of one of the groups."""
    random = np.random.default_rng(seed)
    group = groups[seed % len(groups)]
    talkers = [group[at] for at in random.choice(len(group), random.choice(_COUNTS), replace=False)]
    conversation = spliced(_turns(talkers, random))
    samples, setting = conversation.samples.astype(np.float32), random.random()
    if setting < _ROOM_SHARE:
        samples = in_one_room(samples, random)
    elif setting < _ROOM_SHARE + _AUGMENTED_SHARE:
        samples = augmenter.augmented(samples, random, lambda: group[int(random.integers(len(group)))].samples[::-1])
    if random.random() < _TELEPHONE_SHARE:
        samples = through_a_codec(samples, RATE, 8_000, "ULAW")
    return conversation._replace(samples=samples)


def _turns(talkers: Sequence[Talker], random: np.random.Generator) -> Iterator[Turn]:
    """Nobody says anything twice."""
    count, median, reply_share = len(talkers), log_uniform(*_TURN_SECONDS, random), random.choice(_REPLY_SHARES)
    usual = min(log_uniform(*_SECONDS_OF_EACH, random), _MOST_SECONDS / count)
    left = np.minimum(usual * random.lognormal(0, 0.5, count), [each.words[-1].end for each in talkers])
    is_terse = (np.arange(count) == 1) & (random.random() < _TERSE_SHARE)
    left[is_terse] = random.uniform(0.8, 3)
    places = [_first_word(*each, random) for each in zip(talkers, left, strict=True)]
    gains, last = random.lognormal(0, 0.3, count), -1
    while len(ready := np.flatnonzero(left > 0)):
        others = ready[ready != last] if len(ready) > 1 else ready
        last = random.choice(others, p=np.sqrt(left[others]) / np.sqrt(left[others]).sum())
        talker, is_reply = talkers[last], is_terse[last] or random.random() < reply_share
        seconds = min(median * random.lognormal(0, 0.6), left[last])
        words = _reply(talker, places[last]) if is_reply else _speech(talker, places[last], seconds, random)
        yield Turn(talker, words, min(random.gamma(1.6, 0.3), 2), gains[last] * random.lognormal(0, 0.1))
        places[last] = words.stop
        left[last] -= len(talker.sound_of(words)) / RATE if words.stop < len(talker.words) else np.inf


def log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _first_word(talker: Talker, seconds: float, random: np.random.Generator) -> int:
    return int(random.integers(max(sum(word.start + seconds < talker.words[-1].end for word in talker.words), 1)))


def _reply(talker: Talker, first: int) -> range:
    """The longest of the next few words, since a word that stands alone is said slowly."""
    place = first + int(np.argmax([word.end - word.start for word in talker.words[first : first + 3]]))
    return range(place, place + 1)


def _speech(talker: Talker, first: int, seconds: float, random: np.random.Generator) -> range:
    is_whole, start = random.random() < _WHOLE_SENTENCE_SHARE, talker.words[first].start
    for place in range(first, len(talker.words)):
        word = talker.words[place]
        is_due = word.end - start >= seconds and (word.word.endswith((".", "?")) or not is_whole)
        if is_due or (word.word.endswith("?") and random.random() < _ANSWERED_SHARE):
            break
    return range(first, place + 1)
