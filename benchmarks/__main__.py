"""python -m benchmarks [NAME ...] [--write]: run benchmarks, and optionally rewrite their sections of docs/."""

import argparse
import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

SOURCES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))}
NAMES = [name for name, source in SOURCES.items() if "\ndef run(" in source]
DOCS = Path(__file__).parent.parent / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)} (default: all)")
    parser.add_argument("--write", action="store_true", help="put the output between its markers in docs/")
    parser.add_argument("--data", type=Path, help="the folder of real tables, for the benchmarks that use them")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no benchmark called {', '.join(unknown)}")
    for name in options.names or NAMES:
        run = import_module(f"benchmarks.{name}").run
        folder = inspect.signature(run).parameters.get("folder")
        if folder and folder.default is folder.empty and not options.data:
            print(f"{name} is left out: it needs --data FOLDER", file=sys.stderr)
            continue
        output = (run(options.data) if folder else run()).strip()
        print(f"## {name}\n\n{output}\n", flush=True)
        if options.write:
            _write(name, output)


def _write(name: str, output: str) -> None:
    for page in DOCS.glob("*.md"):
        parts = re.split(
            rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", page.read_text(encoding="utf-8"), maxsplit=1
        )
        if len(parts) > 1:
            page.write_text(f"{output}\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
