"""Lists the public items in rustdoc's pages, or checks that an earlier list is still among them.

    public_face.py DOC_FOLDER           prints the list
    public_face.py DOC_FOLDER LIST      names each line of LIST that is gone, and fails if any is

rustdoc shows a re-export as if it were defined where it is exported, so an item may move between crates.
"""

import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

KINDS = ("struct", "enum", "trait", "fn", "type", "constant")
# Left out: implementations that follow from others, that no program relies on, or that a re-export's page lacks.
IMPLIED = '<h2 id="blanket-implementations"'
UNPROMISED = re.compile(r"Freeze|Unpin|UnwindSafe|StructuralPartialEq|^impl.* !| for String$")


def text_of(markup: str) -> str:
    """The words of some markup, on one line and without the commas that only a line break brings."""
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.replace("</div>", " ").replace("ⓘ", ""))).split())
    return text.replace("( ", "(").replace(", )", ")").rstrip(",")


def members(kind: str, page: str) -> Iterator[str]:
    """What a program can use of one item."""
    page = page.split(IMPLIED)[0]
    declaration = re.search(r'<pre class="rust item-decl"><code>(.*?)</code></pre>', page, re.DOTALL)
    declared = text_of(declaration[1]) if declaration else ""
    if kind in ("fn", "type", "constant"):
        yield declared
    variants = re.findall(r'<section id="variant\.(\w+)"', page)
    is_open = "non_exhaustive" in declared.split("pub ")[0] or "private fields" in declared
    fields = re.findall(r'id="((?:variant\.\w+\.field|structfield)\.\w+)".*?<code>(.*?)</code>', page, re.DOTALL)
    # A program may match or build such a type in full, so it cannot grow either.
    if kind in ("struct", "enum") and not is_open:
        yield f"has exactly {len(variants)} variants and {len(fields)} fields"
    if kind == "trait":
        required = page.count('<section id="tymethod.')
        yield f"requires {required} methods"
    yield from (f"variant {name}" for name in variants)
    yield from (f"{anchor.rsplit('.', 1)[0]} {text_of(field)}" for anchor, field in fields)
    own, _, implementations = page.partition('<h2 id="trait-implementations"')
    headers = re.findall(r'<h4 class="code-header">(.*?)</h4>', own, re.DOTALL)
    headers += re.findall(r'<h3 class="code-header">(impl.*?)</h3>', implementations, re.DOTALL)
    yield from (header for header in map(text_of, headers) if not UNPROMISED.search(header))


def spelt_out(member: str, name: str) -> str:
    """A member as rustdoc shows it when it is re-exported from another crate: with no alias and no constant's value."""
    member = re.sub(r"\bSelf\b(?!::)", name, member).replace("Result<()>", "Result<(), Error>")
    if not member.startswith(f"pub type {name}"):
        member = re.sub(r"\bSpan\b", "Range<usize>", member)
    member = re.sub(r"\bValues\b(?! =)", "u64", member)
    return member.split(" = ")[0].rstrip(";") if member.startswith("pub const ") and " fn " not in member else member


def public_face(folder: Path) -> set[str]:
    lines: set[str] = set()
    for file in folder.glob("tappet_*/**/*.html"):
        kind, _, name = file.stem.partition(".")
        page = file.read_text(encoding="utf-8")
        if kind in KINDS and 'http-equiv="refresh"' not in page:
            path = "::".join([*file.parent.relative_to(folder).parts, name])
            lines |= {f"{path}: {spelt_out(member, name)}" for member in [kind, *members(kind, page)]}
    return lines


def main(folder: str, earlier: str | None = None) -> int:
    face = public_face(Path(folder))
    if earlier is None:
        print("\n".join(sorted(face)))
        return 0
    promised = Path(earlier).read_text(encoding="utf-8").splitlines()
    gone = [line for line in promised if line not in face]
    for line in gone:
        print(f"gone or changed: {line}")
    print(f"{len(promised) - len(gone)} of the {len(promised)} lines of {earlier} still hold")
    return 1 if gone else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
