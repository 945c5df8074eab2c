"""A result as people see it: the same words and tables on the page, in the terminal and in the files."""

from parascen_ui.answer.sentences import Answer

__all__ = ["Answer"]
