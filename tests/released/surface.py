"""Lists what outside programs can rely on. A release records it once, and never again:

python -m tests.released.surface > tests/released/surface-COMMIT.json
"""

import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import re

import vfco_daemon
from vfco_daemon.cli import main
from vfco_daemon.config import MEANINGS
from vfco_daemon.metrics import Metrics
from vfco_daemon.transports.http.openapi import document

# The docs name these two modules, and neither has `__all__`.
DOCUMENTED = ["vfco_daemon.errors", "vfco_daemon.core.messages"]


def parameters(value):
    """As `*name=default`, where `*` marks a keyword. None if it takes no call that can be read."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    stars = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        stars.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else "=" + repr(each.default).partition(" at 0x")[0])
        for each in found
    ]


def resolve(path):
    module, _, names = path.partition(":")
    value = importlib.import_module(module)
    for name in names.split("."):
        value = getattr(value, name)
    return value


def exported():
    packages = pkgutil.walk_packages(vfco_daemon.__path__, "vfco_daemon.")
    for name in ["vfco_daemon", *(each.name for each in packages if each.ispkg)]:
        module = importlib.import_module(name)
        yield from (f"{name}:{each}" for each in getattr(module, "__all__", ()))
    for name in DOCUMENTED:
        source = inspect.getsource(importlib.import_module(name))
        found = re.findall(r"^(?:class |def )?([A-Za-z]\w*)(?:\(|:| =)", source, re.M)
        yield from (f"{name}:{each}" for each in found)


def python_names():
    names = {}
    for path in exported():
        value = resolve(path)
        names[path] = parameters(value)
        own = [each for each in getattr(value, "__mro__", ()) if "vfco" in each.__module__]
        for member in sorted({name for each in own for name in vars(each) if name[0] != "_"}):
            names[f"{path}.{member}"] = parameters(getattr(value, member))
    return names


def help_of(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    return printed.getvalue()


def words():
    """Flags, settings, routes, the fields of messages, and metrics with their labels."""
    api = document()
    found = [f"setting {name}" for name in MEANINGS]
    for command in re.findall(r"^  ([a-z-]+)  ", help_of(), re.M):
        flags = " ".join(re.findall(r"^  -.*?(?=  |$)", help_of(command), re.M))
        found += [f"vfco {command} {flag}" for flag in re.findall(r"(?<= )--?[a-z][a-z-]*", flags)]
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            found += [f"{method} {path}"]
            found += [f"{method} {path}?{each['name']}" for each in operation["parameters"]]
    for name, schema in api["components"]["schemas"].items():
        found += [f"field {name}.{field}" for field in schema["properties"]]
    for family in Metrics().collect():
        labels = {label for sample in family.samples for label in sample.labels}
        found += [f"{family.type} {family.name}{{{','.join(sorted(labels))}}}"]
    return sorted(set(found))


if __name__ == "__main__":
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in python_names().items())
    print(
        '{"python": {\n' + ",\n".join(lines) + f'\n}}, "words": {json.dumps(words(), indent=2)}}}'
    )
