"""Numbers that a file can hold, but a float cannot."""

import json
from functools import reduce
from operator import getitem

import pytest

import parascen_core as ps
from parascen_core.workspace import Pinned, Workspace
from tests.support import from_template, normal_frame


@pytest.mark.parametrize("number", [str(10**400), "9" * 5000, "0x" + "f" * 5000], ids=["long", "longer", "hex"])
@pytest.mark.parametrize("place", ["format", "cost", "risk", "least"])
def test_a_model_file_is_refused(place, number):
    text = 'format = {format}\nminimize = "{cost}*x"\n[[promise]]\n'
    text += 'risk = {risk}\nrows = "a <= x"\n[variables]\nx.min = {least}'
    sound = {"format": 2, "cost": 1, "risk": 0.1, "least": 0}
    assert ps.Model.from_toml(text.format(**sound)).columns == ("a",)
    with pytest.raises(ps.ModelError):
        ps.Model.from_toml(text.format(**sound | {place: number}))


@pytest.mark.parametrize("number", [str(10**400), "-1e400"], ids=["integer", "float"])
@pytest.mark.parametrize("place", ["question shift_length", "question limit", "reading skip_rows", "pinned decision a"])
def test_a_workspace_is_refused(place, number):
    question = ps.Staffing(columns=("a",))
    saved = json.loads(Workspace(name="a.csv", data=b"", question=question, pinned=Pinned({}, {"a": 1})).to_file())
    *path, key = place.split()
    reduce(getitem, path, saved)[key] = "NUMBER"
    with pytest.raises(ps.DataError, match="too large to compute with"):
        Workspace.from_file(json.dumps(saved).replace('"NUMBER"', number).encode())


def test_a_question_is_refused():
    with pytest.raises(ps.SettingError, match="shift_length is 1000.{,30}, but must be a whole number"):
        from_template(normal_frame(20, a=(5, 1)), "staffing", shift_length=10**400)
