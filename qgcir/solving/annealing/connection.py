"""Reach a D-Wave QPU under the user's Ocean configuration, and explain its failures."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from qgcir.base.diagnostics import QgcError, error
from qgcir.solving.annealing.composites import remote_part


def connect(solver: str | None) -> Any:
    """A DWaveSampler for the named solver, or for the one that the configuration prefers."""
    import dwave.system
    from dwave.cloud import exceptions

    try:
        return dwave.system.DWaveSampler(**({"solver": solver} if solver else {}))
    except exceptions.SolverAuthenticationError:
        raise _token_refused() from None
    except (exceptions.SolverNotFoundError, exceptions.SolverOfflineError):
        message = f"no QPU solver {f'named `{solver}` ' if solver else ''}is available to you"
        remedy = "`dwave solvers --list` shows yours; choose one with --solver NAME"
        raise error("no-solver", message, help=remedy) from None
    except Exception as cause:
        if "token not defined" in str(cause):
            remedy = "run `dwave setup`, or set DWAVE_API_TOKEN; --sampler mock needs no account"
            raise error("no-token", "no D-Wave API token is configured", help=remedy) from None
        # The cause's text is left out: an error in a configuration file can quote the token.
        message = f"cannot connect to D-Wave ({type(cause).__name__})"
        remedy = "check the network and your Ocean configuration with `dwave ping`"
        raise error("qpu", message, help=remedy) from None


def submission_failure(cause: Exception, sampler: Any, ids: Sequence[str] = ()) -> QgcError:
    """The error for a failed submission, with its problem ids, and the token struck out."""
    from dwave.cloud import exceptions

    if isinstance(cause, exceptions.SolverAuthenticationError) and not ids:
        return _token_refused()
    text = f"{type(cause).__name__}: {cause}"
    config = getattr(getattr(remote_part(sampler), "client", None), "config", None)
    if token := getattr(config, "token", None):
        text = text.replace(token, "[token]")
    where = f" on problem {', '.join(ids)}" if ids else ""
    message = f"the solver failed{where} ({text[:300]})"
    return error("qpu", message, help="check it with `dwave ping`")


def is_cancellation(cause: BaseException | None) -> bool:
    from dwave.cloud.exceptions import CanceledFutureError

    return isinstance(cause, CanceledFutureError | CancelledError)


def is_lost_connection(cause: BaseException | None) -> bool:
    """Whether the problem itself may have been solved all the same."""
    from dwave.cloud import exceptions

    timeouts = exceptions.RequestTimeout, exceptions.PollingTimeout
    return isinstance(cause, (OSError, exceptions.InvalidAPIResponseError, *timeouts))


def _token_refused() -> QgcError:
    remedy = "copy a current one from Leap, and store it with `dwave config create`"
    return error("no-token", "D-Wave refused the API token", help=remedy)
