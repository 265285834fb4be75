"""Writes inst/AUTHORS: the authors and licences of the crates in a release."""

import json
import subprocess
from pathlib import Path


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--manifest-path", "src/rust/Cargo.toml"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def main() -> None:
    tree = cargo("tree", "--edges", "no-dev", "--target", "all", "--prefix", "none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines() if line}
    lines = ["manystrata is by the manystrata authors. Its source package bundles these Rust crates.", ""]
    for crate in json.loads(cargo("metadata", "--format-version", "1"))["packages"]:
        if crate["source"] and (crate["name"], "v" + crate["version"]) in used:
            names = [author.split(" <")[0] for author in crate["authors"]]
            authors = ", ".join(names) or f"the {crate['name']} developers"
            lines.append(f"{crate['name']} {crate['version']} ({crate['license']}): {authors}")
    Path("inst/AUTHORS").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
