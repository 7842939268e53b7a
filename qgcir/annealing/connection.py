"""Reach a D-Wave QPU under the user's Ocean configuration, or make Ocean's mock of one."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.annealing.hardware import topology_size
from qgcir.base.diagnostics import QgcError, error
from qgcir.sampling.sampler import draw_seed

_MOCK_SWEEPS = 100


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


def submission_failure(cause: Exception, sampler: Any) -> QgcError:
    """The error for a failed submission, with the sampler's token struck out."""
    from dwave.cloud import exceptions

    if isinstance(cause, exceptions.SolverAuthenticationError):
        return _token_refused()
    text = f"{type(cause).__name__}: {cause}"
    config = getattr(getattr(sampler, "client", None), "config", None)
    if token := getattr(config, "token", None):
        text = text.replace(token, "[token]")
    return error("qpu", f"the solver failed ({text[:300]})", help="check it with `dwave ping`")


def mock_qpu(topology: str, size: int | None, sweeps: int | None, seed: int) -> Any:
    """A MockDWaveSampler on an ideal graph, whose reads come from seeded simulated annealing."""
    from dwave.system.testing import MockDWaveSampler

    size = topology_size(topology, size)
    return MockDWaveSampler(
        topology_type=topology,
        topology_shape=[size, 4] if topology == "zephyr" else [size],
        properties={"chip_id": f"mock {topology} {size}"},
        parameter_warnings=False,
        substitute_sampler=_StandIn(sweeps or _MOCK_SWEEPS, seed),
    )


class _StandIn:
    """Draws a new seed for each submission, and ignores the QPU's parameters."""

    def __init__(self, sweeps: int, seed: int) -> None:
        self._sweeps, self._rng = sweeps, np.random.default_rng(seed)

    def sample(self, bqm: Any, num_reads: int, **_: Any) -> Any:
        from dwave.samplers import SimulatedAnnealingSampler

        flat = not any(bqm.linear.values()) and not any(bqm.quadratic.values())
        return SimulatedAnnealingSampler().sample(
            bqm,
            num_reads=num_reads,
            num_sweeps=self._sweeps,
            seed=draw_seed(self._rng),
            beta_range=(1.0, 1.0) if flat else None,
        )


def _token_refused() -> QgcError:
    remedy = "copy a current one from Leap, and store it with `dwave config create`"
    return error("no-token", "D-Wave refused the API token", help=remedy)
