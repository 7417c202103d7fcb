"""`python -m benchmarks --data DIR [NAME...]`: run benchmarks and print Markdown tables."""

import argparse
from importlib import import_module
from pathlib import Path

from benchmarks.bench import Bench, machine, running_suite


def main() -> None:
    folder = Path(__file__).parent
    known = sorted(f"{path.parent.name}/{path.stem}" for path in folder.glob("*/bench_*.py"))
    known = [name.replace("/bench_", "/") for name in known]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"a prefix of any of: {', '.join(known)}")
    parser.add_argument("--data", type=Path, required=True, help="folder of public instance sets")
    parser.add_argument("--out", type=Path, help="also write the tables to this file")
    parser.add_argument("--only", default="", help="a regular expression for instance names")
    parser.add_argument("--seconds", type=float, help="replace each benchmark's time limit")
    parser.add_argument("--no-peers", action="store_true", help="measure Drayline alone")
    parser.add_argument("--threads", type=int, default=1, help="the option of Drayline's jobs")
    arguments = parser.parse_args()
    chosen = [name for name in known if name.startswith(tuple(arguments.names or [""]))]
    if not chosen:
        parser.error(f"no such benchmark; there are {', '.join(known)}")

    sections = [machine()]
    print(sections[0], end="\n\n")
    for name in chosen:
        module = import_module(f"benchmarks.{name.replace('/', '.bench_')}")
        services = getattr(module, "SERVICES", [name.split("/")[0].replace("_", "-")])
        with running_suite(services) as url:
            bench = Bench(url, arguments)
            for table in module.run(bench):
                sections.append(table.markdown())
                print(sections[-1], end="\n\n", flush=True)
                if arguments.out:
                    arguments.out.write_text("\n\n".join(sections) + "\n", "utf-8")


if __name__ == "__main__":
    main()
