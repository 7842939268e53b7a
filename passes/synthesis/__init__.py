"""The constructions that turn terms over spins into gates, when any two qubits may be joined.

A term is a rotation on the parity of its qubits. A ladder of CNOTs computes that parity and undoes
it again, 2(k - 1) CNOTs for k qubits. The savings come from going straight on to the next parity:
Z0 Z2 and Z0 Z1 Z2 take six CNOTs as ladders, but four if qubit 2 gains x0, then x1, and only then
is restored. Such a circuit is a parity network: see Amy, Azimzadeh and Mosca, "On the
CNOT-complexity of CNOT-phase circuits".

`pairs` serves equality tests and terms on two qubits, with `forests` between the registers and
`walks` inside them. The tours of `walks` serve any other term.
`lockstep` is for machines with RZZ.
"""
