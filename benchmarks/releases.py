"""The commands on the files in derivations/, beside an earlier commit: python benchmarks/releases.py [COMMIT].

Each command has a process of its own. Times are of the processor, and include the imports.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "27744fb"


def seconds(source, *args):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {**os.environ, "PYTHONPATH": str(source)}
    command = [sys.executable, "-m", "symcascade", *args]
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True, check=False)
    if done.returncode > 1:  # 1 only says that a claim is refuted
        sys.exit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


with tempfile.TemporaryDirectory() as folder:
    commit = sys.argv[1] if len(sys.argv) > 1 else FIRST_RELEASE
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for source in (folder, ROOT):
        subprocess.run([sys.executable, "-m", "compileall", "-q", "symcascade"], cwd=source, check=True)
    print(f"| command | {commit} | now | ratio |\n| --- | --- | --- | --- |")
    totals = [0.0, 0.0]
    for file in sorted(Path(folder, "derivations").glob("*.toml")):
        text = file.read_text()
        for command in ["derive"] * ("[derive]" in text) + ["check"] * ("[[claim" in text or "[[check" in text):
            old, new = (seconds(source, command, str(file)) for source in (folder, ROOT))
            totals = [totals[0] + old, totals[1] + new]
            print(f"| {command} {file.stem} | {old:.1f} s | {new:.1f} s | {new / old:.2f} |", flush=True)
    print(f"| all | {totals[0]:.0f} s | {totals[1]:.0f} s | {totals[1] / totals[0]:.2f} |")
