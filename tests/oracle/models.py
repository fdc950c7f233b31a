"""The four vector fields. The state is [ln I, S, infections, integral of p, the model's own...].

Each function takes the scenario and the current branch p(I), and returns the right-hand side.
"""

from itertools import pairwise
from math import exp


def prevalence(x):
    """I from ln I, kept finite at the wild trial points of a step that will be rejected."""
    return exp(x if x < 1 else 1)


def transmission(scenario, response):
    r_nat, rho, waning = scenario["r0_nat"], scenario["rho"], scenario.get("waning", 0)
    drop = r_nat - scenario["r0_int"]

    def field(t, y):
        x, s, _, _ = y.tolist()
        i = prevalence(x)
        p = response(i)
        force = (r_nat - drop * p) * s
        return [force - 1, rho * (1 - s) + waning * (1 - s - i) - force * i, force * i, p]

    return field


def vaccination(scenario, response):
    beta, mu, v_nat = scenario["beta"], scenario["mu"], scenario["v_nat"]
    delta, rise = scenario["gamma"] + mu, scenario["v_int"] - v_nat

    def field(t, y):
        x, s, _, _ = y.tolist()
        i = prevalence(x)
        p = response(i)
        incidence = beta * s * i
        return [beta * s - delta, mu * (1 - s) - (v_nat + rise * p) * s - incidence, incidence, p]

    return field


def information(scenario, response):
    """Its own states are u = sigma E / I, which stays of order one in a trough, and each Mk."""
    beta0, mu, nu, sigma, a, p, w, q = (
        scenario[name] for name in ("beta0", "mu", "nu", "sigma", "a", "p", "w", "q")
    )
    contact = {
        "rational": lambda m: 1 / (1 + p * m),
        "quadratic": lambda m: 1 / (1 + p * m * m),
        "exponential": lambda m: exp(-p * m),
    }[scenario["contact"]]
    latent = scenario["structure"] == "seir"
    returning = nu if scenario["structure"] == "sis" else 0

    def field(t, y):
        x, s, _, _, u, *chain = y.tolist()
        i = prevalence(x)
        force = beta0 * contact(max(chain[-1], 0.0)) * s
        growth = (u if latent else force) - mu - nu
        du = sigma * force - (mu + sigma + growth) * u if latent else 0.0
        delays = [a * (fed - m) for fed, m in pairwise([w * i / (1 + q * i), *chain])]
        return [growth, mu * (1 - s) + (returning - force) * i, force * i, 0.0, du, *delays]

    return field


def backward(scenario, response):
    beta, mu, nu, waning, boost = (scenario[n] for n in ("beta", "mu", "nu", "waning", "boost"))

    def field(t, y):
        x, s, _, _ = y.tolist()
        i = prevalence(x)
        force = beta * (1 + boost * i) * s
        return [force - mu - nu, mu * (1 - s) + waning * (1 - s - i) - force * i, force * i, 0.0]

    return field


FIELDS = {model.__name__: model for model in (transmission, vaccination, information, backward)}


def own_states(scenario):
    return scenario["order"] + 2 if scenario["model"] == "information" else 0


def endemic_level(scenario, p):
    """I* under a constant response p, or 0 if the infection cannot persist."""
    if scenario["model"] == "transmission":
        r = scenario["r0_nat"] - (scenario["r0_nat"] - scenario["r0_int"]) * p
        waning = scenario.get("waning", 0)
        return (1 - 1 / max(r, 1)) * (scenario["rho"] + waning) / (1 + waning)
    beta, mu = scenario["beta"], scenario["mu"]
    v = scenario["v_nat"] + (scenario["v_int"] - scenario["v_nat"]) * p
    return max(mu / (scenario["gamma"] + mu) - (mu + v) / beta, 0) if beta and mu else 0
