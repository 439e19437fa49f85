"""Runs Stacks.java with ImageJ's ij.jar. The environment variable IMAGEJ_JAR overrides the jar's path."""

import os
import subprocess
from pathlib import Path


def imagej(*arguments: str) -> str:
    jar = os.environ.get("IMAGEJ_JAR", "/usr/share/java/ij.jar")
    command = ["java", "-Djava.awt.headless=true", "-cp", jar, str(Path(__file__).with_name("Stacks.java")), *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
