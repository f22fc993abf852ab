"""Lists of words as people type them and spreadsheets save them."""

import pytest
from support import count_refusals

from syllavox import SyllavoxError
from syllavox.base.word_lists import MAX_ENTRIES, listed_sentences, read_entries

NAMES = ["NumPy", "Lena Okafor", "GPT-4"]
PLAIN, WEIGHTED = dict.fromkeys(NAMES, 1), dict(zip(NAMES, (10, 2.5, 1), strict=True))


@pytest.fixture
def read(tmp_path):
    def read(text, name="list.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return {entry.spelling: entry.factor for entry in read_entries(tmp_path / name)}

    return read


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize(
    "text",
    [
        "- NumPy\n* Lena Okafor\n  •\tGPT-4",
        "Our products\n1. NumPy\n2) Lena\u00a0Okafor\n(3) GPT-4\u200b",
        "# Terms\n```\n- [x] **NumPy**\n- [ ] `Lena Okafor`  # new\n- <b>GPT-4</b>\n```",
        "Name\nNumPy\nLena Okafor\nGPT-4",
        "Tools:\nNumPy\n\nPeople:\nLena Okafor\n---\nGPT-4",
        'Spring launch\n""\nTerm\n"NumPy"\n“Lena Okafor”\n\'GPT-4\'',
        "NumPy, Lena Okafor, GPT-4",
        'NumPy;"Lena Okafor";GPT-4;',
        "NumPy,\nLena Okafor,\nGPT-4",
        '[\n "NumPy",\n "Lena Okafor",\n "GPT-4"\n]',
        "NumPy /1e-20/\nLena Okafor /1e-10/\nGPT-4",
        'id,Notes,Term\n1,"arrays,\nand more",NumPy\n2,,Lena Okafor\n3,a model,GPT-4',
        "First name,Last name\nNumPy,\nLena,Okafor\n,GPT-4",
    ],
)
def test_layout_is_not_read_as_words(read, caplog, text, name):
    assert read(text, name) == PLAIN
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize(
    "text",
    [
        "NumPy\t10\nLena Okafor\t2.5\nGPT-4",
        "NumPy, 10\nLena Okafor: 2.5\nGPT-4",
        "NumPy,10\nLena Okafor,2,5\nGPT-4,",
        "sep=;\nBegriff;Gewicht\nNumPy;1,0E+01\nLena Okafor;2,5\nGPT-4;\n;",
        'Export of May,\n,\n"Name","Weight"\n"NumPy","1.0E+01"\n"Lena Okafor","250%"\n"GPT-4",""\nTotal,12.5',
        "Export of May,\n,\nNumPy,10\nLena Okafor,2.5\nGPT-4,1",
        "Details,Values\nterm,factor\nNumPy,10\nLena Okafor,2.5\nterm,factor\nGPT-4,n/a",
        ",boost,year,phrase\n0,10,2006,NumPy\n1,2.5,1990,Lena Okafor\n2,,2023,GPT-4",
        "1,NumPy,10\n2,Lena Okafor,2.5\n3,GPT-4,1",
        "| Word | Factor |\n| --- | ---: |\n| NumPy | 10 |\n| Lena Okafor | 2.5 |\n| GPT-4 | |",
    ],
)
def test_factors(read, text, name):
    assert read(text, name) == WEIGHTED


def test_entries_that_only_look_like_layout_stay_whole(read):
    entries = ["C++", "C#", ".NET", "1. FC Köln", "Tesla, Inc.", "10,000", "10:30", "Paris, 1900", "Windows 11", "Word"]
    assert read("\n".join(entries)) == dict.fromkeys(entries, 1)
    assert [entry.text for entry in read_entries(["Name", "Hey, you, there"])] == ["Name", "Hey, you, there"]
    sentences = ["Lights, camera, action", "volume: 10", "3 minutes"]
    assert [entry.text for entry in listed_sentences([f"- {each}" for each in sentences], "a.txt")] == sentences


def test_a_running_list_is_read_to_its_end(read):
    names = [f"name{number}x" for number in range(900)]
    assert list(read(", ".join(names))) == list(read(f"{', '.join(names[:500])},\n{', '.join(names[500:])}")) == names


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("NumPy,arrays\nLena Okafor,sales\nGPT-4,a model", "1: 'arrays' and the like are not read"),
        ("NumPy - arrays\nLena Okafor - sales\nGPT-4", "1: 'arrays' and the like are not read"),
        ("Name,Year\nNumPy,2006\nLena Okafor,1990\nGPT-4,2023", "its column 'Year' is not read"),
    ],
)
def test_a_column_in_doubt_is_named(read, caplog, text, warning):
    assert read(text) == PLAIN and warning in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("word,factor\nNumPy,high", ":2: the factor 'high' is not a number"),
        ("NumPy\t-2", ":1: the factor '-2' is not a number from 0"),
        ("NumPy\t1,500", "can be read in two ways"),
        ("NumPy;1.500\nGPT-4;2,5", "can be read in two ways"),
        ("word,factor\nOkafor, Lena,2", ":2: has more cells than the header"),
        ("word,factor\n", "holds no words"),
        ("{\\rtf1\\ansi NumPy}", "is not a plain list"),
        pytest.param("word " * 300, "has over 1,000 characters", id="long"),
        pytest.param("a\n" * 2 * MAX_ENTRIES, "has over 50,000 entries", id="many"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(SyllavoxError, match=cause):
        read(text)


def test_damaged_lists(tmp_path):
    (path := tmp_path / "list.csv").write_text('sep=,\nterm,factor\n"Okafor, Lena",2.5\n- NumPy,1E+1\nGPT-4,\n')
    assert 0 < count_refusals(path, read_entries) < 150
