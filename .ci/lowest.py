"""Prints a pin to the lowest allowed version of each dependency, and of each named extra's."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = (each for name in sys.argv[1:] for each in project["optional-dependencies"][name])
for requirement in (*project["dependencies"], *extras):
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no lowest version")
    print(requirement.replace(">=", "==", 1))
