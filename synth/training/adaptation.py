"""Speaker adaptation: a trained voice's trees, with their leaves moved to a new speaker.

As in HTS (Yamagishi et al., 2009), linear regression comes first and MAP estimation follows. The regression is
structural (SMAPLR): each node of a tree starts from its parent's transform, and refines it if it has enough frames.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from ...base.errors import NothingToTrainOnError, SyllavoxError
from ...base.progress import track
from ...base.ranges import sum_rows
from ...hmm.mixtures import Mixtures
from ...hmm.streams import TiedGaussians
from ...hmm.transforms import mllr
from ...hmm.trees import Forest
from ...lang import get_language
from ...lang.language import Language
from ..analysis import FRAMES_PER_SECOND
from ..contexts import Labeller, Labels
from ..model import F0, SPECTRUM, UnitModels, VoiceModel
from ..script import NO_TONE
from ..spectra import Spectrum
from ..trajectories import WINDOWS
from ..voice_file import bundled_voices, load_voice
from .pipeline import Recordings
from .rate_conversion import with_spectrum
from .reestimation import DURATIONS, UnitSequence, UnitTrainer
from .units import global_variances, summary

MIN_SECONDS = 5

_ROUNDS = 3
# In frames. A prior is so many of the voice's own, spread over the leaves that a transform moves.
_REGRESSION_PRIOR = 1_000.0
_CLASS_PRIOR = 3_000.0
_CLASS_FRAMES = 500
_MAP_PRIOR = 50.0
_OWN_VARIANCE = 0.5  # the speaker's share in the global variances, which a few sentences measure poorly
_RANGE_LIMITS = (0.6, 1.6)  # of the factor on the range of F0
_TEMPO_LIMITS = (0.85, 1.4)  # of that on the durations


def starting_voices(voice: str | PathLike[str], code: str | None) -> dict[str, VoiceModel]:
    """By name. With "auto", the bundled ones of the language."""
    wanted = get_language(code or "en").code
    names = [name for name in bundled_voices() if name.partition("-")[0] == wanted] if voice == "auto" else [voice]
    if not names:
        raise SyllavoxError(f"no voice for {wanted} is bundled; name one to adapt, or train one from transcripts")
    starts = {Path(name).name: load_voice(name) for name in names}
    for model in starts.values():
        if not isinstance(model.labeller, Labeller) or model.spectrum.kind != "mcep":
            raise SyllavoxError(f"{fspath(voice)}: only a mel-cepstral voice that reads text can be adapted")
        if code and model.labeller.language.code != wanted:
            raise SyllavoxError(f"{fspath(voice)}: speaks {model.labeller.language.code}, not {wanted}")
    return starts


def language_of_voice(model: VoiceModel) -> Language:
    assert isinstance(model.labeller, Labeller)
    return model.labeller.language


def adapt_voice(starts: Mapping[str, VoiceModel], recordings: Recordings, rate: int) -> VoiceModel:
    """From the one of `starts` that is nearest in pitch. The result has this sample rate, whatever that one had."""
    spectrum = next(iter(starts.values())).spectrum
    spectrum = spectrum if spectrum.rate == rate else Spectrum.of("mcep", rate)
    analysed = recordings.analysed(spectrum)
    log_f0 = np.concatenate([each.streams[F0][:, 0] for each in analysed])
    if len(log_f0) < MIN_SECONDS * FRAMES_PER_SECOND or np.isnan(log_f0).mean() > 0.95:
        raise NothingToTrainOnError(f"has under {MIN_SECONDS} seconds of voiced speech; give about a minute")
    name = min(starts, key=lambda each: abs(starts[each].usual_log_f0() - np.nanmedian(log_f0)))
    start = with_spectrum(starts[name], spectrum)
    assert isinstance(start.labeller, Labeller) and start.phrasing
    sentences = [
        [word if start.phrasing.tones else word._replace(tone=NO_TONE) for word in each.sentence] for each in analysed
    ]
    labels = list(map(start.labeller.label, sentences))
    sequences = [
        UnitSequence(each.streams, own.contexts, each.unit_frames) for each, own in zip(analysed, labels, strict=True)
    ]
    trainer = UnitTrainer(sequences, start.phones.state_count, recordings.jobs, recordings.workspace)
    statistics, phones = trainer.statistics(None), start.phones
    for _ in track(range(_ROUNDS), "adapting"):
        statistics = trainer.statistics(phones := _adapted(start.phones, statistics, labels, moves_pauses=True))
    phones = _adapted(start.phones, statistics, labels, moves_pauses=False)
    timed = [replace(each, unit_frames=frames) for each, frames in zip(sequences, trainer.state_frames(), strict=True)]
    variances = dict(start.global_variances)
    for stream, own in global_variances(timed, labels).items():
        old = variances.get(stream, own)
        variances[stream] = replace(old, means=old.means * np.clip(own.means / old.means, 0.4, 2.5) ** _OWN_VARIANCE)
    style = replace(start.style, units="initial-final")
    if style.from_isolated_words:  # its rules for timing assume the durations of a word list
        phones = replace(phones, durations=start.phones.durations)
    else:
        style = replace(style, rate=1.0)
    training = summary(sequences) | {"adapted_from": name}
    return VoiceModel(start.labeller, start.spectrum, phones, variances, start.phrasing, style, training)


def _adapted(
    start: UnitModels, statistics: Mapping[str, np.ndarray], labels: Sequence[Labels], moves_pauses: bool
) -> UnitModels:
    """Pauses follow the recordings while they are aligned, but the voice keeps its own, which are quiet."""
    contexts, pauses = np.vstack([each.contexts for each in labels]), np.concatenate([each.pauses for each in labels])
    is_speech, streams = np.repeat(~pauses, start.state_count), dict(start.streams)

    def moments(name: str, chosen: np.ndarray) -> np.ndarray:
        return sum_rows(statistics[name][chosen], streams[name].leaves(contexts)[chosen], len(streams[name].means))

    spectrum, spoken, silent = streams[SPECTRUM], moments(SPECTRUM, is_speech), moments(SPECTRUM, ~is_speech)
    means = _regressed(spectrum, spoken)
    if moves_pauses:
        spoken += silent
    else:
        quiet = (silent[:, 0] > spoken[:, 0]) & (spectrum.means[:, 0] < means[:, 0])
        means[quiet, 0] = spectrum.means[quiet, 0]
    means = (spoken[:, 1 : 1 + means.shape[1]] + _MAP_PRIOR * means) / (spoken[:, :1] + _MAP_PRIOR)
    streams[SPECTRUM] = replace(spectrum, means=means)
    streams[F0] = _with_pitch(streams[F0], moments(F0, is_speech))
    expected = start.durations.means[start.durations.leaves(contexts)][~pauses].sum()
    tempo = np.clip(statistics[DURATIONS][~pauses, 1 : 1 + start.state_count].sum() / expected, *_TEMPO_LIMITS)
    durations = replace(
        start.durations, means=start.durations.means * tempo, variances=start.durations.variances * tempo**2
    )
    return UnitModels(durations, streams)


def _regressed(tied: TiedGaussians, moments: np.ndarray) -> np.ndarray:
    """The means, moved by one transform for all and then by one for each regression class on the way to a leaf."""
    means, size = tied.means.copy(), tied.means.shape[1] // len(WINDOWS)

    def move(leaves: np.ndarray, prior: float) -> None:
        # Values and their differences have a block each.
        for block in np.arange(means.shape[1]).reshape(-1, size):
            own = np.ix_(leaves, block)
            sums = moments[np.ix_(leaves, np.append(0, block + 1))]
            transform = mllr(Mixtures.single(means[own], tied.variances[own]), sums, prior)
            means[own] = means[own] @ transform[:, :-1].T + transform[:, -1]

    move(np.arange(len(means)), _REGRESSION_PRIOR)
    for leaves in _leaves_below(tied.forest):
        if moments[leaves, 0].sum() >= _CLASS_FRAMES and len(leaves) > 2 * size:
            move(leaves, _CLASS_PRIOR)
    return means


def _leaves_below(forest: Forest) -> list[np.ndarray]:
    """For each node. A parent comes before its children."""
    below = [forest.answers[node, :1] for node in range(len(forest.asked))]
    for node in np.flatnonzero(forest.asked >= 0)[::-1]:
        below[node] = np.concatenate([below[child] for child in forest.answers[node, :2]])
    return below


def _with_pitch(tied: TiedGaussians, moments: np.ndarray) -> TiedGaussians:
    """The speaker's mean and range. A regression would flatten the tune, since no two readers share one."""
    counts, sums, squares = moments[:, 1 :: len(WINDOWS)].T
    centre, own_centre = np.average(tied.means[:, 0], weights=counts), sums.sum() / counts.sum()
    spread = np.average((tied.means[:, 0] - centre) ** 2 + tied.variances[:, 0], weights=counts)
    factor = np.clip(np.sqrt(max(squares.sum() / counts.sum() - own_centre**2, 0) / spread), *_RANGE_LIMITS)
    means = tied.means * factor
    means[:, 0] += own_centre - factor * centre
    return replace(tied, means=means, variances=tied.variances * factor**2)
