"""Sparing each run a slow import that no notebook needs."""

import sys
from contextlib import suppress
from importlib import import_module

_GRAMMAR = "rfc3987_syntax"


def import_jsonschema_quickly() -> None:
    """Import jsonschema without its optional grammar of web addresses, which takes seconds.

    It has no setting for that, but does without when the grammar cannot be imported. Should a later
    version insist on it, this does nothing, and nbformat imports both in the usual way.
    """
    if _GRAMMAR in sys.modules:
        return
    sys.modules[_GRAMMAR] = None  # type: ignore[assignment]
    try:
        with suppress(ImportError):
            import_module("jsonschema")
    finally:
        del sys.modules[_GRAMMAR]
