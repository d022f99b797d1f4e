# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends work to other processes together with the user's code that it needs."""

import functools
import hashlib
import pickle
import re
import secrets
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from ..support.errors import InputError
from ..waveforms.registry import registered, set_registered

_PROTOCOL = 4
# cloudpickle gives each class a random id of 32 hex digits, which says nothing about its code.
_CLASS_ID = re.compile(rb"\x8c\x20[0-9a-f]{32}")
# cloudpickle has one list of the modules to pickle by value, for all threads.
_by_value_lock = threading.RLock()


def dumps(value: object) -> bytes:
    """Pickle installed packages by name, and all other code by value, since a worker lacks it."""
    try:
        import cloudpickle
    except ImportError as error:
        raise InputError(
            "work on several cores needs cloudpickle; for the cure, run turboeq doctor"
        ) from error
    with _by_value_lock, ExitStack() as undo, suppress(Exception):
        listed = cloudpickle.list_registry_pickle_by_value()
        for module in _users_modules():
            if module.__name__ not in listed:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(value, _PROTOCOL)
    try:
        # A module may hold a lock or an open file, and a worker may yet be able to import it.
        return cloudpickle.dumps(value, _PROTOCOL)
    except Exception as error:  # Each type of object chooses what to raise.
        raise InputError(
            f"the work cannot be sent to other processes ({error}); run it with workers=1"
        ) from error


def digest_of_pickle(pickled: bytes) -> str:
    return hashlib.sha256(_CLASS_ID.sub(b"", pickled)).hexdigest()[:16]


def fingerprint(value: object) -> str:
    """Changes with the value's code and data. It is random if they cannot be pickled."""
    try:
        return digest_of_pickle(dumps(value))
    except InputError:
        return secrets.token_hex(8)


def pack_call(function: Callable[..., Any], *arguments: Any) -> bytes:
    """A call for `run_call`, with the registered waveforms."""
    return dumps((registered(), function, arguments))


def run_call(packed: bytes) -> bytes:
    """In a worker. Returns the result or the exception, for `unpack_outcome`."""
    try:
        try:
            waveforms, function, arguments = pickle.loads(packed)
        except (ImportError, AttributeError) as error:
            raise InputError(f"a worker lacks something that the work needs: {error}") from error
        set_registered(waveforms)
        return dumps((True, function(*arguments)))
    except Exception as error:
        if not isinstance(error, InputError):
            error.add_note(f"In a worker:\n{traceback.format_exc().rstrip()}")
        with suppress(Exception):
            pickle.loads(outcome := dumps((False, error)))
            return outcome
        return dumps((False, RuntimeError(traceback.format_exc())))


def unpack_outcome(outcome: bytes) -> Any:
    """Return what the call returned, or raise what it raised."""
    succeeded, value = pickle.loads(outcome)
    if not succeeded:
        raise value
    return value


def _users_modules() -> list[ModuleType]:
    modules = sys.modules.copy()
    return [
        module
        for name, module in modules.items()
        if type(module) is ModuleType
        and module.__name__ == name
        and _is_users(name, vars(module).get("__file__"))
    ]


@functools.cache
def _is_users(name: str, file: str | None) -> bool:
    if not (file and file.endswith(".py")) or name.partition(".")[0] in ("turboeq", "gnuradio"):
        return False
    path = Path(file)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (is_installed or path.is_relative_to(sysconfig.get_path("stdlib")))
