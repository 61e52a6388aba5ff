"""TOML config files: options at the top, and named profiles under [profiles.NAME]."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.readers.text.source import read_text
from lmsum.settings.options import MACHINE_OPTIONS, NAMES, Options, layered, make_options
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError, OptionError
from lmsum_plugins.options import check_names, did_you_mean

FORMAT_VERSION = 1
_ALIASES = {"n_clusters": "k", "format": "formats"}


def resolve_options(
    given: Mapping[str, Any], config: str | PathLike[str] | None, profile: str | None
) -> Options:
    """What was given beats the profile, which beats the file's top, which beats the defaults."""
    return make_options(layered(config_values(config, profile), given))


def options_after_a_run(
    task: str, given: Mapping[str, Any], config: str | PathLike[str] | None, profile: str | None
) -> dict[str, Any]:
    """The options that a finished run leaves open. A config file's others are passed over."""
    still_open = [*vars(ReadOptions()), *MACHINE_OPTIONS, "formats"]
    check_names(given, [*still_open, "oracle", "language_model"], task)
    from_file = config_values(config, profile)
    return layered({name: from_file[name] for name in still_open if name in from_file}, given)


def config_values(config: str | PathLike[str] | None, profile: str | None) -> dict[str, Any]:
    """The options that a config file sets for a profile. Every profile in it is checked."""
    if config is None:
        if profile is not None:
            raise OptionError(f"The profile {profile!r} needs a file to come from: add --config.")
        return {}
    path = Path(config)
    document = read_toml(path)
    check_names(map(_canonical, document), [*NAMES, "no_cache", "profiles"], str(path))
    declared = document.pop("profiles", {})
    if not isinstance(declared, dict):
        raise InputError(f"{path}: write each profile as a table, [profiles.NAME].")
    profiles = {
        name: option_table(table, path, f"{path}, profile {name!r}")
        for name, table in declared.items()
    }
    top = option_table(document, path, str(path))
    listing = ", ".join(profiles) or "none"
    if profile is None:
        if profiles and not top and "default" not in profiles:
            raise OptionError(f"{path} holds only profiles ({listing}): choose one with --profile.")
        return layered(top, profiles.get("default", {}))
    if profile not in profiles:
        hint = did_you_mean(profile, profiles)
        raise OptionError(f"{path} has no profile {profile!r}.{hint} It has: {listing}.")
    return layered(top, profiles[profile])


def read_toml(path: Path) -> dict[str, Any]:
    """The document, less its `version`, which must be one that we know."""
    try:
        document = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    if str(version := document.pop("version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has version = {version!r}, and this lmsum reads version {FORMAT_VERSION}. "
            "Upgrade lmsum."
        )
    return document


def option_table(table: object, path: Path, where: str) -> dict[str, Any]:
    """A checked table of options. A relative path counts from the file's folder."""
    if not isinstance(table, dict):
        raise InputError(f"{where}: expected a table of options, found {table!r}.")
    values = {_canonical(name): value for name, value in table.items()}
    if len(values) < len(table):
        raise InputError(f"{where}: one option is given twice, under two spellings.")
    if values.pop("no_cache", False):
        values["cache"] = False
    for name in ("cache", "sources", "isoforms"):
        if isinstance(values.get(name), str):
            values[name] = str(path.parent / Path(values[name]).expanduser())
    if isinstance(model := values.get("language_model"), str):
        folder = path.parent / Path(model).expanduser()
        values["language_model"] = str(folder) if folder.is_dir() else model
    if isinstance(values.get("formats"), str):
        values["formats"] = [values["formats"]]
    make_options(values, where)
    return values


def _canonical(name: str) -> str:
    name = name.replace("-", "_")
    return _ALIASES.get(name, name)
