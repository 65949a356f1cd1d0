"""Every public name, argument, flag and GRC parameter is a promise, so each is listed.

golden/public_names.txt holds release 1's, and each numbered file what that release added. A line
may gain optional arguments at its end, or choices, and goes away only as CHANGELOG.md says.
"""

import dataclasses
import inspect
import re

import tomli
import yaml
from helpers import GOLDEN, ROOT

import gr_sparc
from gr_sparc import cli
from gr_sparc.codec.matrices.family import Family
from gr_sparc.codec.outer import OuterCode

# Lines that start so were changed on purpose, and stand anew in the latest list. design_code has
# better defaults. The preset is no longer an enum, so names that it does not offer still open.
CHANGED = ("design_code(", "grc variable_sparc_code preset ")


def arguments(function):
    try:
        signature = inspect.signature(function)
    except ValueError:  # native
        return "(...)"
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(inspect.Signature(bare))


def own(value):
    return getattr(value, "__module__", "").startswith("gr_sparc")


def members(name, value):
    if inspect.ismodule(value):
        for member in getattr(value, "__all__", vars(value)):
            inner = getattr(value, member)
            defined_here = f"{getattr(inner, '__module__', '')}.".startswith(f"{value.__name__}.")
            constant = member.isupper() and type(inner) in (int, float)
            if not member.startswith("_") and (
                defined_here or constant or hasattr(value, "__all__")
            ):
                yield from members(f"{name}.{member}", inner)
        return
    yield name + (arguments(value) if callable(value) else "")
    if inspect.isclass(value) and not issubclass(value, Family):
        found = {member for base in value.__mro__ if own(base) for member in vars(base)}
        if dataclasses.is_dataclass(value):
            found |= {field.name for field in dataclasses.fields(value)}
        if issubclass(value, OuterCode):
            promised = {"check_sections", *(field.name for field in dataclasses.fields(value))}
            found -= vars(OuterCode).keys() - promised
        for member in found:
            if not member.startswith("_"):
                inner = getattr(value, member, None)
                yield f"{name}.{member}" + (arguments(inner) if callable(inner) else "")


def python_names():
    for name in dir(gr_sparc):
        yield from members(name, getattr(gr_sparc, name))
    code = gr_sparc.Code.preset("short")
    for instance in (code, gr_sparc.Decoder(code)):
        kind = type(instance).__name__
        yield from (f"{kind}.{name}" for name in vars(instance) if not name.startswith("_"))


def flags():
    for subcommand in cli.SUBCOMMANDS:
        (subparsers,) = cli.build_parser([subcommand])._subparsers._group_actions
        yield f"gr-sparc {subcommand}"
        for action in subparsers.choices[subcommand]._actions[1:]:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"gr-sparc {subcommand} {flag}"


def grc_parameters():
    for path in (ROOT / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for parameter in block["parameters"]:
            suggested = parameter["dtype"] == "raw"  # such a field takes any expression
            options = "" if suggested else "|".join(map(str, parameter.get("options", [])))
            yield f"grc {block['id']} {parameter['id']} {options}".strip()


def public_names():
    return sorted({*python_names(), *flags(), *grc_parameters()})


def listed(name):
    return (GOLDEN / name).read_text().splitlines()


def released():
    lines = (line for number in ("", "-2", "-3") for line in listed(f"public_names{number}.txt"))
    return [line for line in lines if not line.startswith(CHANGED)]


def extends(today, promised):
    """Whether a line is an earlier one, with more optional arguments or choices at most."""
    if today.startswith("grc ") and "|" in promised:  # a flowgraph saves a choice by its name
        (name, now), (same, then) = (line.rsplit(" ", 1) for line in (today, promised))
        return name == same and set(now.split("|")) >= set(then.split("|"))
    if (rest := re.search(r", \*\*\w+\)$", promised)) and today.endswith(rest[0]):
        today, promised = (line.replace(rest[0], ")") for line in (today, promised))
    if not today.startswith(stem := promised.removesuffix(")")):
        return False
    added = today.removeprefix(stem).removesuffix(")")
    return re.fullmatch(r"(\|[^|]+)*|(, (\*|\w+=[^=]+))*", added) is not None


def test_an_extension_is_told_from_a_break():
    assert extends("f(a, b=1, *, c=2)", "f(a)") and extends("grc x a|b", "grc x a")
    assert extends("f(a, b=1, **c)", "f(a, **c)") and not extends("f(a)", "f(a, **c)")
    assert extends("grc x c|b|a", "grc x a|b") and not extends("grc x a|c", "grc x a|b")
    assert not any(extends(today, "f(a)") for today in ("f(a, b)", "f(ab)", "f()", "g(a)"))


def test_every_released_name_is_still_there():
    today = public_names()
    assert [line for line in released() if not any(extends(now, line) for now in today)] == []


def test_every_new_name_is_listed():
    new = sorted(set(public_names()) - set(released()))
    assert new == sorted(listed("public_names-4.txt"))


def test_the_version_is_the_packages():
    project = tomli.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert gr_sparc.__version__ == project["version"]
