"""Fails if Rust has miscompiled any crate of a release build. docs/building.md describes the fault.

Reads Cargo's JSON messages from standard input, and looks in the optimised MIR that emit-mir.sh has left beside each
crate for a `bool` that can be read before it is assigned. Rust accepts no such program, so only the compiler makes one.
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

DECLARATION = re.compile(r" +let (?:mut )?(_\d+): bool;")
BLOCK = re.compile(r"    (bb\d+)(?: \(cleanup\))?: \{")
STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
LOCAL = re.compile(r"\b_\d+\b")
TARGET = re.compile(r"\bbb\d+\b")
STORAGE = re.compile(r"Storage(?:Live|Dead)\((_\d+)\)")

SAMPLE = """
fn take(at: &mut usize, next: u8, wanted: u8) -> bool {
    let found = next == wanted;
    *at += usize::from(found);
    found
}
pub fn parse(at: &mut usize, next: u8, nested: fn()) {
    if take(at, next, 3) { nested() }
}
"""


@dataclass
class Function:
    """The MIR of one function: its `bool` locals, and the statements of each basic block."""

    signature: str
    bools: set[str] = field(default_factory=set)
    blocks: dict[str, list[str]] = field(default_factory=dict)

    def unassigned_reads(self) -> set[str]:
        """The statements that, on some path from the entry, read a `bool` that has no value."""
        reads: set[str] = set()
        unassigned_at = {"bb0": set(self.bools)}
        due = ["bb0"] if self.bools else []
        while due:
            block = due.pop()
            unassigned = set(unassigned_at[block])
            for statement in self.blocks[block]:
                if storage := STORAGE.match(statement):
                    unassigned |= self.bools & {storage[1]}
                    continue
                assigned, _, value = statement.partition(" = ")
                if not unassigned.isdisjoint(LOCAL.findall(value or statement)):
                    reads.add(statement)
                unassigned.discard(assigned)
            for target in TARGET.findall(self.blocks[block][-1].rpartition(" -> ")[2]):
                if target not in unassigned_at or not unassigned <= unassigned_at[target]:
                    unassigned_at.setdefault(target, set()).update(unassigned)
                    due.append(target)
        return reads


def functions(mir: Iterable[str]) -> Iterator[Function]:
    function = None
    block = None
    for line in mir:
        if line.startswith("fn "):
            function = Function(line.rstrip(" {\n"))
        elif function is None:
            continue
        elif line.startswith("}"):
            yield function
            function = None
        elif line.startswith("    }"):
            block = None
        elif block is not None:
            statement = STRING.sub('""', line).strip()
            if not statement.startswith("//"):
                block.append(statement)
        elif start := BLOCK.match(line):
            block = function.blocks[start[1]] = []
        elif declaration := DECLARATION.match(line):
            function.bools.add(declaration[1])


def findings(mir: Iterable[str]) -> list[str]:
    return [f"{it.signature}\n    {read}" for it in functions(mir) for read in sorted(it.unassigned_reads())]


def check_on_sample() -> None:
    """MIR has no stable format, so first see that the fault is found in what this compiler prints."""
    command = ["rustc", "--crate-type=lib", "-Copt-level=3", "--emit=mir=-", "-"]
    mir = subprocess.run(command, input=SAMPLE, stdout=subprocess.PIPE, text=True, check=True).stdout
    # A compiler that has the fault has dropped these lines already.
    if not findings(line for line in mir.splitlines() if " = Eq(" not in line):
        sys.exit("error: the check misses the fault in its own sample: has the format of MIR changed?")


def mir_files(messages: Iterable[str]) -> Iterator[Path]:
    """One for each optimised crate. Build scripts and macros are not optimised, and are not in the binary."""
    for message in map(json.loads, messages):
        if message["reason"] != "compiler-artifact" or message["profile"]["opt_level"] == "0":
            continue
        built = Path(message["filenames"][0])
        if message["executable"]:
            # Cargo links the executable into place from a name that has a hash in it.
            copies = (built.parent / "deps").glob(f"{built.name}-*")
            yield next(copy for copy in copies if copy.samefile(built)).with_suffix(".mir")
        else:
            yield built.with_name(built.stem.removeprefix("lib") + ".mir")


def main() -> None:
    check_on_sample()
    paths = list(mir_files(sys.stdin))
    if not paths:
        sys.exit("error: Cargo named no optimised crate")
    found = []
    for path in paths:
        with path.open(encoding="utf-8") as mir:
            found += [f"{path}: {finding}" for finding in findings(mir)]
    if found:
        sys.exit("\n".join([*found, "error: Rust has miscompiled the functions above; see docs/building.md"]))
    print(f"No bool is read before it is assigned, in {len(paths)} crates")


if __name__ == "__main__":
    main()
