from released_names import names
from support import DATA


def test_nothing_that_was_released_has_gone():
    released = set((DATA / "released-names.txt").read_text("utf-8").splitlines())
    assert {"Recognizer.decode(nbest=1)", "syllavox train --from", "model.json search.misfit_scale"} <= released
    assert sorted(released - names()) == []
