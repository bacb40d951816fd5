import statistics
import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work, repeats):
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def report(what, value, unit, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<74} {value:>9.3g} {unit:<4} {verdict}", flush=True)
