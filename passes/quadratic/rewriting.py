"""Put a gadget in the place of every block that is more than quadratic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qgcir.ir import Block, Model, Reason, Role, Template, Variables, check_terms

from .gadgets import Gadget, literal_chain, prefix_products, rosenberg

# Given the bits in a register and the sign of the weight, the gadget for an equality test.
EqualityGadget = Callable[[int, int], Gadget]


def is_quadratic(block: Block) -> bool:
    template = block.template
    return template.degree_bound <= 2 or (not template.kind and template.polynomial.degree <= 2)


def with_gadgets(model: Model, equality: EqualityGadget = lambda bits, _: rosenberg(bits)) -> Model:
    """A quadratic model whose least energy over the new auxiliaries is the old energy."""
    lowered = replace(model, blocks=tuple(filter(is_quadratic, model.blocks)))
    for block in model.blocks:
        template = block.template
        if is_quadratic(block):
            continue
        if template.kind != "equal":
            gadget = (
                literal_chain(template)
                if template.kind.startswith("holds")
                else prefix_products(template)
            )
            lowered = _with_gadget(lowered, block, gadget)
            continue
        repelling = block.weights.signs() > 0
        for sign, chosen in ((1, repelling), (-1, ~repelling)):
            if chosen.any():
                part = block if chosen.all() else block.subset(chosen)
                lowered = _with_gadget(lowered, part, equality(template.width // 2, sign))
    return lowered


def _with_gadget(model: Model, block: Block, gadget: Gadget) -> Model:
    check_terms(model, len(block.rows) * len(gadget.term.terms))
    if block.template.kind == "equal":
        pattern, keys = "auxiliary {j} of {v0} -- {v1}", model.owners[block.rows[:, [0, -1]]]
    else:
        pattern, keys = (
            f"auxiliary {{j}} of a {block.role} term on variable {{k0}}",
            block.rows[:, :1],
        )
    model, numbers = model.with_variables(Variables(pattern, keys, gadget.auxiliaries, True))
    rows = np.concatenate([block.rows, numbers], axis=1, dtype=np.int32, casting="same_kind")
    width = rows.shape[1]
    model = model.with_blocks([replace(block, template=Template.of(width, gadget.term), rows=rows)])
    if gadget.penalty is None:
        return model
    weights = abs(block.weights)
    template = Template.of(width, gadget.penalty)
    penalty = Block(template, rows, weights, Role.AUXILIARY, "auxiliary", block.lines)
    return model.with_blocks([penalty], Reason("auxiliary", weights.max(), gadget.reason))
