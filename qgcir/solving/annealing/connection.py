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
    _lost_id: str | None = None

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
        found = self.sent
        if self._lost_id:
            found = self.sampler.client.retrieve_answer(self._lost_id).sampleset
        found.resolve()
        return found

    def _reconnect(self, cause: Exception) -> bool:
        from dwave.cloud import exceptions

        timeouts = exceptions.RequestTimeout, exceptions.PollingTimeout
        lost = isinstance(cause, (OSError, exceptions.InvalidAPIResponseError, *timeouts))
        # Not through a composite, which would still have to work on the answer.
        if lost and self.ids and hasattr(getattr(self.sampler, "client", None), "retrieve_answer"):
            self._lost_id = self.ids[0]
        return self._lost_id is not None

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


def _futures(pending: Any) -> Iterator[Any]:
    """The futures under a sample set. dimod has no public way to cancel them."""
    if hasattr(pending, "_future"):
        yield from _futures(pending._future)
    elif hasattr(pending, "samplesets"):
        for part in pending.samplesets:
            yield from _futures(part)
    elif hasattr(pending, "cancel"):
        yield pending


def _token_refused() -> QgcError:
    remedy = "copy a current one from Leap, and store it with `dwave config create`"
    return error("no-token", "D-Wave refused the API token", help=remedy)
