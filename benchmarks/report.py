"""Putting a benchmark's tables and plots on the screen, and into docs/benchmarks.md."""

import argparse
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pstw_etl.system import machine

_DOCS = Path(__file__).parent.parent / "docs"


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--repeats", type=int, default=3, help="rounds to take the median of (default: 3)")
    parser.add_argument("--docs", action="store_true", help="also write the tables and plots into docs/")
    return parser


def table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(heading)
    lines = [names, ["---"] + ["--:"] * (len(names) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def setting(repeats: int, *packages: str) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", *packages))
    return (
        f"{model[1] if model else platform.machine()}, {machine.cores()} cores, {machine.memory() / 2**30:.0f} GiB; "
        f"Python {platform.python_version()}, {versions}. {f'Medians of {repeats}' if repeats > 1 else 'One run each'}."
    )


def publish(section: str, blocks: list[str], *, to_docs: bool, figure: Any = None) -> None:
    print(*blocks, sep="\n\n")
    if not to_docs:
        return
    if figure:
        (_DOCS / "plots").mkdir(exist_ok=True)
        figure.savefig(_DOCS / "plots" / f"{section}.png", dpi=100)
        blocks = [*blocks, f"![The figures above as a plot](plots/{section}.png)"]
    page = _DOCS / "benchmarks.md"
    opening, closing = f"<!-- {section} -->", f"<!-- /{section} -->"
    before, rest = page.read_text().split(opening)
    page.write_text("\n\n".join([before + opening, *blocks, closing + rest.split(closing)[1]]))
