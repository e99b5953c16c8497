"""The paper's own route (zeros of the determinant, then derivatives) in 120-digit arithmetic.

It is slow and needs distinct zeros, but it shares no method with the solver. The zeros are polished from
the solver's; any start that ends on N − 1 distinct zeros in the right half-plane has found them all.
"""

import mpmath as mp
import numpy as np

from giveway.analytic.queue.solver import queue_of


def _distribution(distribution):
    total = mp.fsum(distribution.probabilities)
    return [(mp.mpf(v), p / total) for v, p in zip(distribution.values, distribution.probabilities, strict=True)]


@mp.workdps(120)
def exact_metrics(scenario):
    n, rate = scenario.major.phases, mp.mpf(scenario.minor.rate)
    eye, ones, zero = mp.eye(n), mp.ones(n, 1), mp.zeros(n)
    q = mp.matrix(scenario.major.switches.tolist())
    q -= mp.diag(q * ones)
    d1 = mp.diag(scenario.major.rates.tolist())
    idle = (eye - q / rate) ** -1
    gaps = [(gap, p, mp.expm((q - d1) * gap)) for gap, p in _distribution(scenario.driver.critical_gap)]
    sizes = [(int(k), p) for k, p in _distribution(scenario.minor.batch_size)]

    def service(s):
        def retry(success):
            return (eye - (s * eye - q + d1) ** -1 * (eye - success) * d1) ** -1 * success

        if scenario.driver.behaviour == "B2":
            return retry(sum((p * mp.exp(-s * gap) * clear for gap, p, clear in gaps), zero))
        return sum((p * retry(mp.exp(-s * gap) * clear) for gap, p, clear in gaps), zero)

    def batch(s):
        g = service(s)
        return sum((p * g**k for k, p in sizes), zero)

    def kernel(s):
        return s * eye - rate * (eye - batch(s))

    tiny = mp.mpf(10) ** -30
    starts = sorted(np.linalg.eigvals(-float(rate) * queue_of(scenario).factorisation.busy_generator), key=abs)[1:]
    zeros = [mp.findroot(lambda s: mp.det(kernel(s)), (s, s * (1 + 1e-9)), tol=1e-220, verify=False) for s in starts]
    assert all(s.real > 0 and abs(mp.det(kernel(s) / rate)) < tiny**3 for s in zeros)
    assert all(abs(a - b) > tiny for i, a in enumerate(zeros) for b in zeros[:i])
    columns = [(eye - idle * batch(tiny)) * kernel(tiny) ** -1 * ones * rate + ones]
    for s in zeros:
        null = (kernel(s) + mp.mpf(10) ** -90 * eye) ** -1 * mp.matrix([mp.sqrt(i + 2) for i in range(n)])
        columns.append((eye - idle * batch(s)) * null / mp.norm(null))
    empty = (mp.matrix([list(column) for column in columns]) ** -1 * eye[:, 0]).T
    mean_size = mp.fsum(k * p for k, p in sizes)

    def delays(s):
        row, g = empty * idle + rate * empty * (eye - idle * batch(s)) * kernel(s) ** -1, service(s)
        wait = sojourn = 0
        for position in range(1, sizes[-1][0] + 1):
            share = mp.fsum(p for k, p in sizes if k >= position) / mean_size
            wait, row = wait + share * (row * ones)[0], row * g
            sojourn += share * (row * ones)[0]
        return wait, sojourn

    metrics = {"p_batch_finds_empty": float((empty * ones)[0].real)}
    for name, a, b, c in zip(("wait", "sojourn"), *(delays(k * tiny) for k in (1, 2, 3)), strict=True):
        mean = (a - b) / tiny
        metrics[f"{name}.mean"] = float(mean.real)
        metrics[f"{name}.variance"] = float(((a - 2 * b + c) / tiny**2 - mean**2).real)
    return metrics
