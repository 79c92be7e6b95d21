"""Judges random calls of submax against brute force."""

import argparse
import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from tqdm import tqdm

from .cases import CASES_PER_OBJECTIVE, run_case
from .source import PREAMBLE
from .tally import Tally, run_cases

BATCH = 25 * CASES_PER_OBJECTIVE


def main():
    parser = argparse.ArgumentParser(prog="python tests/differential", description=__doc__)
    parser.add_argument("--calls", type=int, default=10_000, help="how many cases to run (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", metavar="TEXT", help="draw only objectives with this in their names")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    parser.add_argument("--show", type=int, metavar="N", help="print only the N shortest failures of each kind")
    parser.add_argument("--case", type=int, metavar="NUMBER", help="run and print this one case")
    arguments = parser.parse_args()

    if arguments.case is not None:
        case = run_case(arguments.seed, arguments.case, arguments.only)
        print(PREAMBLE, case, sep="\n")
        return 1 if case.failures else 0

    tally = run_in_processes(arguments.seed, range(arguments.calls), arguments.jobs, arguments.only)
    if tally.failed:
        print(PREAMBLE, tally.examples(arguments.show), "", sep="\n")
    print(tally.summary())
    return 1 if tally.failed else 0


def run_in_processes(seed, numbers, jobs, only):
    batches = [numbers[start : start + BATCH] for start in range(0, len(numbers), BATCH)]
    tally = Tally()
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        parts = pool.map(functools.partial(run_cases, seed, only=only), batches)
        for part in tqdm(parts, total=len(batches), unit="batch", disable=None, leave=False):
            tally.add(part)
    return tally
