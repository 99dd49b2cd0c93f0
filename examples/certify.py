"""Certify a file of counts from Python, and write a certificate that anyone can recheck.

python examples/certify.py                      # the simulated W state beside this script
python examples/certify.py counts.csv ghz --save claim.json
"""

import argparse
import sys
from pathlib import Path

import tomoconvex as tc


def main() -> int:
    parser = argparse.ArgumentParser(description="Bound a fidelity and test for entanglement.")
    parser.add_argument("counts", nargs="?", default=Path(__file__).with_name("w3_simulated.csv"))
    parser.add_argument("target", nargs="?", default="w", help="a state's name (default: w)")
    parser.add_argument("--save", metavar="FILE", help="write the certificate here")
    args = parser.parse_args()

    data = tc.load(args.counts)
    region = tc.confidence_region(data, confidence_level=0.95)
    print(region, *data.notes, sep="\n", end="\n\n")
    try:
        # Everything that comes from one region holds together.
        results = [tc.fidelity(region, args.target)]
        if len(data.dims) > 1:
            results += [tc.negativity(region, parties=[0]), tc.certify_gme(region, accuracy=0.01)]
    except tc.InconsistentDataError:
        print(tc.diagnose(region))
        return 3
    print(*results, sep="\n\n")

    if args.save:
        tc.save_certificate(results, args.save)
        print("", tc.verify(args.save), sep="\n")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except tc.InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
