"""A sampler with IBM's documented limits and billing, on a snapshot of a machine."""

import math

import numpy as np
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit_aer import AerSimulator


class IbmStandIn(BaseSamplerV2):
    """A shot in which any gate or measurement errs gives random bits, which is harsher than a
    machine. `failures` maps a job's number to what the first wait for its result raises.
    """

    def __init__(self, backend, seed=0, max_shots=100_000, failures=None):
        self._machine, self.rng = backend, np.random.default_rng(seed)
        self.max_shots, self.failures = max_shots, failures or {}
        self.jobs, self.circuits, self.billed = [], [], 0.0

    def backend(self):
        return self._machine

    def run(self, pubs, *, shots=None):
        assert shots <= self.max_shots
        assert len(pubs) <= 300
        assert len(pubs) * shots <= 10_000_000
        target = self._machine.target
        longest = max(circuit.estimate_duration(target) for circuit in pubs)
        seconds = 2 + len(pubs) * shots * max(0.00035, 0.00025 + longest)
        result = PrimitiveResult([self.shots_of(circuit, shots) for circuit in pubs])
        self.billed += seconds
        self.circuits += pubs
        number = len(self.jobs)
        self.jobs.append(_Job(f"job-{number}", result, seconds, self.failures.get(number)))
        return self.jobs[-1]

    def shots_of(self, circuit, shots):
        gates, read = circuit.copy_empty_like(), {}
        for step in circuit.data:
            if step.name == "measure":
                read[circuit.find_bit(step.clbits[0]).index] = step.qubits[0]
            else:
                gates.append(step)
        gates.save_probabilities([read[bit] for bit in range(len(read))])
        simulator = AerSimulator(method="statevector", max_parallel_threads=1)
        ideal = simulator.run(gates, shots=1).result().data()["probabilities"]
        share = error_free_share(circuit, self._machine)
        chances = share * ideal / ideal.sum() + (1 - share) / len(ideal)
        states = self.rng.choice(len(chances), shots, p=chances).tolist()
        return SamplerPubResult(DataBin(meas=BitArray.from_samples(states, len(read))))


class _Job:
    def __init__(self, name, result, seconds, failure):
        self._name, self._result, self._seconds, self._failure = name, result, seconds, failure

    def job_id(self):
        return self._name

    def done(self):
        return True

    def usage(self):
        return self._seconds

    def result(self):
        if failure := self._failure:
            self._failure = None
            raise failure
        return self._result


def error_rates(circuit, backend):
    """Of each instruction. One that the backend lacks is an error, as in IBM's validation."""
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        yield backend.target[step.name][qubits].error or 0


def error_free_share(circuit, backend):
    return math.prod(1 - rate for rate in error_rates(circuit, backend))
