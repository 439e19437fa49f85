"""Runs the commands that are printed on a page of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Matches a command in a code block, with any further lines of its pipeline, or a command in a table cell.
COMMAND = re.compile(r"^((?:filterplane|iverilog|ffmpeg) (?:.*\|\n)*.*)$|\| `(filterplane .*?)` \|", re.MULTILINE)


def run_page(page: Path, program: Path) -> None:
    """Runs each command on the page, and exits if one fails. A command marked `# status 3` must give that status."""
    path = {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}
    for command in ("".join(parts) for parts in COMMAND.findall(page.read_text())):
        print(f"{page.name}: {command}", flush=True)
        done = subprocess.run(command, shell=True, env=os.environ | path, capture_output=True, check=False, text=True)
        if done.returncode != (3 if command.endswith("# status 3") else 0):
            sys.exit(f"status {done.returncode}\n{done.stdout}{done.stderr}")
