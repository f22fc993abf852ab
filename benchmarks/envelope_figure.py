"""Figure 4 of Hojo et al.: one state's envelope in each voice, beside the recording."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from syllavox import Voice
from syllavox.audio.files import load_sound
from syllavox.eval.distances import Analysis, peak_contrast, warp
from syllavox.eval.plots import new_figure, save_figure
from syllavox.synth.analysis import FRAMES_PER_SECOND, RATE
from syllavox.synth.generation import Generator, States
from syllavox.synth.model import SPECTRUM, VoiceModel
from syllavox.synth.script import read_script


def generated_contrast(model: VoiceModel, utterances) -> float:
    """From peak to dip in the envelopes that the voice generates for voiced frames, before any sound is made."""
    labeller, style, contrasts = model.labeller, replace(model.style, sharpening="none"), []
    for sentence in (each for utterance in utterances for each in read_script(utterance.text, labeller.language, str)):
        generator = Generator(model, labeller.label(model.phrasing.predict(sentence, labeller)), style)
        contrasts.append(peak_contrast(model.spectrum.to_envelope(generator.spectrum()[generator.voiced])))
    return np.concatenate(contrasts).mean()


def plot_state_envelopes(voices: dict[str, VoiceModel], utterance, path: Path) -> None:
    """The middle state of the sentence's second stressed vowel, or else of its second vowel."""
    envelopes = {}
    for name, model in voices.items():
        labeller = model.labeller
        labels = labeller.label(
            model.phrasing.predict(next(read_script(utterance.text, labeller.language, print)), labeller)
        )
        vowels = [
            unit
            for unit, phone in enumerate(labels.names)
            if phone.rstrip("012345") in labeller.language.phone_classes["vowel"]
        ]
        unit = ([unit for unit in vowels if labels.names[unit].endswith("1")][1:] or vowels[1:] or vowels)[0]
        means = States.of(model.phones, labels.contexts[unit : unit + 1]).gaussians[SPECTRUM][0]
        envelopes[name] = model.spectrum.to_envelope(means[2:3, : model.spectrum.size])[0]
    speech = Voice(model).speak(utterance.text)
    phone = speech.phones[(~labels.pauses[:unit]).sum()]
    recorded = Analysis.of(load_sound(utterance.audio, RATE).samples)
    real, made = warp(recorded, Analysis.of(speech.samples))
    envelopes["recorded"] = recorded.envelope[
        real[np.searchsorted(made, (phone.start + phone.end) / 2 * FRAMES_PER_SECOND)]
    ]
    figure = new_figure(8, 3.6)
    axes = figure.subplots()
    for (name, envelope), colour in zip(envelopes.items(), ("C3", "C0", "black"), strict=True):
        decibels = 20 / np.log(10) * envelope - 10 * np.log10(np.exp(2 * envelope).mean())
        axes.plot(np.linspace(0, RATE / 2_000, len(envelope)), decibels, color=colour, label=name)
    axes.set(xlabel="kHz", ylabel="dB, at equal power", title=f"{phone.text} in: {utterance.text}", xlim=(0, 8))
    axes.legend(frameon=False)
    save_figure(figure, path)
