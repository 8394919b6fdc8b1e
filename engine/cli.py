"""Declare the `eag` command and its sub-commands, whose docstrings are their on-screen help."""

import io
import os
import re
import socket
import sys
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from . import __version__
from .errors import InputError
from .limits import FILE_BYTES

APP = Path(__file__).parents[1] / "app.py"

cli = typer.Typer(
    help="Company versus EAG cost-effectiveness modelling. With no command, opens the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

CaseArgument = Annotated[
    str, Argument(help="An example's name, or the path of a case.", metavar="CASE")
]
ScenarioOption = Annotated[str | None, Option(help="The case's first, if not given.")]
SubgroupOption = Annotated[
    str | None, Option(help="The case's first, if not given. All pools those that have shares.")
]
Comparator = Annotated[str | None, Option(help="The case's first, if not given.")]
DiscountOption = Annotated[
    float | None, Option(help="On the product under appraisal: 0.25 is 25%.")
]
ThresholdOption = Annotated[float | None, Option(help="The top of the case's range, if not given.")]
DrawsOption = Annotated[int, Option(help="PSA draws.")]
Seed = Annotated[int, Option(help="PSA seed.")]
JsonOption = Annotated[bool, Option("--json", help="Print JSON alone.")]
SecondOpinionOption = Annotated[
    bool, Option("--second-opinion", help="Refit the survival curves with lifelines, and compare.")
]
SheetOption = Annotated[
    str | None, Option(help="Which sheet of a workbook, or data set of a file.")
]
DecimalMark = Annotated[str | None, Option(help='"." or ",", where the file leaves it unclear.')]


@cli.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        typer.echo(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        app()


@cli.command()
def app(
    case: Annotated[str | None, Argument(help="The case to open on.")] = None,
    port: Annotated[
        int | None, Option(min=1, max=65535, help="The first free from 8501, if not given.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    shared: Annotated[
        bool, Option("--shared", help="For a team's server: write nothing to disk.")
    ] = False,
    address: Annotated[
        str, Option(help="Where to listen. Any but loopback needs --shared.")
    ] = "127.0.0.1",
) -> None:
    """Open the dashboard."""
    if address not in ("127.0.0.1", "localhost", "::1") and not shared:
        raise InputError("Others who reach this address would see your saved cases. Add --shared.")
    if case:
        from .case.files import load_case, read_all_evidence

        read_all_evidence(load_case(case))
        os.environ["EAG_CASE"] = case
    if shared:
        keep_uploads_in_memory()
        os.environ["EAG_SHARED"] = "1"
    options = {
        "server.address": address,
        "browser.serverAddress": "localhost" if address in ("0.0.0.0", "::") else address,
        "server.headless": str(no_browser or shared).lower(),
        "browser.gatherUsageStats": "false",
    }
    if port:
        _require_free(address, port)
        options["server.port"] = str(port)

    from streamlit.web.cli import main as streamlit

    sys.path.insert(0, str(APP.parent))  # as Streamlit does, so that `ui` can be found
    Thread(target=lambda: import_module("ui.warm_up").warm_up(), daemon=True).start()
    streamlit(["run", str(APP), *(f"--{name}={value}" for name, value in options.items())])


def keep_uploads_in_memory() -> None:
    """Stop Starlette, which Streamlit runs on, from passing large uploads through a file."""
    from starlette.formparsers import MultiPartParser

    if not hasattr(MultiPartParser, "spool_max_size"):  # setting it would then do nothing
        raise InputError(
            "This version of Starlette could write uploads to disk, so --shared cannot be used. "
            "Install an earlier one."
        )
    MultiPartParser.spool_max_size = 2 * FILE_BYTES


def _require_free(address: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        raise InputError(f"Cannot listen on port {port} of {address}. Is it in use?") from error


@cli.command()
def run(
    case: CaseArgument,
    scenario: ScenarioOption = None,
    subgroup: SubgroupOption = None,
    discount: DiscountOption = None,
    threshold: ThresholdOption = None,
    second_opinion: SecondOpinionOption = False,
    json: JsonOption = False,
) -> None:
    """Deterministic results, with the model checks."""
    from .commands import model
    from .commands.second_opinion import with_second_opinion

    variant = model.variant_of(case, scenario, subgroup, discount, threshold)
    answer = model.run(variant)
    if second_opinion:
        answer = with_second_opinion(answer, variant)
    answer.show(json)


@cli.command()
def psa(
    case: CaseArgument,
    scenario: ScenarioOption = None,
    subgroup: SubgroupOption = None,
    discount: DiscountOption = None,
    threshold: ThresholdOption = None,
    draws: DrawsOption = 1000,
    seed: Seed = 1,
    json: JsonOption = False,
) -> None:
    """Probabilistic results."""
    from .commands import model

    variant = model.variant_of(case, scenario, subgroup, discount, threshold)
    model.psa(variant, draws, seed).show(json)


@cli.command()
def price(
    case: CaseArgument,
    scenario: ScenarioOption = None,
    subgroup: SubgroupOption = None,
    discount: DiscountOption = None,
    target_icer: Annotated[float | None, Option(help="The threshold, if not given.")] = None,
    comparator: Comparator = None,
    json: JsonOption = False,
) -> None:
    """The discount on list price that reaches a target ICER."""
    from .commands import model

    variant = model.variant_of(case, scenario, subgroup, discount)
    model.price(variant, target_icer, comparator).show(json)


@cli.command()
def compare(
    case: CaseArgument,
    start: Annotated[str, Argument(metavar="FROM")],
    end: Annotated[str, Argument(metavar="TO")],
    subgroup: SubgroupOption = None,
    comparator: Comparator = None,
    discount: DiscountOption = None,
    threshold: ThresholdOption = None,
    json: JsonOption = False,
) -> None:
    """What each difference between two scenarios is worth."""
    from .commands import model

    variant = model.variant_of(case, end, subgroup, discount, threshold)
    model.compare(variant, start, comparator).show(json)


@cli.command()
def scenarios(
    case: CaseArgument,
    scenario: ScenarioOption = None,
    subgroup: SubgroupOption = None,
    discount: DiscountOption = None,
    threshold: ThresholdOption = None,
    json: JsonOption = False,
) -> None:
    """Results of every scenario that is built on one."""
    from .commands import model

    model.scenarios(model.variant_of(case, scenario, subgroup, discount, threshold)).show(json)


@cli.command()
def export(
    case: CaseArgument,
    out: Annotated[Path, Option(help="Ending in .xlsx, .docx or .eagcase.")],
    scenario: Annotated[
        str | None, Option(help="The first, or for a report the second, if not given.")
    ] = None,
    compared: Annotated[str | None, Option(help="The scenario's parent, if not given.")] = None,
    subgroup: SubgroupOption = None,
    comparator: Comparator = None,
    discount: DiscountOption = None,
    threshold: ThresholdOption = None,
    draws: DrawsOption = 1000,
    seed: Seed = 1,
    prices: Annotated[
        Literal["list", "own", "all"] | None,
        Option(help="No discounts; only that of the product under appraisal; or all, the default."),
    ] = None,
    redact: Annotated[bool, Option("--redact", help="The same as --prices list.")] = False,
    inputs: Annotated[
        bool, Option("--inputs", help="The inputs workbook, which the dashboard reads back.")
    ] = False,
    second_opinion: SecondOpinionOption = False,
) -> None:
    """Write a live Excel model, a Word report or a case file."""
    from .commands import model

    if redact and prices not in (None, "list"):
        raise InputError(f"--redact means --prices list, so it cannot go with --prices {prices}.")
    prices = prices or ("list" if redact else "all")
    is_report = out.suffix.lower() == ".docx"
    if second_opinion and not is_report:
        raise InputError("--second-opinion goes into a Word report, so --out must end in .docx.")
    variant = model.variant_of(case, scenario, subgroup, discount, threshold, is_report)
    model.export(variant, compared, comparator, out, draws, seed, prices, inputs, second_opinion)


@cli.command()
def fit(
    file: Annotated[Path, Argument(help="Patient rows: text, Excel, SAS, Stata or R.")],
    models: Annotated[
        str, Option(help="all, standard, splines, cure, or names with commas.")
    ] = "standard",
    time: Annotated[str | None, Option(help="The column of times.")] = None,
    status: Annotated[
        str | None, Option(help="The column in which 1 is an event (or 2, if it is coded 1 and 2).")
    ] = None,
    censored: Annotated[str | None, Option(help="Or the column in which 1 is censored.")] = None,
    event: Annotated[
        list[str] | None,
        Option(
            help="A status that is an event, as 2 of 0, 1 and 2. It may be repeated. Any other "
            "status is censored.",
            metavar="VALUE",
        ),
    ] = None,
    by: Annotated[
        str | None, Option(help="Columns to group by, with commas. --by none pools all rows.")
    ] = None,
    weights: Annotated[str | None, Option(help="The column of analysis weights, or none.")] = None,
    entry: Annotated[str | None, Option(help="The column of delayed entry times, or none.")] = None,
    where: Annotated[
        list[str] | None,
        Option(help="Keep only these rows. It may be repeated.", metavar="COLUMN=VALUE"),
    ] = None,
    sheet: SheetOption = None,
    decimal: DecimalMark = None,
    json: JsonOption = False,
) -> None:
    """Fit survival models to each group of patient rows."""
    from .commands import evidence
    from .intake.patients.column_roles import NamedColumns

    table = evidence.patient_rows(file, sheet, decimal, where or ())
    named = NamedColumns(time, status, censored, weights, entry, tuple(event or ()))
    evidence.fit(table, named, by, models).show(json)


@cli.command()
def reconstruct(
    points: Annotated[Path, Argument(help="Digitised times and survival.")],
    at_risk: Annotated[Path | None, Option(help="Times and numbers at risk.")] = None,
    patients: Annotated[
        int | None, Option(help="Needed if none at risk at time 0 is given.")
    ] = None,
    events: Annotated[int | None, Option(help="The reported total.")] = None,
    curve: Annotated[str | None, Option(help="Which curve, if POINTS holds several.")] = None,
    at_risk_curve: Annotated[
        str | None,
        Option(help="Which arm or sheet of the numbers at risk, if not named as --curve."),
    ] = None,
    out: Annotated[Path | None, Option(help="Standard output, if not given.")] = None,
    sheet: SheetOption = None,
    decimal: DecimalMark = None,
    json: JsonOption = False,
) -> None:
    """Rebuild patient rows from a published curve, as CSV."""
    from .commands import evidence

    choices = {"patients": patients, "sheet": sheet, "curve": curve, "at_risk_curve": at_risk_curve}
    evidence.write_rows(evidence.rebuild(points, at_risk, events, decimal, **choices), out, json)


@cli.command()
def recurrence(
    file: Annotated[
        Path | None, Argument(help="Registry survival. The melanoma stand-ins, if not given.")
    ] = None,
    age: float | None = None,
    female: Annotated[float | None, Option(help="The share who are female.")] = None,
    life_table: Annotated[str | None, Option(help="England or United States.")] = None,
    criterion: Annotated[str, Option(help="aic or bic.")] = "aic",
    horizon: Annotated[float | None, Option(help="In years. To age 100, if not given.")] = None,
    objective: Annotated[str, Option(help="absolute, or relative as on the poster.")] = "absolute",
    background_bound: Annotated[
        bool, Option(help="Keep death at or above background mortality.")
    ] = True,
    sheet: SheetOption = None,
    json: JsonOption = False,
) -> None:
    """Monthly transitions out of locoregional recurrence."""
    from .commands import evidence

    settings = {"age": age, "female": female, "life_table": life_table}
    settings |= {"objective": objective.lower(), "background_bound": background_bound}
    table = evidence.table_at(file, sheet) if file else None
    evidence.transitions(table, settings, criterion.lower(), horizon).show(json)


def main() -> None:
    """Run the command line. An error in the user's input is printed, with exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise lack ₹ and Δ
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        # Left to find the arguments itself, Typer on Windows expands wildcards, ~ and variables.
        cli(sys.argv[1:], prog_name="eag")
    except InputError as error:
        is_quoted = any(re.match(r"(--[\w-]+=)?'[^']", argument) for argument in sys.argv[1:])
        advice = ""
        if is_quoted:
            advice = " In cmd, use double quotes: single ones become part of a name."
        typer.echo(f"{error}{advice}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
