"""What a problem or a model can contain that a pass must know about to be right."""

from __future__ import annotations

from enum import Flag, auto

from qgcir.problems.terms import FEATURES


class Feature(Flag):
    """Something that a model can contain. A pass joins those that it `handles` with `|`.

    The groups are unions of features. No group ever gains a member, so a feature that is added
    later stops every pass until someone has checked that pass against it.
    """

    COSTS = auto()
    DIFFERENT_RULES = auto()
    SAME_RULES = auto()
    LABEL_LIMIT = auto()
    EXACT_LABELS = auto()
    LABEL_COST = auto()
    PREPAID_LABELS = auto()
    SIZE_LIMITS = auto()
    FORBIDDEN_LABELS = auto()

    RZZ_GATES = auto()
    LAYOUT = auto()

    PINS = auto()
    BANS = auto()

    LOG = auto()
    ONE_HOT = auto()
    DOMAIN_WALL = auto()
    OUTSIDE_ENCODING = auto()

    CONSTRAINTS = auto()
    SCALED = auto()
    SCRAMBLED = auto()
    EXACT_CHARGE = auto()
    WAIVED_CHARGE = auto()
    LEXICOGRAPHIC_CHARGE = auto()
    AUXILIARIES = auto()
    CODE_MIXER = auto()

    VERTEX_COSTS = auto()
    PAIR_COSTS = auto()
    PAIR_RULES = auto()
    LABEL_SIZES = auto()

    # Costs and rules on pairs, with labels that are exchangeable.
    PAIRWISE = (
        COSTS
        | DIFFERENT_RULES
        | SAME_RULES
        | LABEL_LIMIT
        | EXACT_LABELS
        | LABEL_COST
        | PREPAID_LABELS
    )
    # The same, after presolve has pinned vertices and banned labels.
    PRESOLVED = PAIRWISE | PINS | BANS
    # Limits on sizes, and `allow` and `forbid`.
    LIMITED = SIZE_LIMITS | FORBIDDEN_LABELS
    # Costs, rules and limits that read the labels.
    TABLES = VERTEX_COSTS | PAIR_COSTS | PAIR_RULES | LABEL_SIZES
    # Every encoding, whether built in or not.
    ANY_ENCODING = LOG | ONE_HOT | DOMAIN_WALL | OUTSIDE_ENCODING
    # Every way in which lambda can enter the energy.
    ANY_CHARGE = EXACT_CHARGE | WAIVED_CHARGE | LEXICOGRAPHIC_CHARGE
    # For a pass that rewrites the energy, and never asks what it stands for. Most such passes can
    # add `LIMITED` and `TABLES`.
    ANY_ENERGY = PRESOLVED | ANY_ENCODING | ANY_CHARGE | SCALED | SCRAMBLED | AUXILIARIES
    # For a pass that works on the constraints that `constrain` states, in any encoding.
    CONSTRAINED = PRESOLVED | LIMITED | TABLES | ANY_ENCODING | CONSTRAINTS | SCALED | CODE_MIXER
    # What a pass that declares nothing is taken to handle.
    VERSION_1 = ANY_ENERGY ^ OUTSIDE_ENCODING


# The flag for each of the names in `Problem.features`.
OF_PROBLEM = {name: Feature[name.upper().replace("-", "_")] for name in FEATURES}
# What each is called in a message, and what brings it in if that is a pass.
WORDING = {
    **{OF_PROBLEM[name]: (about.words, "") for name, about in FEATURES.items()},
    Feature.PREPAID_LABELS: ("labels that a lower bound has paid for", ""),
    Feature.PINS: ("pinned vertices", "`pin`"),
    Feature.BANS: ("banned labels", "`drop-labels`"),
    Feature.LOG: ("the log encoding", ""),
    Feature.ONE_HOT: ("the one-hot encoding", ""),
    Feature.DOMAIN_WALL: ("the domain-wall encoding", ""),
    Feature.OUTSIDE_ENCODING: ("an encoding from outside qgcir", ""),
    Feature.CONSTRAINTS: ("constraints", ""),
    Feature.SCALED: ("scaled energies", "the pass that scales them"),
    Feature.SCRAMBLED: ("registers whose bits were moved or flipped", "the pass that does that"),
    Feature.EXACT_CHARGE: ("labels that are counted already", "`ceiling` or `indicators`"),
    Feature.WAIVED_CHARGE: ("weights too light for labels to be counted", "`feasibility-gap`"),
    Feature.LEXICOGRAPHIC_CHARGE: ("the lexicographic penalty", "`lexicographic`"),
    Feature.AUXILIARIES: ("auxiliary variables", "quadratization"),
    Feature.CODE_MIXER: ("codes that are left to a mixer", "`leave-to-mixer`"),
    Feature.RZZ_GATES: ("RZZ gates", "`native-rzz`"),
    Feature.LAYOUT: ("a circuit that is on a device already", "`route`"),
}
