"""What programs can depend on: exported signatures, the commands' flags, and the keys of a case file."""

import argparse
import inspect
import json
import typing

from pydantic import BaseModel

import inverse
import jaxvem
from inverse.case.schema import CaseSpec
from inverse.cli import _parser


def signatures():
    """For each exported name, its parameters as [name, kind, default]."""
    found = {}
    for package in (jaxvem, inverse):
        for name in package.__all__:
            thing = getattr(package, name)
            # Only `build_model` makes a model, and an error takes any arguments.
            listed = () if name in ("Model", "InputError") else inspect.signature(thing).parameters.values()
            found[f"{package.__name__}.{name}"] = [
                [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
                for each in listed
            ]
    return found


def flags():
    """For each command, what each flag or positional argument takes."""
    (commands,) = [each for each in _parser()._actions if isinstance(each, argparse._SubParsersAction)]
    return {
        command: {
            name: [action.nargs, action.required, str(action.default), list(action.choices or ())]
            for action in parser._actions
            for name in action.option_strings or [action.metavar]
        }
        for command, parser in commands.choices.items()
    }


def keys(kind=CaseSpec, prefix=""):
    """The dotted paths of a case file's keys."""
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return [key for part in typing.get_args(kind) for key in keys(part, prefix)]
    fields = {prefix + (field.alias or name): field for name, field in kind.model_fields.items()}
    return [key for path, field in fields.items() for key in (path, *keys(field.annotation, path + "."))]


if __name__ == "__main__":
    print(json.dumps({"signatures": signatures(), "flags": flags(), "keys": keys()}))
