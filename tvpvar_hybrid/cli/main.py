"""Running a command, so that a user's error is one line and a non-zero exit."""

import io
import os
import re
import sys
import warnings
from contextlib import ExitStack
from typing import Any

from tvpvar_hybrid.cli import commands
from tvpvar_hybrid.cli.options import build_parser
from tvpvar_hybrid.exceptions import TVPVARError

_FLAGS = "missing|sheet|header|date_column|freq|dayfirst|decimal|na_values|transpose"
_FLAGS += "|encoding|sep|columns|errors|checkpoint|min_ess|hold_back|draws_folder"
_PHRASES = {
    "prior=Prior.unit_free()": "--unit-free",
    "prior=Prior.adaptive()": "--adaptive",
    "dayfirst=False": "--no-dayfirst",
    "date_column=False": "--date-column none",
    "na_values=[]": "--na-values NA",
    "maxlags": "--lags",
    'fit(draws_folder="scratch")': "--draws-folder scratch",
    'kind="shock"': "--kind shock",
    'kind="surprise"': "--kind surprise",
    " See drift_share().": "",
}


def main(argv: list[str] | None = None) -> int:
    given = vars(build_parser().parse_args(argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            with ExitStack() as stack:
                getattr(commands, given["command"])(given, stack)
        except KeyboardInterrupt:
            _say("interrupted")
            return 130
        except BrokenPipeError:  # the reader, such as head, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            _say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
            return 1
        except TVPVARError as error:
            _say(f"error: {error}")
            return 1
    return 0


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say(f"warning: {message}")


def _say(text: str) -> None:
    """On one line, with the library's keywords as flags."""
    for phrase, flag in _PHRASES.items():
        text = text.replace(phrase, flag)
    text = re.sub(r"HybridTVPVAR\(data, low_frequency=\{(.*?)\}\)", _low_frequency_flag, text)
    text = re.sub(r", or carry these chains on with sample_more\(\d+\)| See diagnostics\(\)\.", "", text)
    text = re.sub(
        rf"\b({_FLAGS})=(True|\[(.*?)\])?", lambda m: f"--{m[1].replace('_', '-')} {m[3] or ''}", text
    )
    print("tvpvar-hybrid:", re.sub(r" (?=[.,:]( |$))", "", " ".join(text.split())), file=sys.stderr)


def _low_frequency_flag(match: re.Match[str]) -> str:
    return "--low-frequency " + match[1].replace('": "', "=").replace('", "', " ").strip('"')
