"""Systems with history, each with a measure, a time, and its true value.

The value is a number worked out here, or the text of a system whose exact value is the same, or None for its own.
"""

import math

from scipy.integrate import quad

import pmsrel


def system(types, body):
    return f"{types}\nsystem S {{ {body} }}"


def weibull_fails(t, shape=2, scale=1000):
    return -math.expm1(-((t / scale) ** shape))


def both_fail_in_turn(t):
    return quad(lambda s: 2 * s / 1e6 * (1 - weibull_fails(s)) * weibull_fails(t - s), 0, t, epsabs=0)[0]


def pair_with_fixed_repair(rate, repair):
    second = -math.expm1(-rate * repair)
    return (1 / (2 * rate) + second / rate) / second


def stressed_place_and_spare_fail():
    """In 50 h, with the place at twice its pace."""
    return quad(lambda s: 8 * s / 1e6 * (1 - weibull_fails(2 * s)) * weibull_fails(50 - s), 0, 50, epsabs=0)[0]


DISK = "component P { mttf = 1.2e6 h; mttr = 24 h }"
RAID = system(DISK, "p[12]: P; require 10 of p")
AGED = "component P { life = weibull(2, 1000 h) }"
COLD = system(AGED, "a, b: P; replace a using b; require a")
SHARED = "p[3]: P; repair p using crews(1); require 2 of p"
CHAIN = """markov P {
  start good;  failed dead
  good -> worn at 1e-4;  worn -> good at 0.05;  worn -> dead at 1e-5;  dead -> good at 0.1
}"""
STAGES = "markov P { start a; failed c; a -> b at 0.002; b -> c at 0.002; c -> a at 0.5 }"
PAIR = "module Pair { u[2]: U; require any of u }"
GROUPS = "p[8, 4]: P; for g in 0..7 { require 2 of p[g, 0..3] }"

CASES = {
    "rare loss": (RAID, "unreliability", 87600, None),
    "rare outage at a time": (RAID, "unavailability", 200, None),
    "rare outage in the long run": (RAID, "downtime", None, None),
    "mean that settles": (RAID, "mean_unavailability", 2000, None),
    "long life": (RAID, "mttf", None, None),
    "many groups": (system(DISK, GROUPS), "unreliability", 1e4, None),
    "rare survival": (
        system("component P { rate = 0.02; mttr = 50 h }", "p[2]: P; require any of p"), "reliability", 1200, None,
    ),
    "slow repair": (system("component P { rate = 0.01; mttr = 200 h }", SHARED), "mttf", None, None),
    "rare coverage": (
        system("component P { rate = 1e-5; mttr = 1 h; coverage = 0.9999999 }", "p[3]: P; require any of p"),
        "unreliability", 1e4, None,
    ),
    "rare false starts": (
        system(
            "component P { rate = 1e-4; mttr = 1 h }\ncomponent D { rate = 1e-6; mttr = 9 h; starts = 0.9999 }",
            "p: P; d[2]: D; replace p using d; require p",
        ),
        "failure_frequency", 5000, None,
    ),
    "long outages beside brief ones": (
        system(
            "component P { rate = 1e-6; mttr = 8 h; diagnosed = 0.6 }",
            "p[3]: P; common p using beta(0.01); test p every 8760 h; repair p using crews(1); require any of p",
        ),
        "mean_unavailability", None, None,
    ),
    "spares that two conditions share": (
        system(
            "component P { rate = 1e-5; mttr = 50 h }",
            "a, b, c, s: P; replace a using s; replace b using s; require a and (b or c)",
        ),
        "unreliability", 900, None,
    ),
    "false starts beside rare failures": (
        system(
            "component P { rate = 1e-7; mttr = 8 h; starts = 0.9 }\ncomponent X { rate = 1e-6; mttr = 99 h }",
            "a[2], s[2]: P; x: X; replace a using s; s needs x; require any of a or x",
        ),
        "unreliability", 900, None,
    ),
    "bad from the start": (
        system(f"{DISK}\ncomponent F {{ reliability = 0.999999 }}", "p[2]: P; f: F; require p[0] or (p[1] and f)"),
        "unreliability", 10, None,
    ),
    "fixed repair": (
        system("component P { rate = 1e-5; repair = fixed(24 h) }", "p[2]: P; require any of p"),
        "mttf", None, pair_with_fixed_repair(1e-5, 24),
    ),
    "cold spare": (COLD, "unreliability", 5, both_fail_in_turn(5)),
    "life with a cold spare": (COLD, "mttf", None, 2000 * math.gamma(1.5)),
    "mean with a cold spare": (COLD, "mean_unavailability", 500, quad(both_fail_in_turn, 0, 500)[0] / 500),
    "hot spare": (
        system(
            f"{AGED}\ncomponent Q {{ life = weibull(3, 500 h); dormancy = 1 }}",
            "a: P; b: Q; replace a using b; require a",
        ),
        "unreliability", 20, weibull_fails(20) * weibull_fails(20, 3, 500),
    ),
    # Where a crew is shared evenly, only the means count in the long run.
    "even sharing": (
        system("component P { life = weibull(2, 200 h); repair = fixed(40 h) }", SHARED), "unavailability", None,
        system(f"component P {{ mttf = {200 * math.gamma(1.5)} h; mttr = 40 h }}", SHARED),
    ),
    "even sharing of wide laws": (
        system("component P { life = weibull(0.5, 5e4 h); repair = lognormal(2 h, 0.8) }", SHARED),
        "failure_frequency", None,
        system(f"component P {{ mttf = 1e5 h; mttr = {2 * math.exp(0.32)} h }}", SHARED),
    ),
    "stages": (
        system("component P { life = gamma(2, 500 h); mttr = 2 h }", "p[2]: P; require any of p"), "mttf", None,
        system(STAGES, "p[2]: P; require any of p"),
    ),
    "tested wear": (
        system(AGED, "p[2]: P; test p every 30 h; require any of p"), "unavailability", 50,
        (weibull_fails(50) - weibull_fails(30) + weibull_fails(30) * weibull_fails(20)) ** 2,
    ),
    "chain": (system(CHAIN, "p[2]: P; require any of p"), "unreliability", 1000, None),
    "scheme": (
        system(
            "component U { rate = 1e-5 }\ncomponent P { life = nmr(U, 3); mttr = 5 h }", "p[2]: P; require any of p"
        ),
        "unreliability", 1e4, None,
    ),
    "repair inside": (
        system(
            f"component U {{ rate = 1e-4; mttr = 5 h }}\n{PAIR}\ncomponent P {{ life = Pair }}",
            "p[2]: P; require any of p",
        ),
        "unreliability", 2000, None,
    ),
    "tests inside, with coverage": (
        system(
            "component U { rate = 2e-3 }\nmodule Pair { u[2]: U; test u every 100 h; require any of u }\n"
            "component P { life = Pair; coverage = 0.99 }",
            "p[3]: P; require any of p",
        ),
        "unreliability", 2000, None,
    ),
    "repair inside, with rare coverage": (
        system(
            f"component U {{ rate = 1e-4; mttr = 5 h }}\n{PAIR}\ncomponent P {{ life = Pair; coverage = 0.99999 }}",
            "p[2]: P; require any of p",
        ),
        "unavailability", None, None,
    ),
    "a spare that wears inside, with coverage": (
        system(
            f"{AGED}\nmodule M {{ a, b: P; replace a using b; require a }}\ncomponent Q {{ life = M; coverage = 0.9 }}",
            "q: Q; x: Perfect; require q or x",
        ),
        "unreliability", 50, 0.1 * both_fail_in_turn(50),
    ),
    "wear inside": (
        system(
            f"component U {{ life = weibull(2, 1000 h) }}\n{PAIR}\ncomponent P {{ life = Pair; mttr = 30 h }}",
            "p[2]: P; repair p using crews(2); require any of p",
        ),
        "unavailability", None, (30 / (30 + 1000 * math.gamma(1.5) * (2 - 0.5**0.5))) ** 2,
    ),
    "phases": (
        system(
            AGED,
            """a, b: P; replace a using b
            phase out lasting 20 h { stress a by 2 }
            phase back lasting 30 h { stress a by 2; require a }""",
        ),
        "unreliability", 50, stressed_place_and_spare_fail(),
    ),
}  # fmt: skip


def case(name):
    text, measure, t, value = CASES[name]
    if not isinstance(value, float):
        value = getattr(pmsrel.loads(value or text), measure)(*([] if t is None else [t]))
    return pmsrel.loads(text), measure, t, value
