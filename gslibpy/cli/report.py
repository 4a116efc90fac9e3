"""`gslibpy report`: the last step of a study's Makefile."""

import argparse

from gslibpy.cli.console import Console
from gslibpy.files.outputs import Outputs
from gslibpy.files.spreadsheets import csv_text
from gslibpy.reports import bauxite, gold, infill, spacing, targets


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gslibpy report", description="Write summary.csv and report.html for the study in this folder."
    )
    studies = parser.add_subparsers(required=True, metavar="STUDY")
    study = studies.add_parser("infill", help="compare infill designs")
    study.add_argument("references", nargs="+", metavar="REFERENCE")
    study.set_defaults(report=lambda options: infill.report(options.references))
    study = studies.add_parser("spacing", help="error against drill spacing")
    study.add_argument("spacings", nargs="+", metavar="SPACING")
    study.add_argument("--cost-per-metre", type=float, required=True)
    study.set_defaults(report=lambda options: spacing.report(options.spacings, options.cost_per_metre))
    studies.add_parser("targets", help="a drill list from pits").set_defaults(
        report=lambda options: targets.report()
    )
    studies.add_parser("bauxite", help="two correlated grades").set_defaults(
        report=lambda options: bauxite.report()
    )
    studies.add_parser("gold", help="grade and tonnage with drifts").set_defaults(
        report=lambda options: gold.report()
    )
    return parser


def run_tool(arguments: list[str], console: Console) -> None:
    options = _parser().parse_args(arguments)
    page, tables = options.report(options)
    with Outputs() as outputs:
        console.clean_up = outputs.abandon
        for name, rows in tables.items():
            outputs.open(name).write(csv_text(rows))
        outputs.open("report.html").write(page.html())
    print(f"{page.recommendation}\nSee report.html and summary.csv.")
