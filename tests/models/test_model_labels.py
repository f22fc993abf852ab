import numpy as np
import soundfile
from support import RATE, ROOT, require_download

from syllavox.base.workspace import Workspace
from syllavox.models import model_labels
from syllavox.models.model_labels import model_labelled


def test_only_speech_is_labelled_and_only_once(tmp_path, monkeypatch):
    require_download("openai/whisper-base")
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, RATE), RATE)
    (tmp_path / "damaged.wav").write_bytes(b"RIFF")
    clips = [tmp_path / "hiss.wav", ROOT / "examples" / "hello.wav", tmp_path / "damaged.wav"]
    (labelled,) = model_labelled(clips, "base", "en", Workspace(tmp_path), 1)
    assert labelled.audio == clips[1] and labelled.text.startswith("Hello there")
    monkeypatch.setattr(model_labels, "_label", lambda *_: "labelled again")
    assert model_labelled(clips, "base", "en", Workspace(tmp_path), 1) == [labelled]
