"""The command line. Commands import the numerical libraries only when they run, so that help comes at once."""

import logging
from typing import Any

import click

from modelgen.case.errors import CaseError
from orchestrator.cli import audit, cases, doctor, results, solving, submit
from orchestrator.cli.terminal import BAD_INPUT, SOLVER_FAILED, STOPPED, WarningsToTerminal, complain
from orchestrator.system.errors import RunError, SolverError, Stopped


class Commands(click.Group):
    """Turns each known way of failing into a message and its exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of a study

    def invoke(self, ctx: click.Context) -> Any:
        handler = WarningsToTerminal()
        logging.getLogger("decarb").addHandler(handler)
        ctx.call_on_close(lambda: logging.getLogger("decarb").removeHandler(handler))
        try:
            return super().invoke(ctx)
        except (CaseError, RunError) as error:
            message, code = f"Error: {error}", BAD_INPUT
        except SolverError as error:
            message, code = f"Failed: {error}", SOLVER_FAILED
        except Stopped as stopped:
            message, code = f"Stopped: {stopped}.", STOPPED
        except KeyboardInterrupt:
            message, code = "Stopped at once. A run can be resumed from its last checkpoint.", STOPPED
        except MemoryError:
            message, code = "Stopped: out of memory. A run can be resumed with fewer --workers.", STOPPED
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            message, code = f"Error: {error}", BAD_INPUT
        complain(message)
        ctx.exit(code)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="decarb", prog_name="decarb")
def main() -> None:
    """Plan a power system's investments, with every thermal unit committed hour by hour and a proven gap.

    A CASE is an Excel workbook, a folder with case.toml and CSV tables, or a built-in name: island, tiny, demo or
    california.

    Exit codes: 0 success, 1 a failed verify, audit or doctor, 2 bad input, 3 a solver failure, 4 a stop that can be
    resumed.

    \b
    Example:
      decarb solve demo --run runs/demo
    """


for command in (
    *(cases.example, cases.import_, cases.check, cases.sample),
    *(doctor.doctor, solving.solve, solving.resume, submit.submit, submit.may_requeue, results.status),
    *(results.verify, audit.audit, results.report, results.schedule, solving.evaluate, results.compare),
    results.trace,
):
    main.add_command(command)
