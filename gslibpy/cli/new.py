"""`gslibpy new`: set a study up in a folder."""

import argparse
import os
import shutil
from pathlib import Path

import gslibpy
from gslibpy.cli.console import Console
from gslibpy.errors import require

# A study is the files of these folders of params/, the later replacing the earlier.
STUDIES = {
    "infill": ("common", "infill"),
    "infill3d": ("common", "infill", "deposit", "infill3d"),
    "spacing": ("common", "deposit", "spacing"),
    "targets": ("common", "deposit", "targets"),
    "bauxite": ("common", "bauxite"),
    "gold": ("common", "gold"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gslibpy new",
        description="Set a study up in a folder. Without --data it runs on a synthetic example.",
    )
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("folder")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--data",
        metavar="FILE",
        help="your samples, from which a first grid, variogram and settings are derived",
    )
    source.add_argument(
        "--update",
        action="store_true",
        help="in a folder that exists, replace the files that are older than their templates",
    )
    parser.add_argument(
        "--columns",
        nargs="+",
        type=int,
        metavar="N",
        help="the data's columns: x, y, z (0 for none) and the value, or for bauxite two values",
    )
    return parser


def templates(study: str) -> dict[str, Path]:
    """An installed package carries params/ inside it; a checkout has it alongside."""
    package = Path(gslibpy.__file__).parent
    root = package / "params" if (package / "params").is_dir() else package.parent / "params"
    return {
        path.name: path
        for layer in STUDIES[study]
        for path in sorted((root / layer).iterdir())
        if path.is_file()
    }


def run_tool(arguments: list[str], console: Console) -> None:
    options = _parser().parse_args(arguments)
    folder, files, guess = Path(options.folder), templates(options.study), None
    require(
        options.update or not folder.exists() or (folder.is_dir() and not any(folder.iterdir())),
        f"{folder} exists and is not empty; choose a new folder",
    )
    require(bool(options.data) == bool(options.columns), "--data and --columns go together")
    if options.data:
        from gslibpy.cli.first_guess import FirstGuess

        guess = FirstGuess(options.study, options.data, options.columns)
    folder.mkdir(parents=True, exist_ok=True)
    for name, source in files.items():
        if not (folder / name).exists() or source.stat().st_mtime > (folder / name).stat().st_mtime:
            shutil.copyfile(source, folder / name)
    if guess:
        print(*guess.write(os.fspath(folder)), sep="\n")
    if not options.update:
        print(f"The study is in {folder}. Read its README.md, review the settings, and run make there.")
