"""Prints as JSON all that a user's program can rely on. It runs under each release, and today.

Its arguments are a file of thresholds, a file of surfaces and a granule.
"""

import inspect
import json
import sys
from enum import Enum
from importlib import import_module

import numpy as np
import typer.main

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app

SEA = {"red": 0.03, "nir": 0.015, "blue": 0.1, "green": 0.05, "swir": 0.01, "cirrus": 0.001}
SCHEMAS = ("maia_cloudmask.planning.settings", "maia_cloudmask.settings.schema")


def signatures():
    functions = {n: f for n in mcm.__all__ if inspect.isfunction(f := getattr(mcm, n))}
    return {
        name: [
            {
                "name": each.name,
                "kind": each.kind.name,
                "default": None if each.default is each.empty else repr(each.default),
            }
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
    }


def classes():
    found = {name: kind for name in mcm.__all__ if inspect.isclass(kind := getattr(mcm, name))}
    return {
        name: [f"{member.name} = {member.value}" for member in kind]
        if issubclass(kind, Enum)
        else [base.__name__ for base in kind.__mro__]
        for name, kind in found.items()
    }


def forward_pass(thresholds_file, surface_file):
    thresholds = mcm.read_thresholds(thresholds_file, day_of_year=11)
    surface = mcm.read_surface(surface_file, day_of_year=11)
    cloud = np.geomspace(0.001, 0.7, surface.size).reshape(surface.shape)
    brf = {band: value + cloud for band, value in SEA.items()}
    observables = mcm.observables(brf | {"cirrus": np.full(surface.shape, SEA["cirrus"])})
    types = mcm.scene_types(
        solar_zenith=60,
        view_zenith=17,
        solar_azimuth=160,
        view_azimuth=280,
        surface=surface,
        snow=False,
        land_classes=thresholds.land_classes,
    )
    dtt = mcm.distance_to_threshold(observables, types, thresholds)
    return {
        "read_thresholds": thresholds,
        "read_surface": surface,
        "observables": observables,
        "scene_types": types,
        "distance_to_threshold": dtt,
        "cloud_mask": mcm.cloud_mask(dtt),
    }


def whole_scenes(granule):
    if "read_scene" not in mcm.__all__:
        return {}
    scene = mcm.read_scene(granule)
    return {"read_scene": scene, "mask_scene": mcm.mask_scene(scene, "baseline")}


def attributes(value):
    """A Dataset's variables and attributes are among these."""
    keys = [f"[{key}]" for key in value] if hasattr(value, "keys") else []
    return [name for name in dir(value) if not name.startswith("_")] + keys


def commands():
    """Each spelling of each option, and the place of each argument."""
    group = typer.main.get_command(app)
    found = {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            f"argument {place}": {"required": each.required} for place, each in enumerate(arguments)
        } | {
            spelling: {"required": each.required, "flag": each.is_flag}
            for each in command.params
            if each not in arguments
            for spelling in (*each.opts, *each.secondary_opts)
        }
    return found


def settings_class():
    for name in SCHEMAS:
        try:
            return import_module(name).Settings
        except ModuleNotFoundError:
            continue
    raise ModuleNotFoundError(SCHEMAS)


def keys_and_choices(schema, definitions, path=""):
    """Such as `.surface.source` and `.surface.source = klid`."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"{path} = {choice}" for choice in schema.get("enum", []))
    for key, part in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from keys_and_choices(part, definitions, f"{path}.{key}")
    inner = [schema.get(key) for key in ("items", "additionalProperties", "propertyNames")]
    for part in [*schema.get("anyOf", []), *inner]:
        if isinstance(part, dict):
            yield from keys_and_choices(part, definitions, path)


def describe(thresholds_file, surface_file, granule):
    returned = forward_pass(thresholds_file, surface_file) | whole_scenes(granule)
    schema = settings_class().model_json_schema()
    return {
        "names": mcm.__all__,
        "signatures": signatures(),
        "classes": classes(),
        "returned": {name: attributes(value) for name, value in returned.items()},
        "mask": returned["cloud_mask"].tolist(),
        "commands": commands(),
        "settings": list(keys_and_choices(schema, schema["$defs"])),
    }


if __name__ == "__main__":
    print(json.dumps(describe(*sys.argv[1:])))
