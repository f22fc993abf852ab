from itertools import product

import pytest
from support import count_refusals

from syllavox import SyllavoxError
from syllavox.lm.grammar import read_grammar

# Each allows "call", then "ann" or "bo" once or more.
GRAMMARS = {
    "a.gram": {
        "a.gram": "#JSGF V1.0;\ngrammar x.a;\nimport <x.people.*>;\n<name> = no;\npublic <s> = call <people.name>+;",
        "people.gram": "grammar x.people;\npublic <name> = /0.3333333333333333/ ann | /6.6e-1f/ <b>;\n<b> = bo;",
    },
    "b.gram": {
        "b.gram": "import <y.names.who>; public <s> = call <who> <y.names.who>*;",
        "y/names.gram": "grammar y.names; public <who> = ann | bo; public <unused> = nobody;",
    },
    "c.grammar": {
        "c.grammar": "S : NS_B VERB NAMES NS_E  # the start\nNAMES: NAMES NAME\nNAMES: NAME\n",
        "c.voca": "% NS_B\n<s> sil\n% NS_E\n</s> silE\n%VERB\ncall k ao l\n% NAME\nann ae n\nbo b ow\n",
    },
    "d.fsg": {
        "d.fsg": "FSG_BEGIN d\nNUM_STATES 3\nSTART_STATE 0\nFINAL_STATE 2\nTRANSITION 0 1 1.0 call\n"
        "TRANSITION 1 2 0.5 ann\nT 1 2 0.5 bo\nT 2 1 0.1\nFSG_END\n"
    },
}


def grammar_at(path):
    return read_grammar(path, lambda phrase: phrase.text.replace("[unk]", "").split())


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, newline="\r\n")


def sentences_of(grammar, longest):
    found, paths = set(), {(0, ())}
    for _ in range(longest):
        arcs = list(zip(grammar.sources, grammar.targets, grammar.words, strict=True))
        paths = {(target, (*words, word)) for node, words in paths for source, target, word in arcs if source == node}
        found |= {" ".join(words) for node, words in paths if grammar.final[node]}
    return found


@pytest.mark.parametrize("name", GRAMMARS)
def test_each_format_gives_the_same_sentences(tmp_path, name):
    written(tmp_path, GRAMMARS[name])
    wanted = {" ".join(["call", *names]) for count in (1, 2, 3) for names in product(["ann", "bo"], repeat=count)}
    assert sentences_of(grammar_at(tmp_path / name), 4) == wanted
    for file in GRAMMARS[name]:
        assert count_refusals(tmp_path / file, lambda _: grammar_at(tmp_path / name), 80) > 0
        written(tmp_path, GRAMMARS[name])


def test_the_words_of_a_vosk_list_may_come_in_any_order(tmp_path):
    (tmp_path / "g").write_text('["one two", "[unk]"]')
    assert sentences_of(grammar_at(tmp_path / "g"), 2) == {"one", "two", "one two", "two one", "one one", "two two"}


def test_the_header_gives_the_encoding(tmp_path):
    (tmp_path / "g").write_text("#JSGF V1.0 ISO8859-2 pl;\npublic <a> = włącz;", "iso8859-2")
    assert grammar_at(tmp_path / "g").words == ["włącz"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<?xml version="1.0"?>\n<grammar root="a"/>', "SRGS"),
        ("#ABNF 1.0;\n$a = yes;", "SRGS"),
        ("$digit = ONE | TWO;\n( SENT-START $digit SENT-END )", "HParse"),
        ("VERSION=1.0\nN=2 L=1\n", "HTK word network"),
        ("0 1 yes yes\n0 1 no no\n1\n", "transducer"),
        ("[Lights]\nturn (on | off) the light\n", "form that is not read"),
        ("S : NS_B A NS_E\n", r"needs g\.grammar"),
        ('["yes", 3]', "each a string"),
        ('["yes",', "JSON list"),
        ("public <s> = <other.name>; <name> = a;", "no file other.gram"),
    ],
)
def test_other_formats_are_named(tmp_path, text, cause):
    (tmp_path / "g").write_text(text)
    with pytest.raises(SyllavoxError, match=cause):
        grammar_at(tmp_path / "g")


def test_the_limit_is_met_before_any_word_is_pronounced():
    with pytest.raises(SyllavoxError, match="over 200,000 words"):
        read_grammar([f"w{number} a b" for number in range(70_000)], pytest.fail)
