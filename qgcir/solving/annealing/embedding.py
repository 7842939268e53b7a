"""Fit a quadratic model onto an annealer's graph, and say what that costs.

Embeddings are kept between runs, under the user's cache folder.
"""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.deadline import FOR_EMBEDDING, NEVER, Deadline, OutOfTimeError
from qgcir.base.diagnostics import Diagnostic, QgcError, error, warning
from qgcir.base.exact import Array
from qgcir.base.files import cache_folder, write_files
from qgcir.base.progress import progress
from qgcir.display import notebook
from qgcir.solving.annealing import DEFAULT_EMBED_TIMEOUT
from qgcir.solving.annealing.chain_search import find_chains
from qgcir.solving.annealing.hardware import Hardware
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

# Control errors are about a hundredth of the programmable range.
RESOLUTION = 0.01
# Part of the cache's key, so that chains from an earlier method of search are not reused.
_METHOD = 2
_FRUSTRATION_SHARE = 0.42
_DENSE_UP_TO = 500
_CACHE_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """`chains[i]` lists the qubits that stand for variable i of the SPIN model `logical`."""

    logical: Any
    hardware: Hardware
    chains: list[list[int]]
    chain_strength: float
    cached: bool = False
    auto_scale: bool = True

    def __repr__(self) -> str:
        return f"<Embedding on {self.hardware.name}: {self.physical_qubits} qubits>"

    def _repr_html_(self) -> str:
        report = self.report
        rows = (
            ("variables", report["variables"]),
            ("qubits", f"{self.physical_qubits:,} of {report['hardware_qubits']:,}"),
            ("chain lengths", "mean {chain_mean:.2f}, longest {chain_max}".format(**report)),
            ("chain strength", f"{self.chain_strength:.4g}"),
            ("coefficients under the resolution", report["unresolved"]),
        )
        return notebook.card(f"Embedding on {self.hardware.name}", notebook.facts(rows))

    def plot(self, path: str | PathLike[str] | None = None, *, ax: Any = None) -> Any:
        """The chains on the part of the chip that they use. See `Solution.plot`."""
        from qgcir.display.chip import chip_figure
        from qgcir.display.figures import saved

        graph, pairs = self.hardware.graph(), list(self.logical.quadratic)
        return saved(chip_figure(graph, self.hardware.name, self.chains, pairs, ax), path)

    @property
    def physical_qubits(self) -> int:
        return sum(map(len, self.chains))

    @cached_property
    def bqm(self) -> Any:
        """The SPIN model over the qubits, with its chains coupled."""
        from dwave.embedding import EmbeddedStructure

        if not self.chains:
            return self.logical
        structure = EmbeddedStructure(self.hardware.couplers.tolist(), dict(enumerate(self.chains)))
        return structure.embed_bqm(self.logical, chain_strength=self.chain_strength)

    @cached_property
    def report(self) -> dict[str, Any]:
        lengths = np.array([len(chain) for chain in self.chains] or [0])
        sizes = self._programmed_sizes()
        return {
            "hardware": self.hardware.name,
            "hardware_qubits": self.hardware.qubits,
            "fits": True,
            "variables": len(self.chains),
            "physical_qubits": self.physical_qubits,
            "chain_mean": float(lengths.mean()),
            "chain_variance": float(lengths.var()),
            "chain_max": int(lengths.max()),
            "chain_strength": self.chain_strength,
            "smallest_coefficient": float(sizes.min()) if len(sizes) else None,
            "unresolved": int((sizes < RESOLUTION).sum()),
            "cached": self.cached,
        }

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        if not self.report["unresolved"]:
            return ()
        message = (
            f"scaled to the hardware's range, {self.report['unresolved']:,} of the coefficients "
            f"fall under its resolution of about {RESOLUTION}; the smallest is "
            f"{self.report['smallest_coefficient']:.2g}"
        )
        remedy = "try -O2, another --encoding, coarser costs, or a lower --chain-strength"
        return (warning("resolution", message, help=remedy),)

    def unscaled(self) -> Embedding:
        """For a QPU that is told not to scale the model, which must then be within its ranges."""
        vectors = self.bqm.to_numpy_vectors()
        if (times := self.hardware.overshoot(vectors.linear_biases, vectors.quadratic.biases)) > 1:
            message = f"with `auto_scale` off, the biases reach {times:.3g} times the QPU's range"
            remedy = "leave it on, or wrap the sampler in Ocean's ScaleComposite"
            raise error("options", message, help=remedy)
        return replace(self, auto_scale=False)

    def _programmed_sizes(self) -> Any:
        """The non-zero biases of qubits and couplers, once they are scaled to fit h and J."""
        vectors = self.bqm.to_numpy_vectors()
        h, j = vectors.linear_biases, vectors.quadratic.biases
        sizes = np.abs(np.concatenate([h, j]))
        return sizes[sizes > 0] / (self.hardware.overshoot(h, j) if self.auto_scale else 1)


@progress("embedding")
def embed(
    program: Program,
    hardware: Hardware,
    *,
    seed: int = 0,
    timeout: float = DEFAULT_EMBED_TIMEOUT,
    chain_strength: float | None = None,
    cache: bool = True,
    deadline: Deadline = NEVER,
) -> Embedding:
    """Chains for a quadratic program, from the cache or from a search.

    A search aims to leave some of the time before `deadline` to the reads.
    """
    logical, size = quadratic_model(program.spin_terms), program.model.size
    pairs = program.spin_terms.of_degree(2)[0]
    for needed, present, parts in (
        (size, hardware.qubits, "qubits"),
        (len(pairs), len(hardware.couplers), "couplers"),
    ):
        if needed > present:
            cause = f"it needs at least {needed:,} {parts}, and there are {present:,}"
            raise _does_not_fit(program, hardware, cause, [])

    strength = float(chain_strength or default_chain_strength(logical))
    if not size:
        return Embedding(logical, hardware, [], strength)
    entry = cache_entry(pairs, hardware.couplers, size, seed, float(timeout), _METHOD)
    if cache and (chains := load_chains(entry)) and _is_embedding(chains, size, pairs, hardware):
        return Embedding(logical, hardware, chains, strength, cached=True)
    wind_up = deadline.share(FOR_EMBEDDING)
    share = wind_up.left
    chains = find_chains(size, pairs, hardware, seed, min(timeout, share), deadline)
    hurried = share < timeout and wind_up.passed
    if not chains and hurried:
        raise OutOfTimeError(f"no embedding of {size:,} variables was found in time")
    if not chains:
        cause = f"minorminer found no embedding of its {size:,} variables within {timeout:g} s"
        raise _does_not_fit(program, hardware, cause, ["a longer --embed-timeout"])
    # A later run must not take these for the result of a whole search.
    if cache and not hurried:
        store_chains(entry, chains)
    return Embedding(logical, hardware, chains, strength)


def default_chain_strength(logical: Any) -> float:
    """The weakest chains that are likely to hold a SPIN model. docs/measurements.md has the data.

    Stronger ones would shrink the rest of the model towards the noise, and freeze before it does.
    Where couplings pull at random, half of Ocean's uniform torque compensation is enough. Where
    many repel together, as under a limit on sizes, they all gain if the chains break together.
    That shows in the matrix of couplings: its top eigenvalue far outweighs its bottom one.
    """
    from dwave.embedding.chain_strength import uniform_torque_compensation

    if not logical.num_interactions:
        return float(max(map(abs, logical.linear.values()), default=0) or 1)
    frustration = float(f"{_FRUSTRATION_SHARE * _extreme_eigenvalues(logical).sum():.3g}")
    return max(float(uniform_torque_compensation(logical)) / 2, frustration)


def _extreme_eigenvalues(logical: Any) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import eigsh

    size = logical.num_variables
    rows, columns, j = logical.to_numpy_vectors().quadratic
    half = coo_array((j, (rows, columns)), shape=(size, size))
    if size <= _DENSE_UP_TO:
        return np.linalg.eigvalsh(half.toarray() + half.toarray().T)[[0, -1]]
    first = np.random.default_rng(0).normal(size=size)
    return np.asarray(eigsh(half + half.T, 2, which="BE", v0=first, tol=1e-3)[0])


def _is_embedding(chains: list[list[int]], size: int, pairs: Any, hardware: Hardware) -> bool:
    import networkx as nx
    from dwave.embedding import is_valid_embedding

    if len(chains) != size or any(len(set(chain)) < len(chain) for chain in chains):
        return False
    source = nx.empty_graph(size)
    source.add_edges_from(pairs.tolist())
    target = nx.Graph(hardware.couplers.tolist())
    return bool(is_valid_embedding(dict(enumerate(chains)), source, target))


def _does_not_fit(program: Program, hardware: Hardware, cause: str, more: list[str]) -> QgcError:
    model, ideas = program.model, ["--decompose, which sends small models in its place"]
    if program.options.opt < 2:
        ideas.append("-O2, which removes and pins vertices")
    if model.labels > max(2, model.least_labels):
        ideas.append(f"fewer than {model.labels:,} labels (--labels K)")
    ideas += ["another --encoding (`qgcc estimate` compares them)", *more]
    remedy = f"try {'; '.join(ideas)}; or solve it here with --solve --sampler sa"
    return error("no-embedding", f"the model does not fit {hardware.name}: {cause}", help=remedy)


def cache_entry(pairs: Array, couplers: Array, *settings: object) -> Path:
    """The file for an embedding of the graph `pairs` into `couplers`, named by content."""
    digest = hashlib.sha256(repr((_CACHE_VERSION, len(pairs), *settings)).encode())
    for array in (pairs, couplers):
        digest.update(np.ascontiguousarray(array, dtype="<i8").tobytes())
    return cache_folder() / "embeddings" / f"{digest.hexdigest()[:40]}.json"


def load_chains(entry: Path) -> list[list[int]] | None:
    """The chains in an entry, or None if it is absent or malformed. They may still be wrong."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        document = json.loads(entry.read_bytes())
        chains = [list(chain) for chain in document["chains"]]
        whole = all(type(qubit) is int for chain in chains for qubit in chain)
        if document["version"] == _CACHE_VERSION and whole:
            return chains
    return None


def store_chains(entry: Path, chains: list[list[int]]) -> None:
    """Write an entry if that is possible: a read-only home folder must not stop a run."""
    document = {"format": "qgcir-embedding", "version": _CACHE_VERSION, "chains": chains}
    with suppress(OSError, QgcError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        write_files({entry: json.dumps(document).encode()})
