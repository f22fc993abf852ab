import json

import pytest
from support import RATE, ROOT

from syllavox import Intent, Recognizer
from syllavox.audio.files import load_sound
from syllavox.lm.grammar import read_grammar

HELLO = ROOT / "examples" / "hello.wav"
HOME = r"""#JSGF V1.0;
grammar home;
public <switch> = {loose} [<polite>] turn <state> the <thing> {lighting};
public <call> = call <digit>+ {dial} { a\}b } | call <VOID>;
public <list> = (red {r} | green {g})+ | /0/ blue;
public <more> = go <steps>;
<steps> = on [<steps>] {step};
<polite> = please | <NULL>;
<state> = on | off;
<thing> = (lamp | light) {lamp1} | "big lamp" {lamp2} {big};
<digit> = one {1} | two {2};
<unused> = never;
"""


@pytest.mark.parametrize(
    ("text", "intent"),
    [
        ("turn on the light", Intent("switch", ("lamp1", "lighting"), {"state": "on", "thing": "lamp1"})),
        (
            "please turn off the big lamp",
            Intent("switch", ("lamp2", "big", "lighting"), {"polite": "please", "state": "off", "thing": "big"}),
        ),
        ("call two one two", Intent("call", ("2", "1", "2", "dial", "a}b"), {"digit": "2 1 2"})),
        ("green red", Intent("list", ("g", "r"))),
        ("go" + " on" * 150, Intent("more", ("step",) * 150, {"steps": " ".join(["step"] * 150)})),
        ("blue", None),
        ("turn on the", None),
        ("never", None),
    ],
    ids=range(8),
)
def test_parsing(tmp_path, text, intent):
    (path := tmp_path / "home.gram").write_text(HOME)
    assert read_grammar(path, lambda phrase: phrase.text.split()).parser.intent_of(text.split()) == intent


@pytest.mark.parametrize("stops", [("new york", "york"), ("york", "new york"), ("new york", "new york", "york")])
def test_a_rule_that_is_used_again_has_a_value_for_each_use(tmp_path, stops):
    (path := tmp_path / "a.gram").write_text("public <trip> = from <city> (to <city>)+; <city> = york | new york;")
    parser = read_grammar(path, lambda phrase: phrase.text.split()).parser
    assert parser.intent_of(f"from {' to '.join(stops)}".split()).values == {"city": stops}


def test_every_kind_of_result_has_the_intent(cli, tmp_path):
    (path := tmp_path / "a.gram").write_text(
        "public <greet> = hello there <who> {hi} how are you this <time>;"
        "<who> = my (friend {pal} | enemy); <time> = morning | evening;"
    )
    recognizer, wanted = (
        Recognizer("en", grammar=path),
        (Intent("greet", ("pal", "hi"), {"who": "pal", "time": "morning"}),),
    )
    assert recognizer.decode(HELLO).intents == recognizer.decode(HELLO, punctuate=True, speakers=True).intents == wanted
    stream = recognizer.stream(punctuate=True)
    updates = stream.feed(load_sound(HELLO, RATE).samples) + stream.finish()
    assert updates[-1].intents == stream.result.intents == wanted
    record = json.loads(cli("decode", HELLO, "--grammar", path, "--format", "jsonl").out)
    slots, values = {"who": "pal", "time": "morning"}, {"who": ["pal"], "time": ["morning"]}
    assert record["intents"] == [{"rule": "greet", "tags": ["pal", "hi"], "slots": slots, "values": values}]
    assert Recognizer("en", grammar=["hello there my friend how are you this morning"]).decode(HELLO).intents == ()
