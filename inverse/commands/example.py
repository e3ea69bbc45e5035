"""`jaxvem example`: list the examples, or copy one into a folder."""

import argparse
from pathlib import Path

from inverse.commands.output import OutputFolder
from jaxvem.errors import InputError


def run(arguments: argparse.Namespace) -> int:
    examples = _find_examples()
    if arguments.name is None:
        for name, source in examples.items():
            summary = (source / "case.toml").read_text(encoding="utf-8").splitlines()[0]
            print(f"{name:{max(map(len, examples)) + 2}}{summary.removeprefix('# ')}")
        return 0
    if arguments.name not in examples:
        raise InputError(f"there is no example {arguments.name!r}: choose from {', '.join(examples)}.")
    sources = sorted(examples[arguments.name].iterdir())
    files = {file.name: file.read_bytes() for file in sources if file.is_file()}
    folder = OutputFolder(arguments.output, [])
    folder.claim(*files)
    for name, content in files.items():
        if (folder.path / name).exists() and (folder.path / name).read_bytes() != content:
            raise InputError(
                f"{folder.path / name} is there already, and would be lost: choose another folder with -o."
            )
    print("Wrote " + ", ".join(str(folder.write(name, content)) for name, content in files.items()))
    return 0


def _find_examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package, and a checkout beside it.
    home = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    return {file.parent.name: file.parent for file in sorted(home.glob("*/case.toml"))}
