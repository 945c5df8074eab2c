"""A result in the words of the question that was asked. All of it is plain text, and may hold the user's names."""

from parascen_ui.terms.items import Item
from parascen_ui.terms.wording import Terms

__all__ = ["Item", "Terms"]
