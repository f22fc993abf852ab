"""Neural recognisers that stand in for listeners. All but Parakeet need `torch` and `transformers`."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from common import RATE

from syllavox import Transcriber
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, Score, score_pairs
from syllavox.lang import get_language

_BATCH = 8
_FIRST_NEWS = 120  # each speaker begins with commands, numbers and titles


def sentences_of(corpus, count: int = 50) -> list:
    """The first utterances of 6 to 20 words; or in AISHELL, the first news sentences of 8 to 25 characters."""
    utterances = read_corpus(corpus)
    news = [each for each in utterances[_FIRST_NEWS:] if re.fullmatch("[\u4e00-\u9fff]{8,25}", each.text)]
    return (news or [each for each in utterances if 6 <= len(each.text.split()) <= 20])[:count]


def listen(
    recordings: Sequence[np.ndarray], texts: Sequence[str], language: str, parakeet: bool = False
) -> tuple[Score, list[str]]:
    """Unless `parakeet` does, wav2vec2-base-960h hears English, and whisper-small the rest."""
    if parakeet:
        transcriber = Transcriber(language=language)
        heard = [transcriber.transcribe((samples, RATE), jobs=1).text for samples in recordings]
    else:
        heard = _wav2vec2(recordings) if language == "en" else _whisper(recordings, language)
    tokens = _toneless_syllables if language == "zh" else get_language(language).normalize
    return score_pairs(Pair("", tokens(text), tokens(line)) for text, line in zip(texts, heard, strict=True)), heard


def summary(score: Score, language: str) -> str:
    if language == "ko":
        return "CER {:.1%} ({:.1%} to {:.1%})".format(score.characters.error_rate, *score.cer_interval)
    measure = "toneless syllable errors" if language == "zh" else "WER"
    return "{} {:.1%} ({:.1%} to {:.1%})".format(measure, score.words.error_rate, *score.wer_interval)


def _toneless_syllables(text: str) -> list[str]:
    """By pypinyin's own reading, so that a slip of our front end counts against the voice."""
    from pypinyin import lazy_pinyin

    return lazy_pinyin("".join(get_language("zh").normalize(text)))


@cache
def _loaded(name: str, kind: str):
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    return transformers.AutoProcessor.from_pretrained(name), getattr(transformers, kind).from_pretrained(name)


def _wav2vec2(recordings: Sequence[np.ndarray]) -> list[str]:
    import torch

    processor, model = _loaded("facebook/wav2vec2-base-960h", "Wav2Vec2ForCTC")
    with torch.inference_mode():
        inputs = (processor(samples, sampling_rate=RATE, return_tensors="pt").input_values for samples in recordings)
        return [processor.decode(model(values).logits[0].argmax(-1)) for values in inputs]


def _whisper(recordings: Sequence[np.ndarray], language: str) -> list[str]:
    processor, model = _loaded("openai/whisper-small", "WhisperForConditionalGeneration")
    heard = []
    for start in range(0, len(recordings), _BATCH):
        batch = list(recordings[start : start + _BATCH])
        features = processor(batch, sampling_rate=RATE, return_tensors="pt").input_features
        # The cap stops the rare endless repetition.
        limit = min(440, 20 + 12 * max(map(len, batch)) // RATE)
        tokens = model.generate(features, language=language, task="transcribe", max_new_tokens=limit)
        heard += processor.batch_decode(tokens, skip_special_tokens=True)
    return heard
