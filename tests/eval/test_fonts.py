import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import syllavox


def write_font(path, letters):
    """Each letter is a triangle."""
    pen, builder = TTGlyphPen(None), FontBuilder(1_000)
    pen.moveTo((0, 0))
    for corner in ((400, 800), (800, 0)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1_000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2(usWeightClass=400)
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.mark.parametrize(("installed", "missing"), [([], "你好둘"), (["둘"], "你好"), (["둘", "你好"], "")])
def test_a_plot_uses_any_font_that_has_the_letters_or_names_them(tmp_path, monkeypatch, caplog, installed, missing):
    (tmp_path / "damaged.ttf").write_text("no font")
    fonts = [write_font(tmp_path / f"Own{ord(letters[0])}.ttf", letters) for letters in installed]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "damaged.ttf"), *fonts])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    words = (syllavox.Span("你好", 0.1, 0.4), syllavox.Span("둘", 0.5, 0.9))
    sound = np.random.default_rng(0).normal(size=16_000), 16_000
    syllavox.plot_alignment(sound, syllavox.Alignment(1, words, words, words, ()), tmp_path / "a.svg")
    assert all(f"Own{ord(letters[0])}-" in (tmp_path / "a.svg").read_text("utf-8") for letters in installed)
    assert [f"has {missing};" in line and "Noto Sans CJK" in line for line in caplog.messages] == [True] * bool(missing)
