"""Puts the shared library in a wheel, and its Rust sources in an sdist."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = [
    "Cargo.toml",
    "Cargo.lock",
    "build.rs",
    "cbindgen.toml",
    "src",
    "benches/search.rs",
    "LICENSE",
]


def build_library(crate: Path) -> Path:
    cargo = shutil.which("cargo") or shutil.which(Path.home() / ".cargo/bin/cargo")
    if cargo is None:
        raise RuntimeError("building libriffle from source needs Rust, and cargo is not on PATH")
    profile = os.environ.get("RIFFLE_CARGO_PROFILE", "release")
    target = Path(os.environ.get("CARGO_TARGET_DIR", crate / "target")).absolute()
    # The same flags as in cmake/Library.cmake, so that the two can share a build.
    flags = ["--locked", "--lib", "--crate-type", "cdylib,staticlib", "--profile", profile]
    subprocess.run([cargo, "rustc", *flags, "--target-dir", target], cwd=crate, check=True)
    name = "libriffle.dylib" if sys.platform == "darwin" else "libriffle.so"
    return target / ("debug" if profile == "dev" else profile) / name


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        crate = root / "rust" if (root / "rust").is_dir() else root.parent.parent
        if self.target_name == "sdist":
            build_data["force_include"] |= {str(crate / name): f"rust/{name}" for name in SOURCES}
            return
        library = str(build_library(crate))
        if version == "editable":
            shutil.copyfile(library, root / "riffle/libriffle.so")
        else:
            build_data["force_include"][library] = "riffle/libriffle.so"
            build_data["force_include"][str(crate / "LICENSE")] = "riffle/LICENSE"
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
