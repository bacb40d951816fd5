import statistics
import time

missed = []


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work, repeats):
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def report(what, value, unit, at_most=None, at_least=None):
    verdict, met = "", True
    if at_most is not None:
        verdict, met = f"target ≤ {at_most:g}", value <= at_most
    if at_least is not None:
        verdict, met = f"target ≥ {at_least:g}", value >= at_least
    if verdict:
        verdict += ": met" if met else ": MISSED"
    if not met:
        missed.append(what.strip())
    print(f"{what:<74} {value:>9.3g} {unit:<4} {verdict}", flush=True)
