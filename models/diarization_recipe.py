"""Fits the decisions of diarisation on simulated conversations, and writes `models/diarization.json`.

python -m syllavox.models.diarization_recipe CORPORA
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..asr.model.speaker_embedding import speaker_frames
from ..asr.search.hypotheses import SpeakerWord, summed_over
from ..asr.speakers.clustering import merging, speaker_labels
from ..asr.speakers.decisions import FILE, Decisions
from ..asr.speakers.naming import Sample, name_evidence
from ..asr.speakers.resegmentation import change_evidence, held_out_voices, voice_evidence
from ..asr.speakers.spoken_words import FULL_STOP, SpokenWords, runs_of
from ..audio.augmenter import Augmenter
from ..base.progress import track
from ..base.storage import replacing
from ..eval.logistic import fit_logistic
from .diarization_conversations import READERS, VOLUNTEERS, alike_groups, log_uniform, simulated, talkers_of
from .recipes import recipe_parser

ANY_VOICES, ALIKE_VOICES = range(200), range(200, 500)  # the seeds of the conversations

_RIDGE = 0.03
_CLOSED_SHARE = 0.7  # of turns that are cut anywhere, whose sentence the writer ends all the same
_FIRST_MERGE = (-10, 14, 0, 5, 3, *[0] * 10)  # a guess, to collect the first examples with
_ROUNDS, _LIKELIEST_PAIRS, _HOPELESS = 2, 3, -5
_SAMPLE_SECONDS, _ABSENT_PEOPLE = (1, 20), 4
_CUT_FROM_IT_SHARE = 0.4  # of conversations, whose samples are a turn of their own


class Labelled(NamedTuple):
    words: SpokenWords
    labels: np.ndarray
    names: list[str]


Examples = Iterator[tuple[np.ndarray, np.ndarray]]


def heard_conversations(corpora: Path) -> Iterator[tuple[Sequence[SpeakerWord], np.ndarray]]:
    """The words of each, and their embeddings."""
    readers = [talker for name in READERS for talker in talkers_of(corpora / name)]
    volunteers, augmenter = talkers_of(corpora / VOLUNTEERS), Augmenter.of_folders(corpora / "noises", None)
    alike = alike_groups(readers) + alike_groups(volunteers)[::3]
    for seeds, groups in ((ANY_VOICES, [readers, readers, volunteers]), (ALIKE_VOICES, alike)):
        for seed in track(seeds, "simulating conversations"):
            samples, _, words = simulated(groups, augmenter, seed)
            frames, frame_seconds = speaker_frames(samples)
            yield words, summed_over(words, frames, 0, frame_seconds)


def labelled(said: Sequence[SpeakerWord], embeddings: np.ndarray, number: int) -> Labelled:
    """Every other conversation keeps its marks, as `transcribe` has them and `decode` has not."""
    words, marks = SpokenWords.of(said, embeddings), None
    names, labels = np.unique([word.speaker for word in said], return_inverse=True)
    if number % 2 and words.marks is not None:
        closed = np.append(np.diff(labels) != 0, True) & (
            np.random.default_rng(number).random(len(said)) < _CLOSED_SHARE
        )
        marks = np.maximum(words.marks, FULL_STOP * closed)
    return Labelled(replace(words, marks=marks), labels, names.tolist())


def changes(conversations: Sequence[Labelled]) -> Examples:
    return ((change_evidence(words), np.diff(labels) != 0) for words, labels, _ in conversations)


def voices(conversations: Sequence[Labelled]) -> Examples:
    """A stretch's evidence for its own speaker, less that for each of the others."""
    for words, labels, names in conversations:
        firsts = runs_of(labels, words.stretches)[0]
        evidence = np.add.reduceat(voice_evidence(words, *held_out_voices(words, labels)), firsts)
        is_own = labels[firsts, None] == np.arange(len(names))
        yield (rows := (evidence[is_own][:, None] - evidence)[~is_own]), np.ones(len(rows))


def merges(conversations: Sequence[Labelled], decisions: Decisions) -> Examples:
    """The pairs that merging comes to choose among, so it learns from its own mistakes."""
    for words, truth, names in conversations:
        for labels, evidence, log_odds in merging(words, decisions, count=1):
            owners = _shared_seconds(words, labels, truth, len(names)).argmax(axis=1)
            pairs = np.argsort(-log_odds, axis=None)[: min(_LIKELIEST_PAIRS, np.isfinite(log_odds).sum())]
            first, second = np.unravel_index(pairs, log_odds.shape)
            yield evidence[first, second], owners[first] == owners[second]
            if log_odds.max() < _HOPELESS and len(set(owners)) == len(owners):
                break


def namings(conversations: Sequence[Labelled], decisions: Decisions) -> Examples:
    """Some of the people have a sample, and so have some who are not there."""
    random, heard_in = np.random.default_rng(0), dict[str, list[Labelled]]()
    for conversation in conversations:
        for name in conversation.names:
            heard_in.setdefault(name, []).append(conversation)
    for conversation in conversations:
        words, truth, names = conversation
        present = random.permutation(names)[: random.integers(1, len(names) + 1)].tolist()
        others = random.choice([*heard_in], random.integers(_ABSENT_PEOPLE + 1)).tolist()
        people, is_cut_from_it = [*dict.fromkeys(present + others)], random.random() < _CUT_FROM_IT_SHARE
        samples = []
        for name in people:
            sources = [each for each in heard_in[name] if (each is conversation) == is_cut_from_it] or heard_in[name]
            samples.append(_sample_of(name, sources[random.integers(len(sources))], random))
        turns, evidence = name_evidence(words, speaker_labels(words, decisions=decisions), samples, decisions)
        speakers = np.array(names)[_shared_seconds(words, turns, truth, len(names)).argmax(axis=1)]
        yield evidence.reshape(-1, evidence.shape[-1]), (speakers[:, None] == people).ravel()


def _sample_of(name: str, source: Labelled, random: np.random.Generator) -> Sample:
    own = np.flatnonzero(source.labels == source.names.index(name))
    own = own[: 1 + np.searchsorted(source.words.seconds[own].cumsum(), log_uniform(*_SAMPLE_SECONDS, random))]
    return Sample(source.words.embeddings[own].sum(axis=0), float(source.words.seconds[own].sum()))


def _shared_seconds(words: SpokenWords, labels: np.ndarray, truth: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(count * labels + truth, words.seconds, count * (labels.max() + 1)).reshape(-1, count)


def _fitted(examples: Examples) -> np.ndarray:
    rows, right = map(np.concatenate, zip(*examples, strict=True))
    return fit_logistic(rows, right, ridge=_RIDGE).round(3)


def fitted_decisions(heard: Iterable[tuple[Sequence[SpeakerWord], np.ndarray]]) -> Decisions:
    conversations = [labelled(*each, number) for number, each in enumerate(heard) if len(each[0]) > 1]
    decisions = Decisions(
        _fitted(changes(conversations)), _fitted(voices(conversations)), np.array(_FIRST_MERGE), np.empty(0)
    )
    for left in reversed(range(_ROUNDS)):
        decisions = decisions._replace(merge=_fitted(merges(conversations[:: 1 + 2 * left], decisions)))
    return decisions._replace(name=_fitted(namings(conversations, decisions)))


def save(decisions: Decisions, path: Path) -> None:
    lines = (f'  "{name}": {json.dumps(weights.tolist())}' for name, weights in decisions._asdict().items())
    with replacing(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def main() -> None:
    args = recipe_parser(__doc__, FILE).parse_args()
    save(fitted_decisions(heard_conversations(args.corpora)), args.output)


if __name__ == "__main__":
    main()
