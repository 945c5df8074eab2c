"""Name-to-object tables that import on first use, so that listing the names costs no numerical import."""

import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypeVar

from parascen_core.errors import SettingError, did_you_mean

Entry = TypeVar("Entry")


class Registry(Mapping[str, Entry]):
    """`places` maps each name to "module:attribute" inside `package`. `synonyms` serve only as hints."""

    def __init__(self, kind: str, package: str, places: dict[str, str], synonyms: dict[str, str] | None = None) -> None:
        self._kind, self._package, self._places, self._synonyms = kind, package, places, synonyms or {}

    def __getitem__(self, name: str) -> Entry:
        if name not in self._places:
            meant = self._synonyms.get(re.sub(r"[\s_-]", "", str(name)).casefold(), str(name))
            raise SettingError(f"There is no {self._kind} called '{name}'. {did_you_mean(meant, self._places)}")
        module, attribute = self._places[name].split(":")
        return getattr(import_module(f"{self._package}.{module}"), attribute)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
