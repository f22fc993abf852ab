"""Syllavox: speech recognition and synthesis with hidden Markov models."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import SyllavoxError
from .base.spans import Span

if TYPE_CHECKING:
    from .api.adaptation import adapt, tune
    from .api.corpora import check_corpus, read_corpus
    from .api.diarization import diarize, score_diarization
    from .api.evaluation import evaluate, evaluate_voice
    from .api.exchange import export, import_model, info
    from .api.language_models import build_lm, mix_lm, perplexity
    from .api.plots import plot_alignment
    from .api.pronunciation import PronouncedWord, pronounce
    from .api.results import ExportResult, LanguageModelResult, TrainingResult, TuningResult
    from .api.scoring import score
    from .api.training import train
    from .api.voices import train_voice
    from .asr.alignments import Alignment
    from .asr.keywords import Keyword, KeywordSpotter, KeywordStream
    from .asr.recognizer import Recognizer
    from .asr.results import Result, Transcription
    from .asr.search.hypotheses import Hypothesis, SpeakerWord, Word
    from .asr.segments import Segment
    from .asr.streaming import Stream, Update
    from .asr.transcriber import Transcriber
    from .corpora.checking import CorpusReport
    from .corpora.utterance import Utterance
    from .eval.diarization import DiarizationScore
    from .eval.edits import Edits
    from .eval.recognition import Evaluation
    from .eval.scoring import Score
    from .eval.synthesis import VoiceScore
    from .lm.grammar.intents import Intent
    from .lm.perplexity import Perplexity
    from .synth.speech import Speech
    from .synth.voice import Voice

os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"  # read when the hub's client loads

__version__ = "0.2.0"
__all__ = [
    "Alignment",
    "CorpusReport",
    "DiarizationScore",
    "Edits",
    "Evaluation",
    "ExportResult",
    "Hypothesis",
    "Intent",
    "Keyword",
    "KeywordSpotter",
    "KeywordStream",
    "LanguageModelResult",
    "Perplexity",
    "PronouncedWord",
    "Recognizer",
    "Result",
    "Score",
    "Segment",
    "Span",
    "SpeakerWord",
    "Speech",
    "Stream",
    "SyllavoxError",
    "TrainingResult",
    "Transcriber",
    "Transcription",
    "TuningResult",
    "Update",
    "Utterance",
    "Voice",
    "VoiceScore",
    "Word",
    "adapt",
    "build_lm",
    "check_corpus",
    "diarize",
    "evaluate",
    "evaluate_voice",
    "export",
    "import_model",
    "info",
    "mix_lm",
    "perplexity",
    "plot_alignment",
    "pronounce",
    "read_corpus",
    "score",
    "score_diarization",
    "train",
    "train_voice",
    "tune",
]

_MODULES = {
    ".api.adaptation": ["adapt", "tune"],
    ".api.corpora": ["check_corpus", "read_corpus"],
    ".api.diarization": ["diarize", "score_diarization"],
    ".api.evaluation": ["evaluate", "evaluate_voice"],
    ".api.exchange": ["export", "import_model", "info"],
    ".api.language_models": ["build_lm", "mix_lm", "perplexity"],
    ".api.plots": ["plot_alignment"],
    ".api.pronunciation": ["PronouncedWord", "pronounce"],
    ".api.results": ["ExportResult", "LanguageModelResult", "TrainingResult", "TuningResult"],
    ".api.scoring": ["score"],
    ".api.training": ["train"],
    ".api.voices": ["train_voice"],
    ".asr.recognizer": ["Recognizer"],
    ".asr.alignments": ["Alignment"],
    ".asr.keywords": ["Keyword", "KeywordSpotter", "KeywordStream"],
    ".asr.results": ["Result", "Transcription"],
    ".asr.search.hypotheses": ["Hypothesis", "SpeakerWord", "Word"],
    ".asr.segments": ["Segment"],
    ".asr.transcriber": ["Transcriber"],
    ".asr.streaming": ["Stream", "Update"],
    ".corpora.checking": ["CorpusReport"],
    ".corpora.utterance": ["Utterance"],
    ".eval.diarization": ["DiarizationScore"],
    ".eval.edits": ["Edits"],
    ".eval.recognition": ["Evaluation"],
    ".eval.scoring": ["Score"],
    ".eval.synthesis": ["VoiceScore"],
    ".lm.grammar.intents": ["Intent"],
    ".lm.perplexity": ["Perplexity"],
    ".synth.speech": ["Speech"],
    ".synth.voice": ["Voice"],
}


def __getattr__(name: str) -> Any:
    # Importing numba takes most of a second, which `syllavox --help` should not pay.
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
