"""The search for a cost layer on the couplers of a device.

Each wire holds a parity: a sum of variables, modulo 2. A CNOT adds one wire's parity to another's,
and a term of the Hamiltonian needs an RZ on a wire that holds its parity. A parity network is a
circuit of CNOTs that visits every such parity: see Amy, Azimzadeh and Mosca, "On the
CNOT-complexity of CNOT-phase circuits". Ours keep to the couplers, and may end in any permutation
of the wires. For example, five CNOTs on a line visit all three pairs of a triangle:

    qubit   start   CX 1,0   CX 2,1   CX 0,1   CX 2,1   CX 1,0
    0       a       a+b      a+b      a+b      a+b      b
    1       b       b        b+c      a+c      a        a
    2       c       c        c        c        c        c

`search` builds several networks by the constructions in `starts`, and shortens them by `annealing`.
The best is checked exactly as its rotations are put in.
"""
