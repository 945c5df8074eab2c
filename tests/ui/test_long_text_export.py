"""Text that is longer than a cell of a workbook."""

import io

import openpyxl
import pytest

from parascen_core.report.answer import Answer
from parascen_core.report.exports import CONTINUED, workbook
from tests.support import model, normal_frame, solution


@pytest.mark.parametrize("name", ["n" * 40_000, "\U0001f600" * 20_000], ids=["letters", "surrogate pairs"])
def test_long_text_continues_in_the_cell_below(name):
    stated = model("min x" + " + 0*x" * 9000, "a <= x", x="")
    answer = Answer(solution(normal_frame(30, a=(5, 1)), stated))
    book = openpyxl.load_workbook(io.BytesIO(workbook(answer, name)))
    for title, column, whole in (("Model", "A", stated.text.replace("\n", "")), ("Inputs", "B", name)):
        cells = [str(cell.value or "") for cell in book[title][column]]
        assert whole in "".join(cells)
        assert max(len(cell.encode("utf-16-le")) for cell in cells) <= 2 * 32_767
        assert book[title]["A"][-1].value == CONTINUED
