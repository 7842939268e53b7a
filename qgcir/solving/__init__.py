"""From a problem to a good answer.

A `Plan` takes one of the `solvers/`, and runs a `Contest` in which its reads compete with
classical methods: on whole models (`search`), on small ones (`decomposition/`), or on none
(`baseline`). The other folders hold what solvers share.
"""
