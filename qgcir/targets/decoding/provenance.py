"""Tell whether samples come from the model that a map describes."""

from __future__ import annotations

import hashlib

import numpy as np

from qgcir.base.diagnostics import QgcError, error
from qgcir.base.exact import Array
from qgcir.ir import Terms
from qgcir.targets.decoding.samples import another_model

# Some samplers work in single precision.
_TOLERANCE = 1e-6


def fingerprint(terms: Terms) -> str:
    """A digest of a model over bits, the same on every machine."""
    digest = hashlib.sha256(f"{terms.size} {terms.offset}".encode())
    for monomials, coefficients in terms.by_degree.values():
        digest.update(np.ascontiguousarray(monomials, dtype="<i8").tobytes())
        digest.update(coefficients.floats().astype("<f8").tobytes())
    return digest.hexdigest()[:32]


def check_fingerprint(terms: Terms, claimed: str) -> None:
    if fingerprint(terms) != claimed:
        raise _mismatch("they were taken for other coefficients")


def check_energies(terms: Terms, bits: Array, claimed: Array) -> None:
    """Refuse energies that are not the model's, up to a positive factor and an offset.

    Energies that are all zero are placeholders, and say nothing.
    """
    if not claimed.any() or not np.isfinite(claimed).all():
        return
    ours = terms.energies(bits).floats()
    sizes = [np.abs(values.floats()) for _, values in terms.by_degree.values()]
    noise = _TOLERANCE * max((size.max() for size in sizes), default=0.0)
    noise += _TOLERANCE * (np.abs(ours).max() + abs(float(terms.offset)))
    if np.abs(ours - claimed).max() <= noise:
        return
    spread, claimed_spread = np.ptp(ours), np.ptp(claimed)
    claimed_noise = _TOLERANCE * np.abs(claimed).max()
    if spread <= noise and claimed_spread <= claimed_noise:
        return
    if spread and claimed_spread:
        scale = spread / claimed_spread
        misfit = np.abs((claimed - claimed.min()) * scale - (ours - ours.min())).max()
        if misfit <= 4 * (noise + claimed_noise * scale):
            return
    row = int(np.abs(ours - claimed).argmax())
    cause = f"sample {row + 1} has the energy {claimed[row]:.9g}, but {ours[row]:.9g} in this model"
    raise _mismatch(cause)


def check_objective(terms: Terms, bits: Array, claimed: float) -> None:
    """Refuse a solver's one solution if its objective is not the model's, to 5 digits or so."""
    ours = float(terms.energies(bits).at(0))
    sizes = [float(abs(values).max()) for _, values in terms.by_degree.values()]
    if abs(ours - claimed) > 10 * _TOLERANCE * (1 + abs(ours) + max(sizes, default=0)):
        raise _mismatch(f"the file gives the objective {claimed:.9g}, but it is {ours:.9g} here")


def _mismatch(cause: str) -> QgcError:
    found = another_model(cause).diagnostic
    return error(found.code, found.message, help=f"{found.help}, or pass --no-energy-check")
