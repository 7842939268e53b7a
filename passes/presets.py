"""The -O levels: each is only a list of passes."""

from __future__ import annotations

from qgcir.base.options import CONSTRAINED_FORMS, QUADRATIZERS, WEIGHT_KINDS, Options
from qgcir.pipeline.base import option_text
from qgcir.problems.problem import TABLES, Problem

_BESIDE_SOFTEN = ("labels", "pin", "auxiliary")


def preset(problem: Problem, options: Options) -> str:
    """The pipeline, as text, for `problem` under `options`."""
    if options.form in CONSTRAINED_FORMS:
        return ",".join([*_on_labels(options), *_to_rows(problem, options)])
    if options.form == "oracle":
        encoding = f"constrain{{scheme={options.encoding or 'log'},device=gates}}"
        return ",".join([*_on_labels(options), encoding])
    overrides = {
        kind: f"override{{kind={kind},value={option_text(value)}}}"
        for kind, value in options.weights.items()
    }
    steps = [*_on_labels(options), *(_to_soft_bits if options.tune else _to_bits)(problem, options)]
    steps += [overrides[kind] for kind in WEIGHT_KINDS if kind in overrides and kind != "auxiliary"]
    if options.form in ("quadratic", "ising"):
        steps.append(QUADRATIZERS[options.quadratize or ("auto" if options.opt else "rosenberg")])
        if options.tuning.get("auxiliary", 1) != 1:
            steps.append(f"soften-auxiliaries{{factor={options.tuning['auxiliary']}}}")
    if "auxiliary" in overrides:
        steps.append(overrides["auxiliary"])
    if options.form in ("ising", "circuit"):
        steps.append("ising")
    if options.form == "circuit":
        synthesis = options.synthesis or ("structured" if options.opt else "ladders")
        settings = (
            f"ancillas={options.ancillas},goal={'depth' if synthesis == 'shallow' else 'cnots'}"
        )
        steps.append("phase-gadgets" if synthesis == "ladders" else f"synthesize{{{settings}}}")
    return ",".join(steps)


def _presolves(options: Options) -> bool:
    return options.opt >= 2 if options.presolve is None else options.presolve


def _on_labels(options: Options) -> list[str]:
    tight = "tight-bounds{keep-limit=false}" if _presolves(options) else "tight-bounds"
    choice = options.bound or ("tight" if options.opt else "brooks")
    bound = {"tight": [tight], "brooks": ["brooks"], "none": []}[choice]
    count = options.tuning.get("labels")
    offer = [f"offer-labels{{count={count}}}"] if count else []
    if not _presolves(options):
        return [*bound, *offer]
    removals = ["remove-low-degree", "remove-dominated", "split-components"]
    pin = ["pin"] if options.tuning.get("pin", 1) else []
    return ["merge-same", *bound, *removals, *bound, *offer, *pin, "drop-labels"]


def _to_rows(problem: Problem, options: Options) -> list[str]:
    count = ["ceiling"] if problem.counts_labels else []
    objective = ["linear-objective"] if options.form == "linear" else []
    return ["constrain{scheme=one-hot}", *count, "linear-constraints", *objective]


def _to_soft_bits(problem: Problem, options: Options) -> list[str]:
    count = ["ceiling"] if problem.counts_labels else []
    numbers = options.tuning.items()
    factors = ",".join(f"{k}={value}" for k, value in numbers if k not in _BESIDE_SOFTEN)
    soften = f"soften{{{factors}}}" if factors else "soften"
    return [f"constrain{{scheme={options.encoding or 'auto'}}}", *count, soften]


def _to_bits(problem: Problem, options: Options) -> list[str]:
    paper = options.opt == 0
    # A table has no short form over log codes, so the log encoding would save no variables.
    chooses = options.opt >= 2 or (
        not paper and problem.features & TABLES and not options.quadratize
    )
    scheme = options.encoding or ("auto" if chooses else "log")
    count = options.count or ("lexicographic" if paper and scheme != "one-hot" else "exact")
    lexicographic = count == "lexicographic" and problem.counts_labels
    exact = count == "exact" and problem.counts_labels
    settings = [f"scheme={scheme}"]
    if scheme == "auto" and options.form in ("polynomial", "circuit"):
        settings.append("device=gates")
    if paper and scheme == "log" and not exact and options.mixer != "codes":
        settings.append("spare=open")
    steps = [f"encode{{{','.join(settings)}}}"]
    if exact:
        unbounded = options.bound != "tight" and not _presolves(options) and problem.paid <= 1
        steps.append("indicators" if paper and scheme == "one-hot" and unbounded else "ceiling")
    if paper and scheme == "one-hot":
        steps.append("one-hot-penalties")
    if scheme == "log" and (lexicographic or (paper and not exact)):
        steps.append("feasibility-gap")
    if lexicographic:
        steps.append("lexicographic")
    return steps
