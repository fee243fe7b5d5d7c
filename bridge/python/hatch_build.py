"""Builds the Go binary into the wheel, and tags the wheel for its platform.

Set GOOS and GOARCH to build a wheel for another platform.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Without cgo the binary needs no C library, so one Linux wheel serves glibc and musl.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class GoBinary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("go") is None:
            raise RuntimeError("building forkgym needs Go on the PATH: install Go, or install a forkgym wheel")
        system, processor = self._go("env", "GOOS", "GOARCH").split()
        name = "forkgym.exe" if system == "windows" else "forkgym"
        if version == "editable":
            binary = Path(self.root, "bridge/python/forkgym/bin", name)
        else:
            self._folder = tempfile.TemporaryDirectory()  # kept until the wheel is written
            binary = Path(self._folder.name, name)
            build_data["force_include"][str(binary)] = f"forkgym/bin/{name}"
        self._go("build", "-buildvcs=false", "-ldflags=-s -w", "-o", str(binary), "./cmd/forkgym")

        build_data["pure_python"] = False
        if platform := PLATFORMS.get(f"{system}/{processor}"):
            build_data["tag"] = f"py3-none-{platform}"
        else:
            build_data["infer_tag"] = True

    def _go(self, *arguments: str) -> str:
        environment = {**os.environ, "CGO_ENABLED": "0", "GOWORK": "off"}
        return subprocess.check_output(["go", *arguments], cwd=self.root, env=environment, text=True)
