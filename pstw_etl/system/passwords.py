"""Keeping the passwords in a URL out of logs, errors and results."""

import re
from urllib.parse import unquote, unquote_plus

HIDDEN = "***"

# People leave "@" and "/" unescaped in passwords, so one runs to the last "@". Hiding too much does no harm.
_BEFORE_HOST = re.compile(r"://?(?!/)[^:/]*:(.*)@", re.DOTALL)
_PARAMETER = re.compile(
    r"(?:[?&;][\w.-]*(?:pass|pwd|secret|token|key|credential|odbc_connect)[\w.-]*| password)=([^&]*)", re.I
)


def redact(text: str) -> str:
    """A URL with its passwords hidden, those in the query string included."""
    shown, done = "", 0
    for start, end in _secrets(text):
        if start >= done:
            shown += text[done:start] + HIDDEN
        done = max(done, end)
    return shown + text[done:]


def scrub(message: str, url: str) -> str:
    """A driver's message without the passwords of `url`, in whatever form it quotes them."""
    secrets = {url[start:end] for start, end in _secrets(url)}
    secrets |= {piece for secret in secrets for piece in secret.split("@")}
    secrets |= {decode(secret) for secret in secrets for decode in (unquote, unquote_plus)}
    for secret in sorted(secrets - {""}, key=len, reverse=True):
        message = message.replace(secret, HIDDEN)
    return message


def _secrets(text: str) -> list[tuple[int, int]]:
    return sorted(found.span(1) for pattern in (_BEFORE_HOST, _PARAMETER) for found in pattern.finditer(text))
