"""Local search on the labels: tabu search meets the rules, and annealing lowers the costs.

Without costs, `tabu` search repairs a labelling until it breaks nothing. If labels have a price it
then starts again with one fewer: a colouring with 9 colours loses a small class, whose vertices
are scattered over the other 8 and repaired. A colouring that resists this goes to `crossover`.

With costs it is a memetic algorithm, like Sanders and Schulz's KaFFPaE for graph partitioning. Each
member of a population comes from a `multilevel` V-cycle, which runs `annealing` at each level. A
child of two members comes from a V-cycle that keeps together only what both parents keep together.
When children stop improving, a new population starts, with runs twice as long. Where rules are
dense, walks on `kempe` chains take turns with the populations. Threads share each batch of `runs`.

Kernels work in doubles, so every result is scored again in exact arithmetic. In this package
a run's `slots` are the number of labels open to it, and a link is a pair seen from one end.
`search` is the place to start.
"""
