"""Crews and shared spares beside Storm, from the model's text to the first value."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import pmsrel
from benchmarks.harness import Row, Work, beside, check, isolated, share_of_peer
from benchmarks.models import warm_up

PARTS, NEEDED = 17, 14
NO_SLOWER = share_of_peer(1, "no slower")
TRIADS_FAIL = 0.0192185764  # by Storm, with every event marked as relevant


def _on_file(name: str, text: str, solve: Callable[[str], float]) -> Work:
    def work() -> float:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / name).write_text(text, encoding="utf-8")
            return solve(str(file))

    return work


def _our_crew() -> Work:
    warm_up()
    text = f"""component U(i) {{ rate = 1e-3 * (1 + i / 10); repair = 0.1 }}
        system S {{
          u[i in 0..{PARTS - 1}]: U(i)
          repair {", ".join(f"u[{i}]" for i in range(PARTS))} using crews(1)
          require {NEEDED} of u
        }}"""
    return lambda: pmsrel.loads(text).unavailability()


def _storms_crew() -> Work:
    import stormpy

    lines = ["ctmc", "module parts", *(f"d{i}: [0..1] init 0;" for i in range(PARTS))]
    for i in range(PARTS):
        first = " & ".join([f"d{i}=1", *(f"d{earlier}=0" for earlier in range(i))])
        lines += [f"<> d{i}=0 -> {1e-3 * (1 + i / 10)!r}: (d{i}'=1);", f"<> {first} -> 0.1: (d{i}'=0);"]
    lines += ["endmodule", f'label "down" = {"+".join(f"d{i}" for i in range(PARTS))} > {PARTS - NEEDED};']

    def solve(file: str) -> float:
        program = stormpy.parse_prism_program(file)
        (question,) = stormpy.parse_properties('S=? ["down"]', program)
        model = stormpy.build_model(program, [question])
        return stormpy.model_checking(model, question).get_value(model.initial_states[0])

    return _on_file("crew.sm", "\n".join(lines), solve)


def _triads() -> str:
    """Four triads, each with a cold spare, on four network elements that each serve one processor of every triad."""
    lines = ['toplevel "all";', '"all" or "t0" "t1" "t2" "t3";']
    for i in range(4):
        lines.append(f'"t{i}" 2of3 "g{i}0" "g{i}1" "g{i}2";')
        lines += [f'"g{i}{j}" csp "p{i}{j}" "p{i}3";' for j in range(3)]
        lines += [f'"p{i}{j}" lambda=0.11 dorm=0;' for j in range(4)]
        lines += [f'"f{i}" fdep "n{i}" "p0{i}" "p1{i}" "p2{i}" "p3{i}";', f'"n{i}" lambda=0.017 dorm=1;']
    return "\n".join(lines)


def _our_triads() -> Work:
    warm_up()
    return _on_file("triads.dft", _triads(), lambda file: pmsrel.load(file).unreliability(1))


def _storms_triads() -> Work:
    import stormpy.dft

    def solve(file: str) -> float:
        tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(file))
        settings = stormpy.dft.DftEnvironment()
        settings.analysis_environment.use_modularisation = True
        return stormpy.dft.analyze_dft(tree, stormpy.parse_properties('Pmin=? [F<=1 "failed"]'), environment=settings)[
            0
        ]

    return _on_file("triads.dft", _triads(), solve)


def crew() -> Row:
    return beside(isolated(_our_crew), "Storm", isolated(_storms_crew), NO_SLOWER, rtol=1e-5)


def triads() -> Row:
    return Row(check(isolated(_our_triads), TRIADS_FAIL, 1e-8), "Storm", isolated(_storms_triads), NO_SLOWER)


BENCHMARKS = [
    ("steady unavailability, 17 unlike parts and one crew (131,072 states)", crew),
    ("the tree of `ftpp_standard.dft`, unreliability at t = 1", triads),
]
