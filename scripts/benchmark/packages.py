"""Installs packages into the cache, each once, by the ordinary client of its registry."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


class Unavailable(Exception):
    """A package cannot be had on this machine."""


def run(command: list[str], folder: Path, environment: dict[str, str] | None = None) -> None:
    if not shutil.which(command[0]):
        raise Unavailable(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, env=os.environ | (environment or {}), capture_output=True, text=True)
    if done.returncode:
        raise Unavailable(f"`{' '.join(command)}` failed: {done.stderr.strip()[-300:]}")


@dataclass(frozen=True)
class Packages:
    cache: Path

    def _once(self, name: str, install: Callable[[Path], None]) -> Path:
        """The folder `name`, which only gets that name once `install` has filled it."""
        folder = self.cache / name
        if not folder.exists():
            partial = self.cache / f"{name}.partial"
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            install(partial)
            partial.rename(folder)
        return folder

    def pypi(self, *requirements: str, dependencies: bool = True) -> Path:
        command = [sys.executable, "-m", "pip", "install", "--target", ".", *requirements]
        if not dependencies:
            command.append("--no-deps")
        return self._once(requirements[0].replace("==", "-"), lambda folder: run(command, folder))

    def crate(self, name: str, version: str) -> Path:
        """The crate's programs are compiled for this processor, which passjoin is not."""
        command = ["cargo", "install", "--locked", name, "--version", version, "--root", "."]
        native = {"RUSTFLAGS": "-C target-cpu=native"}
        return self._once(f"{name}-{version}", lambda folder: run(command, folder, native))

    def debian(self, name: str) -> Path:
        """The package is only unpacked, which needs no privileges."""

        def unpack(folder: Path) -> None:
            run(["apt-get", "download", name], folder)
            run(["dpkg-deb", "--extract", next(folder.glob("*.deb")).name, "."], folder)

        return self._once(name, unpack)
