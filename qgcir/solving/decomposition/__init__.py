"""Large neighbourhood search, in which a sampler chooses among the moves on offer.

A walker holds a labelling. Each round picks a few `moves` near one another, and writes their exact
effect as a `small_model` with one bit for each: "move" or "stay". This is the binary partition of
Okada, Ohzeki and Taguchi (Scientific Reports 9, 13036). For example, let red u and blue v have to
differ, and offer "u to blue" and "v to red". Either move alone breaks the rule and both together do
not, so the model is x + y - 2 x y, times the weight of a rule.

The walker follows the best read unless it is worse by more than a random leeway, which shrinks over
the run as in threshold accepting. A walker that is stuck gets other kinds of move, then a restart.

`driver` is the place to start: it takes the `rounds` to a sampler, and then polishes.
"""
