"""What most benchmarks begin with: their arguments, the sound of a clip, and the score of what was heard."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from syllavox import Score, Utterance
from syllavox.audio.files import load_sound
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

RATE = 16_000
SYLLAVOX = (sys.executable, "-m", "syllavox")


def parser_for(docstring: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(description=docstring, formatter_class=argparse.RawTextHelpFormatter)


def absolute(text: str) -> Path:
    """For an argument that goes to a command in another folder."""
    return Path(text).resolve()


def samples_of(utterance: Utterance) -> np.ndarray:
    return load_sound(utterance.sound, RATE).samples


def scored(utterances: Iterable[Utterance], heard: Iterable[str], language: str) -> Score:
    normalize = get_language(language).normalize
    pairs = zip(utterances, heard, strict=True)
    return score_pairs(Pair(each.speaker, normalize(each.text), normalize(text)) for each, text in pairs)
