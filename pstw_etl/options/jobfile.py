"""Job files: the options of `run` as TOML."""

import glob
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pstw_etl.errors import InputError
from pstw_etl.options.job import DEFAULT_RESULTS
from pstw_etl.options.settings import OPTIONS, checked
from pstw_etl.system.addresses import URL

_VARIABLE = re.compile(r"\$(\$?)\{(\w+)\}")
_URL_PASSWORD = re.compile(URL.pattern + r"[^/@]*:(?=[^/@]*@)")
# What a web page or a word processor puts in the place of a space or a quote.
_LOOKALIKES = re.compile("[\u00a0\u2000-\u200d\u202f\u3000\ufeff\u2018\u2019\u201c\u201d]")
_DATABASE_FILE = re.compile(r"((?:sqlite|duckdb)(?:\+\w+)?:///)(?!/|:memory:|file:)(.+)", re.IGNORECASE)


def read_job_file(file: Path) -> dict[str, Any]:
    """A job file's checked settings, with `${VARIABLES}` filled in and paths taken from the file's own folder."""
    try:
        data = file.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        given = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read the job file {file}: {error.strerror}. Check --config.") from None
    except RecursionError:
        raise InputError(f"The job file {file} has lists within lists. Give each option one value or list.") from None
    except UnicodeDecodeError:
        raise InputError(f"The job file {file} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The job file {file} is not valid TOML: {error}.{_unseen_cause(text, error)}") from None
    for key, value in given.items():
        if isinstance(value, dict):
            raise InputError(f"The job file {file} has a section [{key}], but options go at the top. Remove that line.")

    settings = checked({key: _filled(value, file) for key, value in given.items()}, where=f" in {file}")
    folder = file.absolute().parent
    settings.setdefault("output", DEFAULT_RESULTS)
    for name, value in settings.items():
        if isinstance(value, Path):
            settings[name] = (folder / value).resolve()
        elif OPTIONS[name].kind is Path and isinstance(value, str):  # a list's URL
            settings[name] = _input_from(folder, value)
    if "input" in settings:
        if not isinstance(settings["input"], str):
            raise InputError(f"The option 'input' in {file} must be text: one file, folder, glob or URL.")
        settings["input"] = _input_from(folder, settings["input"])
    return settings


def _unseen_cause(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    if not number or not (found := _LOOKALIKES.search(text.split("\n")[int(number[1]) - 1])):
        return ""
    return f" That line holds a {unicodedata.name(found[0]).lower()}. Type a plain space or quote in its place."


def _filled(value: Any, file: Path) -> Any:
    if isinstance(value, list):
        return [_filled(item, file) for item in value]
    if not isinstance(value, str):
        return value
    if "\0" in value:
        raise InputError(f"The job file {file} has a NUL character in a value. Remove it.")
    password = _URL_PASSWORD.match(value)

    def fill(match: re.Match[str]) -> str:
        escaped, name = match.groups()
        if escaped:
            return match[0][1:]
        if name not in os.environ:
            raise InputError(f"The job file {file} uses ${{{name}}}, which is not set. Set it in the environment.")
        is_password = password and password.end() <= match.start() < value.index("@", password.end())
        return quote(os.environ[name], safe="") if is_password else os.environ[name]

    return _VARIABLE.sub(fill, value)


def _input_from(folder: Path, source: str) -> str:
    if database := _DATABASE_FILE.fullmatch(source):
        return database[1] + quote(f"{folder}/") + database[2]
    if URL.match(source):
        return source
    path = Path(source).expanduser()
    if not (folder / path).exists() and glob.escape(source) != source:  # a pattern, which the folder's name is not
        folder = Path(glob.escape(str(folder)))
    return str(folder / path)
