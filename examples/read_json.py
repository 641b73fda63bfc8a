"""Runs a script from Python and reads its results: python3 examples/read_json.py examples/cantilever.rbdo"""

import json
import subprocess
import sys
from typing import Any


def run(script: str) -> list[dict[str, Any]]:
    """The results of a script, with `rbdo` on the PATH."""
    # Exit statuses 1 and 3 come with JSON too, and it says what went wrong.
    process = subprocess.run(["rbdo", "run", script, "--json"], stdout=subprocess.PIPE, check=False)
    output = json.loads(process.stdout)
    errors = [found["message"] for found in output["diagnostics"] if found["severity"] == "error"]
    if errors:
        sys.exit("\n".join(errors))
    return list(output["results"])


if __name__ == "__main__":
    for result in run(sys.argv[1]):
        answer = {field: result[field] for field in ("pf", "beta", "objective", "design") if field in result}
        print(result["analysis"], result["status"], result["message"] or answer)
