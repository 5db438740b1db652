"""The public API as data. ``python -m tests.api.surface`` pins what has been added to it."""

import inspect
import json
import re
import sys
from pathlib import Path

import typer.main

import eegbench
from eegbench.cli.app import app
from eegbench.plugin_api import hookspecs

PINNED = Path(__file__).with_name("pinned.json")
MANUAL = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def surface():
    """Return each public name with its parameters: ``name`` or ``name=default``, and ``*``."""
    found = dict(_names("eegbench", eegbench)) | dict(_commands("$", typer.main.get_command(app)))
    found["eegbench.list"] = _parameters(eegbench.list)
    hooks = {name: hook for name, hook in vars(hookspecs).items() if name.startswith("eegbench_")}
    return found | {f"hook {name}": _parameters(hook) for name, hook in hooks.items()}


def breaks(old, new):
    """Return what a caller of the old API would trip over in the new one."""
    found = [f"{name} is gone" for name in old if name not in new]
    for name in filter(new.__contains__, old):
        (old_order, old_defaults), (order, defaults) = _read(old[name]), _read(new[name])
        if order[: len(old_order)] != old_order:
            found.append(f"{name} no longer starts with {', '.join(old_order)}")
        for parameter, default in old_defaults.items():
            if parameter not in defaults:
                found.append(f"{name} has lost {parameter}")
            elif default and default != defaults[parameter]:
                found.append(f"{name} has another default for {parameter}")
        added = (each for each in defaults if each not in old_defaults)
        found += [f"{name} now requires {each}" for each in added if not defaults[each]]
    return found


def _read(parameters):
    names = [each.partition("=")[0] for each in parameters]
    defaults = dict(each.partition("=")[::2] for each in parameters if each != "*")
    return names[: [*names, "*"].index("*")], defaults


def _names(prefix, module):
    for name in module.__all__:
        value, full = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(value):
            yield from _names(full, value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            for base in value.__mro__[1 : value.__mro__.index(Exception) + 1]:
                yield f"{full} is a {base.__name__}", []
        else:
            yield full, _parameters(value)
            # Of a class's other members, those in the manual are promised.
            for member, attribute in vars(value).items() if inspect.isclass(value) else ():
                if hasattr(attribute, "__get__") and f"`.{member}" in MANUAL:
                    yield f"{full}.{member}", _parameters(attribute)


def _parameters(value):
    if not (inspect.isfunction(inspect.unwrap(value)) or inspect.isclass(value)):
        return []
    found = []
    for name, each in inspect.signature(value).parameters.items():
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if not name.startswith("_"):
            # A record in a default may gain fields, so only its type counts.
            default = re.sub(r"(?<=\w)\(.*\)(?=.)", "(...)", repr(each.default))
            default = re.sub(r" at 0x\w+", "", default)
            found.append(name if each.default is each.empty else f"{name}={default}")
    return found


def _commands(prefix, command):
    def show(name, parameter):
        default = parameter.default  # That of a repeatable option counts as it would be typed.
        typed = ",".join(default) if isinstance(default, list | tuple) else default
        return name if parameter.required else f"{name}={typed!s}"

    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each not in arguments]
    positions = [show(f"#{number}", each) for number, each in enumerate(arguments, 1)]
    yield prefix, [*positions, "*", *(show(flag, each) for each in options for flag in each.opts)]
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{prefix} {name}", inner)


if __name__ == "__main__":
    now = surface()
    problems = breaks(json.loads(PINNED.read_text()), now) if PINNED.exists() else []
    if problems and "--break" not in sys.argv:
        sys.exit("\n".join([*problems, "Add --break to pin this all the same."]))
    lines = (f"  {json.dumps(name)}: {json.dumps(now[name])}" for name in sorted(now))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
