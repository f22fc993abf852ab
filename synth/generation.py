"""Parameter generation: from labels to a value of every stream for each frame."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..base.errors import SyllavoxError
from ..lang.language import split_mark
from .connected_speech import declination, unit_rates
from .contexts import Labeller, Labels
from .hts.variance import hts_variance
from .intonation import SEMITONE, with_emphasis, with_given_tones
from .model import BANDS, F0, LOW_PASS, MVF, SPECTRUM, Style, UnitModels, Units, VoiceModel
from .script import LEVEL, PAUSE, Prosody
from .timing import state_durations
from .trajectories import WINDOWS, Equations, with_variance

_MAX_FRAMES = 180_000
_WHISPERED_SHARE = 0.5  # of a vowel's frames that are voiced, at most
_VOWEL_MVF = 2.5  # kilohertz, at least
_DOUBT = 100  # a factor on a variance
_TOO_LONG = "a sentence would last over 15 minutes; cut it, or else the voice is damaged"
_FULL_VARIANCE_FRAMES = 250  # a shorter stretch of speech is owed only part of a sentence's variance


@dataclass(frozen=True)
class States:
    """The Gaussians of a sentence's states, in order."""

    units: np.ndarray  # the label that each belongs to
    voiced: np.ndarray
    gaussians: dict[str, tuple[np.ndarray, np.ndarray]]  # means and variances, by stream
    duration_means: np.ndarray
    duration_variances: np.ndarray

    @classmethod
    def of(cls, models: UnitModels, contexts: np.ndarray) -> "States":
        leaves = {name: tied.leaves(contexts) for name, tied in models.streams.items()}
        weights, timing = models.streams[F0].weights, models.durations.leaves(contexts)
        assert weights is not None
        return cls(
            np.repeat(np.arange(len(contexts)), models.state_count),
            weights[leaves[F0]] > 0.5,
            {name: (tied.means[leaves[name]], tied.variances[leaves[name]]) for name, tied in models.streams.items()},
            models.durations.means[timing].ravel(),
            models.durations.variances[timing].ravel(),
        )

    @classmethod
    def mixed(cls, model: VoiceModel, labels: Labels, whole: np.ndarray) -> "States":
        """A syllable's first label stands for all of it where `whole` holds; elsewhere each phone has its own."""
        assert model.syllables
        firsts, singles = np.flatnonzero(whole & labels.opens_syllable), np.flatnonzero(~whole)
        parts = cls.of(model.syllables, labels.contexts[firsts]), cls.of(model.phones, labels.contexts[singles])
        units = np.append(firsts[parts[0].units], singles[parts[1].units])
        order = np.argsort(units, kind="stable")

        def merged(arrays: Iterable[np.ndarray]) -> np.ndarray:
            return np.concatenate(list(arrays))[order]

        return cls(
            units[order],
            merged(part.voiced for part in parts),
            {
                name: (
                    merged(part.gaussians[name][0] for part in parts),
                    merged(part.gaussians[name][1] for part in parts),
                )
                for name in model.phones.streams
            },
            merged(part.duration_means for part in parts),
            merged(part.duration_variances for part in parts),
        )

    def with_voiced(self, is_vowel: np.ndarray) -> "States":
        """All but the last state of each vowel. An added one has seen little pitch, so it follows the rest."""
        added = is_vowel[self.units] & ~self.voiced & (np.diff(self.units, append=-1) == 0)
        gaussians = dict(self.gaussians)
        for name in {F0, BANDS, MVF} & gaussians.keys():
            means, variances = (each.copy() for each in gaussians[name])
            size = means.shape[1] // len(WINDOWS)
            means[added, size:] = 0
            variances[added, :size] *= _DOUBT
            gaussians[name] = means, variances
        return replace(self, voiced=self.voiced | added, gaussians=gaussians)


def whole_syllables(model: VoiceModel, labels: Labels, units: Units) -> np.ndarray:
    """For each label, whether its syllable is spoken by one model."""
    if model.selection is None or units == "initial-final":
        return np.zeros(len(labels.names), bool)
    common = model.selection.takes_syllable(labels.contexts[labels.opens_syllable]) | (units == "syllable")
    return common[np.cumsum(labels.opens_syllable) - 1] & ~labels.pauses


def _without_whisper(states: States, model: VoiceModel, labels: Labels, is_vowel: np.ndarray) -> States:
    """A last syllable that the speaker would whisper takes its sound from the same words before a comma."""
    if not (is_vowel.any() and isinstance(model.labeller, Labeller)) or model.labeller.language.has_lexical_tones:
        return states
    vowel = np.flatnonzero(is_vowel)[-1]
    own = states.units == vowel
    if np.average(states.voiced[own], weights=np.maximum(states.duration_means[own], 1)) > _WHISPERED_SHARE:
        return states
    going_on = [word._replace(mark=",", strength=min(word.strength, PAUSE)) for word in labels.sentence]
    going_on[-1] = going_on[-1]._replace(tone=going_on[-1].tone and LEVEL)
    other = States.of(model.phones, model.labeller.label([*going_on, *labels.sentence]).contexts[: len(labels.names)])
    taken = (states.units >= np.flatnonzero(labels.opens_syllable[: vowel + 1])[-1]) & ~labels.pauses[states.units]
    gaussians = {
        name: (
            np.where(taken[:, None], other.gaussians[name][0], means),
            np.where(taken[:, None], other.gaussians[name][1], variances),
        )
        for name, (means, variances) in states.gaussians.items()
        if name != F0
    }
    if MVF in gaussians:
        gaussians[MVF][0][own, 0] = np.maximum(gaussians[MVF][0][own, 0], _VOWEL_MVF)
    durations = np.where(taken, other.duration_means, states.duration_means)
    return replace(states, gaussians=states.gaussians | gaussians, duration_means=durations)


def _chosen_states(model: VoiceModel, labels: Labels, style: Style, is_vowel: np.ndarray) -> States:
    whole = whole_syllables(model, labels, style.units)
    states = States.mixed(model, labels, whole) if whole.any() else States.of(model.phones, labels.contexts)
    if not style.voices_vowels:
        return states
    return (states if whole.any() else _without_whisper(states, model, labels, is_vowel)).with_voiced(is_vowel)


def _prosodies(labels: Labels) -> np.ndarray:
    """Gives the `Prosody` of each label. A pause goes with the word before it."""
    owners = np.maximum.accumulate(np.maximum(labels.words, 0)) * bool(labels.sentence)
    return np.array([word.prosody for word in labels.sentence] or [Prosody()])[owners]


class Generator:
    """One sentence. Streams are generated when asked for, since an excitation needs only some."""

    def __init__(self, model: VoiceModel, labels: Labels, style: Style) -> None:
        self._model, self._labels, self._style = model, labels, style
        vowels = model.labeller.language.phone_classes["vowel"] if isinstance(model.labeller, Labeller) else ()
        is_vowel = np.array([split_mark(name)[0] in vowels for name in labels.names])
        self.states = _chosen_states(model, labels, style, is_vowel)
        pauses = labels.pauses[self.states.units]
        rates, semitones, volumes, _ = _prosodies(labels)[self.states.units].T
        if style.from_isolated_words:
            rates = rates * unit_rates(labels, is_vowel)[self.states.units]
        self._time_states(pauses, rates)
        self._frame_states = np.repeat(np.arange(len(pauses)), self.durations)
        self._semitones, self.volumes = semitones[self._frame_states], volumes[self._frame_states]
        self._speech, self.voiced = ~pauses[self._frame_states], self.states.voiced[self._frame_states]
        if style.from_isolated_words:
            self._semitones += declination(self._speech)

    def _time_states(self, pauses: np.ndarray, rates: np.ndarray) -> None:
        """Pauses are timed apart, since they vary so much that they would take up the whole of a change of rate."""
        self.durations = np.empty(len(pauses), int)
        kinds = (np.ones_like(pauses),) if self._model.follows_hts else (pauses, ~pauses)
        for kind, rate in product(kinds, np.unique(rates)):
            if (group := kind & (rates == rate)).any():
                self._time(group, self._style.rate * rate)
        self._time_given_pauses()

    def _time(self, group: np.ndarray, rate: float) -> None:
        means, variances = self.states.duration_means[group], self.states.duration_variances[group]
        if means.sum() / rate > _MAX_FRAMES:
            raise SyllavoxError(_TOO_LONG)
        self.durations[group] = state_durations(np.maximum(means, 0), variances, rate)

    def _time_given_pauses(self) -> None:
        """The middle state, which is the quietest, takes what the others leave."""
        labels, frames_per_second = self._labels, self._model.sample_rate / self._model.shift
        for unit in np.flatnonzero(labels.pauses) if labels.sentence else ():
            seconds = labels.sentence[labels.words[unit - 1]].pause_after if unit else labels.sentence[0].pause_before
            if seconds is not None:
                states, frames = np.flatnonzero(self.states.units == unit), round(seconds * frames_per_second)
                self.durations[states] = np.clip(self.durations[states], 1, max(frames // len(states), 1))
                self.durations[states[len(states) // 2]] += max(frames - self.durations[states].sum(), 0)
                if self.durations.sum() > _MAX_FRAMES:
                    raise SyllavoxError(_TOO_LONG)

    def spectrum(self) -> np.ndarray:
        frames = self._trajectory(SPECTRUM, np.ones(len(self.voiced), bool), self._style.sharpening == "gv")
        strength = {"gv": self._style.gv_postfilter, "postfilter": self._style.postfilter}.get(self._style.sharpening)
        return self._model.spectrum.postfilter(frames, strength) if strength else frames

    def f0(self) -> np.ndarray:
        """In hertz; 0 where unvoiced."""
        log_f0, labeller = self.voiced_stream(F0)[:, 0], self._model.labeller
        if isinstance(labeller, Labeller):
            units, has_tones = self.states.units[self._frame_states], labeller.language.has_lexical_tones
            for shape in (with_emphasis, with_given_tones):
                log_f0 = shape(log_f0, self.voiced, units, self._labels, has_tones)
        return np.exp(np.clip(log_f0 + SEMITONE * self._semitones, 0, 10)) * self.voiced

    def voiced_stream(self, name: str) -> np.ndarray:
        values = self._trajectory(name, self.voiced, self._style.sharpening != "none")
        frames = np.zeros((len(self.voiced), values.shape[1]))
        frames[self.voiced] = values
        return frames

    def low_pass(self) -> np.ndarray:
        return self._trajectory(LOW_PASS, np.ones(len(self.voiced), bool), restores=False)

    def _trajectory(self, name: str, present: np.ndarray, restores: bool) -> np.ndarray:
        equations = Equations.of(*self.states.gaussians[name], self._frame_states, present, self._model.windows(name))
        values, counted = equations.solve(), self._speech[present]
        if not restores or name not in self._model.global_variances or counted.sum() < 2:
            return values
        target = self._model.global_variances[name]
        leaf = target.leaves(self._labels.contexts[:1])[0]
        if self._model.follows_hts:
            return hts_variance(equations, values, counted, target.means[leaf], target.variances[leaf])
        share = min(1, self._speech.sum() / _FULL_VARIANCE_FRAMES)
        return with_variance(values, counted, target.means[leaf] ** share * values[counted].var(axis=0) ** (1 - share))
