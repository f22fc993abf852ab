"""Our eight-bit Parakeet against Hugging Face's."""

import shutil

import numpy as np
import pytest
from safetensors.numpy import load_file, save_file
from scipy.special import log_softmax
from support import PARAKEET, ROOT, count_refusals, require_download

import syllavox
from syllavox.audio.files import load_sound
from syllavox.neural.parakeet.loading import Parakeet
from syllavox.neural.parakeet.network import Transducer
from syllavox.neural.parakeet.spectrogram import normalized_log_mel

HELLO = load_sound(ROOT / "examples" / "hello.wav", 16_000).samples


def ours_and_theirs(network, model, spectrogram, tokens, torch):
    """The log probabilities of the tokens and of the durations, at each frame and after each token."""
    with torch.no_grad():
        given = torch.tensor([[network.blank, *tokens]])
        logits = model(torch.tensor(spectrogram[None]), decoder_input_ids=given).logits[0].numpy()
    transducer, frames = Transducer(network), network.encode(spectrogram)
    predictions = [transducer.start()]
    for token in tokens:
        predictions += transducer.predict([predictions[-1].state], [token])
    ours = [
        np.stack(own, axis=1)
        for own in zip(*(transducer.join(frames + each.output) for each in predictions), strict=True)
    ]
    return ours, [log_softmax(each, axis=2) for each in np.split(logits, [network.vocabulary_size], axis=2)]


def divergence(ours, theirs):
    return (np.exp(theirs) * (theirs - ours)).sum(axis=-1)


@pytest.mark.parametrize("frames", [2, 9, 63, 517, 3_072])
def test_a_made_up_model_equals_hugging_faces(made_up_parakeet, frames, torch, transformers):
    network, model = Parakeet(made_up_parakeet).network, transformers.ParakeetForTDT.from_pretrained(made_up_parakeet)
    spectrogram = np.random.default_rng(frames).normal(size=(frames, 128)).astype(np.float32)
    for ours, theirs in zip(*ours_and_theirs(network, model, spectrogram, [2, 4, 3, 3], torch), strict=True):
        assert divergence(ours, theirs).max() < 0.003 < divergence(ours[:, ::-1], theirs).max() / 3


def test_the_published_model_equals_hugging_faces(torch, transformers):
    network = Parakeet(require_download(PARAKEET)).network
    model = transformers.ParakeetForTDT.from_pretrained(PARAKEET)
    text = "We should have told them before they went home. Nobody knows the reason for it."
    for samples in (HELLO, syllavox.Voice("en-male").speak(text, sample_rate=16_000).samples):
        spectrogram = normalized_log_mel(samples, 128)
        written = model.generate(
            torch.tensor(spectrogram[None]), attention_mask=torch.ones(1, len(spectrogram), dtype=int)
        ).sequences[0]
        tokens = [token for token in written.tolist() if token != network.blank]
        assert len(tokens) > 10
        for ours, theirs in zip(*ours_and_theirs(network, model, spectrogram, tokens, torch), strict=True):
            assert divergence(ours, theirs).mean() < 0.02
            assert (ours.argmax(axis=2) == theirs.argmax(axis=2)).mean() > 0.9


def test_the_spectrogram_equals_a_plain_one(torch, transformers):
    emphasised = torch.tensor(np.append(HELLO[0], HELLO[1:] - 0.97 * HELLO[:-1]))
    window = torch.hann_window(400, periodic=False)
    powers = torch.stft(emphasised, 512, 160, 400, window, pad_mode="constant", return_complex=True).abs().numpy() ** 2
    filters = transformers.audio_utils.mel_filter_bank(257, 128, 0, 8_000, 16_000, "slaney", "slaney")
    logs = np.log(powers.T @ filters + 2**-24)[: len(HELLO) // 160]
    wanted = (logs - logs.mean(axis=0)) / (logs.std(axis=0, ddof=1) + 1e-5)
    np.testing.assert_allclose(normalized_log_mel(HELLO, 128), wanted, atol=0.02)


def test_other_folders_get_one_line(made_up_parakeet, made_up_whisper, tmp_path):
    with pytest.raises(syllavox.SyllavoxError, match=r"not a Parakeet TDT model \(it has no durations"):
        Parakeet(made_up_whisper)
    folder = shutil.copytree(made_up_parakeet, tmp_path / "copy")
    for name in ("tokenizer.json", "config.json"):
        assert count_refusals(folder / name, lambda _: Parakeet(folder), trials=12) > 3
        shutil.copy(made_up_parakeet / name, folder)
    weights = load_file(path := folder / "model.safetensors")
    save_file(weights | {"encoder.layers.1.conv.pointwise_conv2.weight": np.zeros((256, 64, 1), np.float32)}, path)
    with pytest.raises(syllavox.SyllavoxError, match=r"damaged.*shape of .*pointwise_conv2"):
        Parakeet(folder)
