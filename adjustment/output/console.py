"""The command line's standard output and standard error."""

from __future__ import annotations

import codecs
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..progress import Callback

_PLAIN = {
    **{"″": '"', "′": "'", "→": "->", "σ": "sigma", "τ": "tau", "₀": "0", "√": "sqrt ", "°": "d", "±": "+-"},
    **{"×": "x", "²": "2", "·": "*", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "χ": "chi", "…": "..."},
}


def encodable(text: str, stream: Any) -> str:
    """Return text that a stream can encode, with survey symbols spelt out where it cannot."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "netadjust").decode(encoding)


def _spelt_out(error: Any) -> tuple[str, int]:
    character = error.object[error.start]
    return _PLAIN.get(character) or character.encode("ascii", "backslashreplace").decode(), error.start + 1


codecs.register_error("netadjust", _spelt_out)


def say(text: str, stream: Any) -> None:
    stream.write(encodable(text, stream))
    stream.flush()


def send(chunks: Iterable[bytes]) -> None:
    """Write ASCII to standard output."""
    sys.stdout.writelines(chunk.decode("ascii") for chunk in chunks)
    sys.stdout.flush()


@contextmanager
def progress_bar() -> Iterator[Callback | None]:
    """Yield a callback that draws a bar on a terminal, and None elsewhere. The bar leaves no trace."""
    try:
        bar = _bar() if sys.stderr.isatty() else None
    except ImportError:  # QGIS's Python has no tqdm
        bar = None
    if bar is None:
        yield None
        return

    def show(fraction: float, stage: str) -> None:
        bar.set_description_str(stage, refresh=False)
        bar.update(max(fraction - bar.n, 0))

    with bar:
        yield show


def _bar() -> Any:
    from tqdm import tqdm

    layout = "{desc:<28.28} {percentage:3.0f}% |{bar}| {elapsed}"
    return tqdm(total=1.0, bar_format=layout, leave=False, miniters=0, dynamic_ncols=True)
