"""Naming speakers by samples of their voices. The samples' embeddings are held in memory only."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import count
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...audio.activity import judge_activity
from ...audio.files import Excerpt, load_sound, sound_files
from ...base.errors import SyllavoxError
from ...neural.spectrogram import SAMPLE_RATE, frame_seconds
from ..model.speaker_embedding import speaker_frames, speaker_network
from .decisions import Decisions, columns, doubt
from .likeness import best_of_the_others
from .resegmentation import best_speakers, voice_evidence
from .spoken_words import SpokenWords, runs_of, unit_rows

MAX_SAMPLES = 200

_SAMPLE_SECONDS, _LEAST_SECONDS = 60, 1.0  # that are read; of speech that is needed
_SPEECH_SHARE = 0.05  # of a loud frame's amplitude
_CHANCE_SECONDS = 2.0  # a short sample is partly chance, which lowers its cosine with every voice
_SURE_LOG_ODDS = 1.5  # for a name, since a wrong one is worse than none; chosen on the dev sets


class Sample(NamedTuple):
    embedding: np.ndarray
    seconds: float


def read_samples(folder: str | PathLike[str]) -> dict[str, Sample]:
    """Each file is named for its speaker, or lies in a folder that is."""
    if not (files := sound_files(root := Path(folder))) or len(files) > MAX_SAMPLES:
        raise SyllavoxError(f"{folder}: must be a folder of 1 to {MAX_SAMPLES} sound files, each named for its speaker")
    frames: dict[str, list[np.ndarray]] = {}
    for path in files:
        name = " ".join(unicodedata.normalize("NFC", path.relative_to(root).with_suffix("").parts[0]).split())
        frames.setdefault(name, []).append(_speech_in(path))
    return {name: _sample_of(np.concatenate(own)) for name, own in frames.items()}


def _sample_of(frames: np.ndarray) -> Sample:
    return Sample(frames.sum(axis=0), len(frames) * frame_seconds(speaker_network().hop))


def _speech_in(path: Path) -> np.ndarray:
    samples = load_sound(Excerpt(path, 0, _SAMPLE_SECONDS), SAMPLE_RATE).samples
    if not judge_activity(samples, SAMPLE_RATE).steady:
        frames, seconds = speaker_frames(samples)
        levels = np.resize(samples, (len(frames), round(seconds * SAMPLE_RATE))).std(axis=1)
        if (is_speech := levels > _SPEECH_SHARE * np.quantile(levels, 0.95)).sum() * seconds >= _LEAST_SECONDS:
            return frames[is_speech]
    raise SyllavoxError(f"{path}: holds under a second of speech")


def names_of(words: SpokenWords, labels: np.ndarray, samples: Mapping[str, Sample], decisions: Decisions) -> list[str]:
    """Gives each word's. A turn that is not surely by someone in the samples has its cluster's number."""
    names: list[str | None] = [None] * len(labels)
    if samples:
        turns, evidence = name_evidence(words, labels, [*samples.values()], decisions)
        best = _clear_matches(evidence @ decisions.name, labels[runs_of(turns)[0]])
        names = [*np.array([*samples, None], object)[best[turns]]]
    unnamed = sorted({label for label, name in zip(labels, names, strict=True) if name is None})
    free = (name for number in count(1) if (name := f"Speaker {number}") not in samples)
    numbers = dict(zip(unnamed, free, strict=False))
    return [numbers[label] if name is None else name for label, name in zip(labels, names, strict=True)]


def _clear_matches(log_odds: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """Each turn's sample, or -1. It must be likely for this turn, and sure for some turn of the same cluster."""
    best, highest = log_odds.argmax(axis=1), log_odds.max(axis=1)
    pairs = clusters * log_odds.shape[1] + best
    return np.where((highest > 0) & np.isin(pairs, pairs[highest > _SURE_LOG_ODDS]), best, -1)


def name_evidence(
    words: SpokenWords, labels: np.ndarray, samples: Sequence[Sample], decisions: Decisions
) -> tuple[np.ndarray, np.ndarray]:
    """Gives each word's turn, and the evidence for each turn and sample.

    A turn also ends where another sample begins to fit best, since a cluster may hold two people.
    """
    voices = unit_rows(np.array([each.embedding for each in samples]))
    known = np.array([each.seconds for each in samples])
    scores = voice_evidence(words, words.scaled @ voices.T, known) @ decisions.voice
    firsts, turns = runs_of(labels, best_speakers(words, scores, np.ones(len(samples)), decisions))
    spoken, clusters = unit_rows(np.add.reduceat(words.scaled, firsts)), unit_rows(words.by_speaker(labels))
    voices *= np.sqrt(1 + _CHANCE_SECONDS / known)[:, None]
    by_turn, by_cluster, owners = spoken @ voices.T, clusters @ voices.T, labels[firsts]
    turn_doubts = doubt(np.bincount(turns, words.seconds))[:, None]
    return turns, columns(
        1,
        by_turn,
        by_turn * turn_doubts,
        by_cluster[owners],
        by_cluster[owners] * turn_doubts,
        best_of_the_others(by_turn),
        best_of_the_others(by_cluster)[owners],
        best_of_the_others(by_cluster.T).T[owners],
        np.einsum("ij,ij->i", spoken, clusters[owners])[:, None],
        turn_doubts,
        doubt(np.bincount(labels, words.seconds))[owners, None],
        doubt(known),
    )
