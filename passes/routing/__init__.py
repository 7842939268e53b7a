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

Here the network visits a+b, b+c and a+c, and leaves a and b exchanged.

The search has two parts. `starts` constructs networks: by Sabre, Qiskit's SWAP router (Li, Ding and
Xie, "Tackling the qubit mapping problem for NISQ-era quantum devices"), and by planning SWAPs for
the problem's own graph, whose terms commute. `annealing` then shortens a network by simulated
annealing, with moves that rewrite a few gates on four qubits. `search` shares the work between
them, and checks the best network exactly as it puts the rotations in.
"""
