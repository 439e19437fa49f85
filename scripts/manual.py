"""Runs the commands that are printed on a page of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHELL_BLOCK_OR_CELL = re.compile(r"^```sh\n(.*?)^```|\| `(filterplane [^\n]*?)` \|", re.MULTILINE | re.DOTALL)
# Matches a command, with any further lines of its pipeline.
COMMAND = re.compile(r"^(?:filterplane|iverilog|ffmpeg) (?:.*\|\n)*.*$", re.MULTILINE)


def commands(page: Path) -> list[str]:
    """Returns the commands in the page's shell blocks and table cells."""
    listings = SHELL_BLOCK_OR_CELL.findall(page.read_text(encoding="utf-8"))
    return [command for block, cell in listings for command in COMMAND.findall(block or cell)]


def run_page(page: Path, program: Path) -> None:
    """Runs each command on the page, and exits if one fails. A command marked `# status 3` must give that status."""
    path = {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}
    for command in commands(page):
        print(f"{page.name}: {command}", flush=True)
        done = subprocess.run(command, shell=True, env=os.environ | path, capture_output=True, check=False, text=True)
        if done.returncode != (3 if command.endswith("# status 3") else 0):
            sys.exit(f"status {done.returncode}\n{done.stdout}{done.stderr}")
