"""Reach a D-Wave QPU under the user's Ocean configuration, and run jobs on Ocean's samplers."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from qgcir.base.diagnostics import QgcError, error
from qgcir.solving.annealing.composites import embeds_itself, remote_part
from qgcir.solving.paid.job import Job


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


class OceanJob(Job):
    """What is sent is a sample set that resolves later, with a future for each problem in it."""

    noun, left_behind = "problem", "may still run"
    fetch_later = "Leap keeps the reads of a finished problem, for Ocean's `Client.retrieve_answer`"
    _problems: tuple[Any, ...] = ()
    _was_lost = False

    @property
    def ids(self) -> list[str]:
        known = [getattr(problem, "id", None) for problem in self._problems]
        with suppress(Exception):
            known = known if any(known) else [self.sent.wait_id(timeout=0)]
        if not any(known) and self.result is not None:
            known = [self.result.info.get("problem_id")]
        return [str(name) for name in known if name]

    def _finish(self) -> None:
        if embeds_itself(self.sampler):
            # Its search for an embedding can be long, and only on this thread can Ctrl-C stop it.
            try:
                self.sent = self._send()
            except Exception as cause:
                raise self._error(cause) from None
        super()._finish()

    def _fetch(self) -> Any:
        self._problems = self._problems or tuple(_futures(self.sent))
        if self._was_lost and hasattr(self.sampler, "client"):
            found = self.sampler.client.retrieve_answer(self.ids[0]).sampleset
            found.resolve()
            return found
        # A composite can work on its answers only once, so they must all have come before that.
        for waiting in list(_waiting(self.sent)):
            if self._was_lost:
                client = remote_part(self.sampler).client
                waiting._future = client.retrieve_answer(waiting._future.id)
            waiting.resolve()
        self.sent.resolve()
        return self.sent

    def _reconnect(self, cause: Exception) -> bool:
        from dwave.cloud import exceptions

        timeouts = exceptions.RequestTimeout, exceptions.PollingTimeout
        lost = isinstance(cause, (OSError, exceptions.InvalidAPIResponseError, *timeouts))
        client = getattr(remote_part(self.sampler), "client", None)
        self._was_lost = bool(lost and self.ids and hasattr(client, "retrieve_answer"))
        return self._was_lost

    def _cancel(self) -> bool:
        problems = self._problems or tuple(_futures(self.sent))
        # Spin reversals make several problems, and to cancel one would spoil the others' reads.
        if len(problems) == 1:
            with suppress(Exception):
                problems[0].cancel()
        return True

    def _was_cancelled(self) -> bool:
        from dwave.cloud.exceptions import CanceledFutureError

        return isinstance(self._failure, CanceledFutureError | CancelledError)

    def _error(self, cause: Exception) -> QgcError:
        from dwave.cloud.exceptions import SolverAuthenticationError

        if isinstance(cause, SolverAuthenticationError) and not self.ids:
            return _token_refused()
        text = f"{type(cause).__name__}: {cause}"
        config = getattr(getattr(remote_part(self.sampler), "client", None), "config", None)
        if token := getattr(config, "token", None):
            text = text.replace(token, "[token]")
        message = f"the solver failed{f' on {self.name}' if self.ids else ''} ({text[:300]})"
        return error("qpu", message, help="check it with `dwave ping`")


def _waiting(pending: Any) -> Iterator[Any]:
    """The innermost sample sets, each of which waits for one problem. dimod keeps them private."""
    inner = getattr(pending, "_future", None)
    if hasattr(inner, "cancel"):
        yield pending
    elif inner is not None:
        for part in getattr(inner, "samplesets", [inner]):
            yield from _waiting(part)


def _futures(pending: Any) -> Iterator[Any]:
    return (waiting._future for waiting in _waiting(pending))


def _token_refused() -> QgcError:
    remedy = "copy a current one from Leap, and store it with `dwave config create`"
    return error("no-token", "D-Wave refused the API token", help=remedy)
