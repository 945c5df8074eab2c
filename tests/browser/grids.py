"""Typing into an editable table, which is drawn on a canvas."""

from benchmarks.browser import settle, wait_until

FIRST_ROW_Y, ROW_HEIGHT = 52, 35


def type_in_cell(grid, x, row, text):
    """A busy browser can lose a double click, so it is repeated until the editor of the cell opens."""
    editor = grid.page.locator(".gdg-input")

    def opened():
        if not editor.is_visible():
            grid.dblclick(position={"x": x, "y": FIRST_ROW_Y + ROW_HEIGHT * row}, delay=80)
            settle(grid.page)
        return editor.is_visible()

    wait_until(opened)
    editor.fill(text)
    editor.press("Enter")
