"""`gslibpy warmup`: fill the kernel cache."""

import argparse
import pkgutil
from importlib import import_module

import gslibpy
from gslibpy.cli.console import Console
from gslibpy.compiled.kernel import KERNELS

_LAYERS = ("core", "kriging", "variography", "transforms", "simulation", "studies", "files")


def run_tool(arguments: list[str], console: Console) -> None:
    argparse.ArgumentParser(
        prog="gslibpy warmup", description="Compile every kernel now, so that no later run has to."
    ).parse_args(arguments)
    for layer in _LAYERS:
        for module in pkgutil.iter_modules([f"{gslibpy.__path__[0]}/{layer}"]):
            import_module(f"gslibpy.{layer}.{module.name}")
    for kernel in KERNELS:
        kernel.load()
    print(f"{len(KERNELS)} kernels are ready")
