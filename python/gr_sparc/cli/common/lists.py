"""Flags that take a list. Spaces or commas separate its items, or the flag is given again."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

Splitter = Callable[[str], list[str]]


def split(word: str) -> list[str]:
    return [part.strip() for part in word.split(",")]


def split_files(word: str) -> list[str]:
    """A comma is part of a file's name, unless it follows an ending and no such file exists."""
    parts = split(word)
    listed = "," in word and all(Path(part).suffix[1:].isalpha() for part in parts)
    return parts if listed and not Path(word).exists() else [word]


def add_list(
    parser: argparse._ActionsContainer,
    flag: str,
    item: Callable[[str], Any] = str,
    splitter: Splitter = split,
    **keywords: Any,
) -> None:
    parser.add_argument(
        flag, action=_List, nargs="+", default=[], item=item, splitter=splitter, **keywords
    )


def take_back(args: argparse.Namespace, name: str) -> str | None:
    """Removes the word that ends a list, as the file in `--preset NAME FILE` does."""
    if not (ending := vars(args).get("_endings", {}).get(name)):
        return None
    word, start, stop = ending
    del getattr(args, name)[start:stop]
    return str(word)


class _List(argparse.Action):
    def __init__(self, item: Callable[[str], Any], splitter: Splitter, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._item, self._splitter = item, splitter

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, words: Any, flag: str | None = None
    ) -> None:
        items = list(getattr(namespace, self.dest))
        for index, word in enumerate(words):
            start = len(items)
            try:
                items += map(self._item, self._splitter(word))
            except ValueError:
                raise argparse.ArgumentError(self, f"cannot read {word!r} as numbers") from None
            if index:
                vars(namespace).setdefault("_endings", {})[self.dest] = word, start, len(items)
        setattr(namespace, self.dest, items)
