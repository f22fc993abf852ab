import json

import numpy as np
import pytest
from support import ROOT

from syllavox import KeywordSpotter, SyllavoxError, Voice

HELLO = ROOT / "examples" / "hello.wav"


def test_phrases_are_found_in_files_and_streams_but_not_inside_other_words():
    speech = Voice("en").speak(
        "The party will start soon. Ask Zorblatt to turn on the lights, and then ask Zorblatt again."
    )
    spotter = KeywordSpotter(["Zorblatt", "turn on the lights", "art", "turn off the lights"])
    found, stream = spotter.spot((speech.samples, speech.sample_rate)), spotter.stream(speech.sample_rate)
    live = [each for chunk in np.array_split(speech.samples, 50) for each in stream.feed(chunk)] + stream.finish()
    starts = [word.start for word in speech.words if word.text.lower() in ("zorblatt", "turn")]
    for own in (found, live):
        assert [each.phrase for each in own] == ["zorblatt", "turn on the lights", "zorblatt"]
        assert [each.start for each in own] == pytest.approx(starts, abs=0.1)


def test_the_command(cli, tmp_path):
    (tmp_path / "k.list").write_text("my friend /1e-20/\ngoodbye /1e-5/\n")
    run = cli("spot", tmp_path / "absent.wav", HELLO, "--keywords", tmp_path / "k.list", "--json")
    assert run.code == 1 and json.loads(run.out)["phrase"] == "my friend" and "absent.wav" in run.errors[0]
    assert cli("spot", HELLO, "-k", "my friend", "--threshold", 1).out == "" and cli("spot", HELLO).code == 2


def test_a_phrase_that_cannot_be_said_is_named():
    with pytest.raises(SyllavoxError, match="phrases:2: cannot pronounce"):
        KeywordSpotter(["yes", "да"])
