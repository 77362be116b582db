"""Write record.json: what a release answers to each case.

From the project's root, with the release's commit for a9f6f77:

    mkdir -p build/release && git archive a9f6f77 crp_xl templates | tar -x -C build/release
    PYTHONPATH=build/release:. .venv/bin/python -P -m tests.released.record build/release

Never record the working copy to make a test pass: list the case in CORRECTIONS instead.
"""

import json
import sys
from pathlib import Path

import crp_xl
from tests.released.cases import CASES

RECORD = Path(__file__).with_name("record.json")


def as_text(value):
    """JSON with a line for each row of a table, but a short answer on one line."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    if len(text) <= 100:
        return text
    if isinstance(value, dict):
        lines = (f"{as_text(key)}:{as_text(each)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + "\n}"
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + ",\n".join(map(as_text, value)) + "\n]"
    return text


def main(release):
    if Path(crp_xl.__file__).resolve().parents[1] != Path(release).resolve():
        sys.exit(f"crp_xl comes from {crp_xl.__file__}, not from {release}: check PYTHONPATH.")
    answers = {case.name: case.answer() for case in CASES}
    if answered := [
        c.name for c in CASES if c.is_refused and "refused" not in str(answers[c.name])
    ]:
        sys.exit(f"The release does not refuse: {answered}")
    RECORD.write_text(as_text(answers) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
