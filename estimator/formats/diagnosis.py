"""Error messages for a line that is not DIMACS CNF. Usually the file has another format."""

import re

from estimator.limits import MAX_VARIABLE, variable_too_high

WCNF = "this is WCNF (weighted MaxSAT), not DIMACS CNF"
ICNF = "this is iCNF (clauses and cubes), and here only DIMACS CNF is read"
ICNF_AS_CUBES = "this is a whole iCNF file, with clauses; give it as FILE, not as the cube file"
FORMULA_AS_CUBES = "this is a formula; a cube file has only lines `a LITERALS 0`"
CLAUSE_AS_CUBE = "a cube must start with `a`; a cube file has only lines `a LITERALS 0`"
BAD_CONSTRAINT = "a cardinality constraint is `k BOUND LITERALS 0`, or `LITERALS <= BOUND` alone"

_GRAPH = "this is a graph file, not DIMACS CNF"
_OLD_PROJECTION = "write this projection with the header `p cnf`, and `c p show` in place of `vp`"
_XOR = "XOR constraints are not supported; encode them as clauses"
_SHOWN_BYTES = 40

_OTHER_HEADERS = {
    rb"p\s+wcnf": WCNF,
    rb"p\s+(edges?|col|tw|sp|max|min|graph)\b": _GRAPH,
    rb"p\s*knf": "the header must be `p knf VARIABLES CONSTRAINTS`, which counts the clauses too",
    rb"p\s+pw?cnf": _OLD_PROJECTION,
    rb"p\s+(xnf|xor)": _XOR,
    rb"p\s+(dnf|gcnf|sat[ex]*)\b": "this is another DIMACS format, not CNF",
}
_OTHER_LINES = {
    rb"x\s*-?\d": _XOR,
    rb"h\s+-?\d": WCNF,
    rb"e\s+\d+\s+[1-9]\d*\s*$": _GRAPH,
    rb"[ae]\s+\d[\d\s]*$": "this is a QDIMACS quantifier, or a cube without the header `p inccnf`",
    rb"a\s+-?\d": "a cube needs `p inccnf` and the clauses above it; bare cubes go to --cube-file",
    rb"vp\s+\d": _OLD_PROJECTION,
    rb"w\s+-?\d": "weights are not supported, neither in counts nor in constraints",
    rb"d\s+-?\d": "this is a DRAT proof, not DIMACS CNF",
    rb"s\s+(un)?satisfiable|v\s+-?\d": "this is a solver's output, not DIMACS CNF",
    rb"a[ai]g\s+\d": "this is an AIGER circuit, not DIMACS CNF",
    rb"\*\s*#variable": "this is OPB (pseudo-Boolean), not DIMACS CNF",
    rb"\((set-|declare-|assert)": "this is SMT-LIB, not DIMACS CNF",
    rb"<(!doctype|html|\?xml)": "this is HTML or XML, not DIMACS CNF",
    rb"\{\\rtf": "this is rich text (RTF); save it as plain text",
    rb"%pdf-": "this is a PDF document, not DIMACS CNF",
    rb"version \S+git-lfs": "this is a Git LFS pointer; `git lfs pull` fetches the formula",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def bad_header(line: bytes) -> str:
    expected = f"the header must be `p cnf VARIABLES CLAUSES`, not {_quoted(line.strip())}"
    return _first_match(_OTHER_HEADERS, line) or expected


def other_format(line: bytes) -> str | None:
    """Return a message that names the format of the line, or None if it matches no known one."""
    return _first_match(_OTHER_LINES, line)


def bad_word(rest_of_line: bytes) -> str:
    word = rest_of_line.split()[0]
    if _CONTROL.search(rest_of_line):
        return f"binary data where text should be: {_quoted(word)}"
    if (number := re.fullmatch(rb"[-+]?0*(\d+)", word)) and int(number[1][:20]) > MAX_VARIABLE:
        return variable_too_high(_shortened(number[1]))
    if word in (b"=", b"==", b"<", b">"):
        return BAD_CONSTRAINT
    if re.match(rb"-?\d+[,;]", word):
        return f"{_quoted(word)} is not a literal; separate literals by spaces"
    if word.startswith((b"#", b"//", b";")):
        return f"{_quoted(word)} is not a literal; a comment starts with `c`"
    return f"{_quoted(word)} is not a literal"


def _first_match(causes: dict[bytes, str], line: bytes) -> str | None:
    return next((cause for start, cause in causes.items() if re.match(start, line, re.I)), None)


def _shortened(text: bytes) -> str:
    start = text[:_SHOWN_BYTES].decode(errors="replace")
    return f"{start}..." if len(text) > _SHOWN_BYTES else start


def _quoted(text: bytes) -> str:
    """Shorten and quote the user's text, escaping anything that a terminal would act on."""
    return repr(_shortened(text))
