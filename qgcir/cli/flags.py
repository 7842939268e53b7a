"""The flags, each declared once with its help and what it needs to have an effect.

Those of the solvers' settings follow from `solving/settings.py`.
"""

from __future__ import annotations

from pathlib import Path

from qgcir.base.options import CHOICES, MERGES, WEIGHT_KINDS
from qgcir.cli import needs, values
from qgcir.cli.flag import Flag, Need, on_or_off, switch
from qgcir.cli.needs import BUILT_CIRCUIT, CIRCUIT, PRESET, QAOA, SOLVING, WHOLE, WRITTEN
from qgcir.display import LAYOUTS, PICTURE_SUFFIXES
from qgcir.language.problems import PROBLEMS
from qgcir.readers import FORMATS
from qgcir.solving import settings
from qgcir.solving.annealing import TOPOLOGIES
from qgcir.solving.solvers import NAMES
from qgcir.targets import TARGETS


def count(spelling: str, help: str, *needed: Need) -> Flag:
    return Flag(spelling, help, *needed, type=values.positive, metavar="N")


def choice(name: str, help: str, *needed: Need) -> Flag:
    return Flag(f"--{name}", help, *needed, choices=CHOICES[name])


def picture(spelling: str, what: str, *needed: Need, common: bool = False) -> Flag:
    kind, help = values.OutputFile(*PICTURE_SUFFIXES), f"draw {what} as .png, .svg or .pdf"
    return Flag(spelling, help, *needed, common=common, type=kind, metavar="FILE")


def setting(name: str, *needed: Need, common: bool = False) -> Flag:
    """The flag of a field of `Settings`."""
    about, spelling = settings.SETTINGS[name], f"--{name.replace('_', '-')}"
    assert about.kind is not None
    if about.kind is settings.SWITCH:
        return on_or_off(spelling, about.help, *needed)
    kinds = {settings.COUNT: values.positive, settings.SEED: values.seed, settings.QPU: str}
    kind = kinds.get(about.kind) or values.number(about.kind)
    return Flag(spelling, about.help, *needed, common=common, type=kind, metavar=about.metavar)


def used(name: str, *further: Need) -> Flag:
    """The flag of a setting that only some solvers use."""
    return setting(name, *needs.setting_used(name), *further)


BUILT_IN = Flag(
    "--problem",
    f"for a bare graph: {', '.join(PROBLEMS)}",
    common=True,
    choices=PROBLEMS,
    metavar="NAME",
)
LABELS = Flag("--labels", "set the label limit", common=True, type=values.positive, metavar="K")
PARAMS = Flag(
    "-D",
    "set a parameter",
    dest="params",
    type=values.assignment,
    action="append",
    metavar="NAME=VALUE",
)
CHARSET = Flag(
    "--charset", "the character set of input that is not Unicode, such as cp1251", metavar="NAME"
)
PROBLEM = (
    BUILT_IN,
    Flag("--graph", "use this graph in place of the spec's", common=True, metavar="FILE"),
    Flag(
        "--format",
        f"the graph file's format, if detection fails: {', '.join(FORMATS)}",
        choices=FORMATS,
        metavar="NAME",
    ),
    CHARSET,
    Flag("--sheet", "the sheet of a workbook that has the graph", metavar="NAME"),
    Flag("--merge", "what a repeated or two-way edge weighs", choices=MERGES),
    Flag("--weight-column", "the column or attribute that is the edges' weight", metavar="NAME"),
    Flag("--vertices", "a table of the vertices' attributes", metavar="FILE"),
    LABELS,
    PARAMS,
)

TARGET = Flag(
    "--target",
    f"{', '.join(TARGETS)} (default: by OUT's suffix, else dwave)",
    BUILT_CIRCUIT.warned,
    common=True,
    choices=TARGETS,
    metavar="NAME",
)
LOAD_PASS = Flag(
    "--load-pass",
    "run a Python file that defines passes, encodings or solvers",
    action="append",
    metavar="FILE",
)
PASSES = (
    Flag(
        "-O",
        "0: the paper; 1: exact (default); 2: exact, after presolve",
        WHOLE.warned,
        PRESET.warned,
        common=True,
        dest="opt",
        type=int,
        choices=(0, 1, 2),
    ),
    switch(
        "--tune",
        "light penalties that sample well, chosen by short pilot runs; gives up the guarantee",
        WHOLE.warned,
        PRESET,
        common=True,
    ),
    # --load-pass and other packages can add encodings, so the registry checks this choice.
    Flag(
        "--encoding",
        "how bits hold a label (default log; auto at -O2)",
        WHOLE,
        PRESET,
        metavar=f"{{{','.join(CHOICES['encoding'])},...}}",
    ),
    choice("bound", "how to bound the labels (default tight; brooks at -O0)", WHOLE, PRESET),
    choice(
        "count", "how to charge lambda; lexicographic guarantees only feasibility", WHOLE, PRESET
    ),
    choice(
        "quadratize",
        "how to reach degree 2 (default auto; rosenberg at -O0)",
        WHOLE,
        PRESET,
        Need(needs.quadratizes, "{flag} needs a quadratic target or sampler").warned,
    ),
    on_or_off("--presolve", "shrink the problem first (-O2)", WHOLE, PRESET),
    Flag(
        "--weight",
        f"set a penalty weight: {', '.join(WEIGHT_KINDS)}",
        WHOLE,
        PRESET,
        type=values.assignment,
        action="append",
        metavar="KIND=VALUE",
    ),
    Flag("-p --pipeline", "run these in place of a preset", WHOLE, metavar="PASSES"),
    Flag(
        "--add-pass", "put a pass into the pipeline", WHOLE, action="append", metavar="PASS[@AFTER]"
    ),
    LOAD_PASS,
    switch("--print-after-all", "the IR after each pass", WHOLE),
    switch("--time-passes", "time and size after each pass", WHOLE),
)
CIRCUIT_PASSES = (
    choice(
        "synthesis",
        "how to build circuits (default structured; ladders at -O0)",
        CIRCUIT,
        BUILT_CIRCUIT.warned,
        PRESET.warned,
    ),
    Flag(
        "--ancillas",
        "spare qubits for circuits",
        CIRCUIT._replace(holds=lambda mode: CIRCUIT.holds(mode) or not mode.given["ancillas"]),
        BUILT_CIRCUIT.warned,
        PRESET.warned,
        type=values.natural,
        metavar="N",
    ),
    choice("gates", "rzz allows RZZ beside CX (default cx)", CIRCUIT, BUILT_CIRCUIT),
    choice(
        "mixer",
        "for QAOA: codes keeps to valid codes, which then need no penalty (default x)",
        CIRCUIT,
        BUILT_CIRCUIT,
        WHOLE.warned,
    ),
    Flag(
        "--device",
        "route the circuit for line:N, grid:RxC, heavy-hex:D, or a file of couplers",
        CIRCUIT,
        BUILT_CIRCUIT,
    ),
    count(
        "--effort",
        "the work that routing may take (default 10); --seed varies the result",
        CIRCUIT,
        BUILT_CIRCUIT,
        Need(needs.routes, "{flag} needs --device"),
    ),
    count(
        "--cost-bits",
        "round an oracle's costs to so many bits (default: exact up to 20 bits, else 12)",
        WHOLE,
    ),
)

OUTPUT = (
    TARGET,
    Flag(
        "-o --output",
        "the model's file, with OUT.map.json beside it (default: FILE's stem)",
        needs.without_flag("no_save", "-o writes the model, and --no-save says not to"),
        common=True,
        type=Path,
        metavar="OUT",
    ),
    switch("--explain", "say why each weight is enough", WHOLE),
    switch("--math", "print the Hamiltonian block by block, abridged", WHOLE),
    Flag(
        "--math-file",
        "write all of it as .txt or .tex",
        WHOLE,
        type=values.OutputFile(".txt", ".tex"),
        metavar="FILE",
    ),
    picture("--plot-circuit", "the circuit", WHOLE, CIRCUIT),
    picture(
        "--plot-embedding",
        "the chains of --embed",
        WHOLE,
        needs.with_flag("embed"),
        needs.without_flag("decompose", "{flag} does not go with --decompose"),
    ),
)
CIRCUIT_FILE = (
    Flag(
        "--layers",
        "QAOA layers, or auto to suit the device's errors (default 1 in the file, 3 for --solve)",
        *QAOA,
        type=values.layers,
        metavar="N",
    ),
    *(
        Flag(
            f"--{name}",
            f"the {part} angle of each layer, in radians",
            *QAOA,
            needs.without_flag("angles", "--angles does not go with --gamma and --beta"),
            type=values.angles,
            nargs="+",
            metavar="X",
        )
        for name, part in (("gamma", "cost"), ("beta", "mixer"))
    ),
    Flag(
        "--angles",
        "leave the angles free, search for good ones at any width, or fix them on a ramp "
        "(default free; ramp in OpenQASM 2; auto for --solve)",
        *QAOA,
        WRITTEN._replace(
            holds=lambda mode: WRITTEN.holds(mode) or mode.given["angles"] != "free"
        ).warned,
        choices=("free", "auto", "ramp"),
    ),
    on_or_off(
        "--measure",
        "end the circuit with measurements (default yes)",
        CIRCUIT,
        Need(
            lambda mode: mode.form != "oracle" or mode.has("iterations"),
            "--measure and --no-measure are for a search: add --iterations R",
        ),
        WHOLE,
        WRITTEN,
    ),
    Flag(
        "--qasm-version",
        "for --target qasm (default 2, or 3 with --angles free)",
        CIRCUIT,
        needs.NO_ORACLE,
        WHOLE,
        WRITTEN,
        type=int,
        choices=(2, 3),
    ),
    Flag(
        "--threshold",
        "Grover: mark the feasible states below this objective (default: just above a greedy one)",
        needs.ORACLE,
        WRITTEN,
        type=values.threshold,
        metavar="X",
    ),
    Flag(
        "--iterations",
        "Grover: write a whole search of so many iterations, and not the oracle alone",
        needs.ORACLE,
        WRITTEN,
        type=values.natural,
        metavar="R",
    ),
)

SAMPLER = Flag(
    "--sampler",
    f"{', '.join(NAMES)} (default sa; qaoa for a circuit); only qpu is online, and costs money",
    SOLVING,
    Need(
        lambda mode: mode.takes != "circuit" or mode.form == "circuit" or mode.has("decompose"),
        "--sampler {solver.name} needs --target qiskit, pytket or qasm",
    ),
    common=True,
    metavar="NAME",
)
ANY_SEED = setting("seed")
SEED = setting(
    "seed",
    Need(
        lambda mode: (
            mode.solver or mode.has("embed", "device", "tune") or needs.searches_angles(mode)
        ),
        "{flag} needs something random: --solve, --embed, --tune, --device or --angles auto",
    ).warned,
)
SAMPLING = (
    SAMPLER,
    used(
        "reads",
        Need(
            lambda mode: mode.has("decompose") or not getattr(mode.solver, "exhaustive", False),
            "--sampler {solver.name} looks for every ground state",
        ).warned,
    ),
    setting(
        "sweeps",
        Need(
            lambda mode: mode.has("sampler") or mode.takes != "circuit",
            "a circuit is sampled by QAOA, unless --sampler names another",
        ).warned,
        *needs.setting_used("sweeps"),
    ),
    SEED,
)
DECOMPOSING = (
    switch(
        "--decompose",
        "solve by rounds of small models; --reads is the total; no model is written but by -o",
        needs.SAMPLING,
        Need(lambda mode: mode.form != "oracle", "the target grover takes no {flag}: try qiskit"),
    ),
    setting("decompose_size", needs.with_flag("decompose")),
)
SEARCH = (
    used("polish"),
    used("heuristic"),
    setting(
        "time_limit",
        SOLVING._replace(holds=lambda mode: mode.solver or needs.searches_angles(mode)),
        common=True,
    ),
)
SOLVE = (
    switch("--solve", "sample the model, and show the best", common=True),
    *SAMPLING,
    *DECOMPOSING,
    *SEARCH,
    Flag("--start", "begin from this labelling, as `qgcc score` reads it", SOLVING, metavar="FILE"),
    used(
        "recompile",
        needs.without_flag(
            "decompose", "--decompose empties labels as it goes, so it takes no --recompile"
        ),
    ),
    switch("--no-save", "write neither the model nor its map", SOLVING),
)


def solution_flags(*needed: Need) -> tuple[Flag, ...]:
    return (
        Flag(
            "--solution",
            "write the solution as .json or .csv",
            *needed,
            common=True,
            type=values.OutputFile(".json", ".csv"),
            metavar="FILE",
        ),
        picture("--plot", "the solution", *needed, common=True),
        Flag(
            "--plot-layout",
            "the network in its own shape or a part at a time, or a card for each label",
            needs.with_flag("plot"),
            choices=LAYOUTS,
        ),
    )


EMBED = Flag(
    "--embed",
    "embed the model on an ideal annealer, offline",
    needs.SAMPLING,
    needs.form_in(
        "quadratic",
        "ising",
        "polynomial",
        otherwise="{flag} is for annealers, and this target is a circuit or has constraints",
    ),
    Need(
        lambda mode: not mode.has("decompose") or needs.solver_uses(mode, "topology"),
        "with --decompose, {flag} only names the graph of --sampler mock",
    ),
    choices=TOPOLOGIES,
)
ANNEALING = (
    *map(used, ("embed_size", "embed_timeout", "chain_strength", "dead_qubits")),
    setting("embed_cache", *(need.warned for need in needs.setting_used("embed_cache"))),
    *map(used, ("solver", "annealing_time", "budget", "noise")),
)
