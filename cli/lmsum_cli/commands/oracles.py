import json

import lmsum
from lmsum_cli.console import printable


def oracles() -> None:
    """List the aligners and distances, and whether each can run here."""
    for oracle in lmsum.list_oracles():
        options = " ".join(
            f"{name}={value if isinstance(value, str) else json.dumps(value, default=str)}"
            for name, value in oracle.options.items()
        )
        status = f"cannot run here: {oracle.unavailable}" if oracle.unavailable else "ready"
        print(
            printable(
                f"{oracle.name}: {oracle.description}\n"
                f"  input:   {oracle.input_kind}\n"
                f"  options: {options or 'none'}\n"
                f"  origin:  {oracle.origin}\n"
                f"  status:  {status}"
            )
        )
