"""Remedies that can be pasted: a `--query` in plain SQL, which builds on the table or the query that was given."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from pstw_etl.extract.meaning.conventions import Stated, Way, as_directions
from pstw_etl.extract.meaning.guesses import completed
from pstw_etl.extract.meaning.lookup import with_key
from pstw_etl.extract.meaning.words import BLANK, Words, is_list
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.wording import listing
from pstw_etl.model.types import Flags
from pstw_etl.options.reading import Reading

_RESERVED = "from|to|end|both|only|order|group|default|limit|desc|user|use|table|in|on|is|as"
_MEANINGS = {"both": "both ways", "forward": "forwards only", "backward": "backwards only", "closed": "closed"}


@dataclass(frozen=True)
class Advice:
    raw: RawTable
    reading: Reading

    def name(self, column: Column) -> str:
        if self.raw.numbered:
            return f"#{column.name}"
        # A server may fold a name's case unless it is quoted.
        is_plain = re.fullmatch(rf"(?!(?:{_RESERVED})$)[a-z_][a-z_0-9]*", column.name, 0 if self.raw.relation else re.I)
        name = column.name if is_plain else '"' + column.name.replace('"', '""') + '"'
        return f"array_to_string({name}, ';')" if is_list(column) else name

    def among(self, column: Column, texts: list[str]) -> str:
        values = ", ".join("'" + text.replace("'", "''") + "'" for text in texts)
        return f"{self.name(column)} IN ({values})" if len(texts) > 1 else f"{self.name(column)} = {values}"

    def new_name(self, stem: str) -> str:
        names = (f"{stem}{number or ''}" for number in count())
        return next(name for name in names if not with_key(self.raw.columns, {name.replace("_", ""), name + "ab"}))

    def query(self, added: str = "", where: str = "", **options: str) -> str:
        """The flags that add columns or choose rows, and that set these options besides."""
        given = (self.reading.query or "").strip().rstrip(";")
        ending = "\n" * ("--" in given)  # of a comment
        source = f"({given}{ending}) q" if given else self.raw.relation or "edges"
        sql = f"SELECT *{added and ', ' + added} FROM {source}{where and ' WHERE ' + where}"
        # In double quotes SQL stays readable, but a shell still acts on a few characters.
        quoted = shlex.quote(sql) if re.search(r"[$`!\\]", sql) else '"' + sql.replace('"', '\\"') + '"'
        return self.flags(query=quoted, **options)

    def flags(self, **options: str) -> str:
        reading, flags = self.reading, {name: "--" + name.replace("_", "-") for name in options}
        replaced = [flag for name, flag in flags.items() if getattr(reading, name) is not None]
        if "query" in options and self.raw.relation and reading.query is None:
            replaced += ["--table"] if reading.table else ["the table's name after #"] * ("#" in str(reading.input))
        if "direction_col" in options and reading.directed is not None:
            replaced.append("--directed" if reading.directed else "--undirected")
        offered = " ".join(f"{flags[name]} {value}" for name, value in options.items())
        return offered + " and".join(f" in place of {each}" for each in replaced)

    def without(self, *conditions: str) -> str:
        return self.query(where=f"({' OR '.join(conditions)}) IS NOT TRUE")  # which keeps nulls

    def leaving_out(self, words: Words, dropped: Flags) -> str:
        kept, out = words.pick(~dropped), words.pick(dropped)
        if words.match(BLANK).any() or len(kept) > len(out) + 2:
            return self.without(self.among(words.column, out))
        return self.query(where=self.among(words.column, kept))

    def directing(self, cases: Iterable[tuple[str, Way]], otherwise: Way = "both") -> str:
        """Rows go by the first condition that they meet. A null leads both ways, except on a roundabout."""
        clauses = [f"WHEN {condition} THEN '{way}'" for condition, way in cases]
        clauses += [f"ELSE '{otherwise}'"] * (otherwise != "both")
        name = self.new_name("way")
        return self.query(f"CASE {' '.join(clauses)} END AS {name}", direction_col=name)

    def cases(self, stated: Stated) -> list[tuple[str, Way]]:
        return [(self.among(stated.column, texts), way) for way, texts in _by_way(stated).items()]

    def supposing(self, hinted: Stated, rest: list[tuple[str, Way]] | None = None, otherwise: Way = "both") -> str:
        """What is supposed of a column's words, and the flags that follow. `rest` is for rows where it is silent."""
        words, guess = hinted.words, completed(hinted) if rest is None else hinted
        if not (words.match(BLANK).any() or None in guess.ways):
            rest, otherwise = None, "both"
        if as_directions(self.raw, words).ways == guess.ways and not (
            rest or None in guess.ways or otherwise != "both"
        ):
            flags = self.flags(direction_col=shlex.quote(guess.column.name))
        else:
            flags = self.directing(self.cases(guess) + (rest or []), otherwise)
        meant = [f"{listing(texts, most=4)} as {_MEANINGS[way]}" for way, texts in _by_way(guess).items()]
        blind = [text for text, way in zip(words.texts, hinted.ways, strict=True) if not way and guess is not hinted]
        caution = f"The meaning of {listing(blind, most=4)} is a blind guess: look it up. " if blind else ""
        return f"{caution}To read {', '.join(meant)}, pass {flags}"


def _by_way(stated: Stated) -> dict[Way, list[str]]:
    groups: dict[Way, list[str]] = {}
    for text, way, blank in zip(stated.words.texts, stated.ways, stated.words.match(BLANK), strict=True):
        if way and not blank:
            groups.setdefault(way, []).append(text)
    return groups
