"""Reading a study: what it means, and what is refused."""

import codecs
import random
import re
import sys
from pathlib import Path

import pytest

import holderopt as ho
from holderopt.studies import StudyError, load_study, parse_study, solver_from_toml

SAMPLES = Path(__file__).parents[1] / "samples" / "study-v1"
SAMPLE = (SAMPLES / "study.toml").read_text(encoding="utf-8")
ONE = 'problems = ["hansen_02"]\n'
A3 = '[solvers.s]\npreset = "a3"\n'


def faults_of(text, beside=SAMPLES):
    with pytest.raises(StudyError) as caught:
        parse_study(text, beside)
    return caught.value.faults


def test_the_samples_of_version_1_open():
    study = load_study(SAMPLES / "study.toml")
    assert study.solvers == ("a3", "mine (reliability=1.2)", "mine (reliability=2.0)")
    assert len(study.problems) == 20
    assert load_study(SAMPLES / "every-key.toml").problems == ("famularo_02", "cusp", "math:sin")


def test_sweeps_multiply_and_are_labelled():
    study = parse_study(
        ONE
        + """
        [solvers.p]
        preset = ["a2", "a3"]
        reliability = [1.5, 2]
        floor = [0.1]
        [solvers.e]
        preset = "a3"
        estimator = ["given", { type = "local-tuning", reliability = [2, 3] }]
        [solvers.s]
        preset = "a3"
        stop.any = [{ type = "stagnation", trials = [5, 9] }, { type = "target", value = 0 }]
        """
    )
    assert study.solvers == (
        "p (a2, reliability=1.5)",
        "p (a2, reliability=2)",
        "p (a3, reliability=1.5)",
        "p (a3, reliability=2)",
        "e (estimator=given)",
        "e (estimator=local-tuning(reliability=2))",
        "e (estimator=local-tuning(reliability=3))",
        "s (trials=5)",
        "s (trials=9)",
    )


def test_keys_and_built_in_names_ignore_letter_case():
    solver = solver_from_toml(
        """
        [SOLVERS.x]
        Preset = "A3"
        BOUNDING = "Tangent"
        Max-Evals = 7
        estimator = { TYPE = "LocalTuning", Unit-Free = true, estimate = "PRINTED" }
        """
    )
    expected = {"unit_free": True, "estimate": "printed", "max_evals": 7}
    assert solver == ho.preset("a3", bounding=ho.Tangent(), **expected)
    problems = parse_study(
        'PROBLEMS = ["Lera_Sergeyev", "GKLS-2s-001"]\n' + A3.replace("a3", "Default")
    )
    assert problems.problems[-2:] == ("lera_sergeyev_F100", "gkls_2s_001")


def test_all_faults_come_at_once_with_key_and_nearest_name():
    faults = faults_of(
        """
        max_eval = 5
        tol = 0
        problems = ["hansn", { formula = "1/2x", bounds = [0, 1], exponent = 2, constnt = 1 }]
        [success]
        acuracy = 0.1
        [solvers.a]
        preset = "gjee"
        relibility = 2
        [solvers.b]
        preset = "a3"
        bounding = "my_rules:Goldn"
        selection = "lowest-bond"
        estimator = { type = "local-tuning", reliability = [0.5, 2], floor = -1, unit_fre = true }
        """
    )
    expected = {
        "max_eval": "'max_evals'",
        "tol": "greater than 0",
        "problems[1]": "'hansen'",
        "problems[2].constnt": "'constant'",
        "problems[2].exponent": "1/2",
        "problems[2].formula": "2x",
        "success.acuracy": "'accuracy'",
        "solvers.a.preset": "'gje'",
        "solvers.a.relibility": "'reliability'",
        "solvers.b.bounding": "'Golden'",
        "solvers.b.selection": "'lowest-bound'",
        "solvers.b.estimator.unit_fre": "'unit_free'",
        "solvers.b.estimator.reliability": "at least 1",
        "solvers.b.estimator.floor": "at least 0",
    }
    found = dict(fault.split(": ", 1) for fault in faults)
    assert len(faults) == len(found)
    assert found.keys() == expected.keys()
    assert [key for key in expected if expected[key] not in found[key]] == []


def own(keys):
    return f'problems = [{{ formula = "x", bounds = [0, 1], {keys} }}]\n'


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "problems: is missing"),
        ("version = 9\nnew = 1", "version: this release reads up to version 4, not 9"),
        ("problems = []\n" + A3, "problems: the list is empty"),
        ('problems = ["hansen", "hansen_02"]\n' + A3, "already has a problem named 'hansen_02'"),
        (ONE + '[solvers]\npreset = "a3"', "solvers.preset: must be a table"),
        (ONE + "max_evals = [1, 2]\n" + A3, "sweeps only in the table of a solver"),
        (ONE + "name = 2024-01-02\n" + A3, "name: 2024-01-02 is a date"),
        (ONE + 'name = "a\\nb"\n' + A3, "one line"),
        (ONE + A3 + 'PRESET = "a2"', "solvers.s.PRESET: is given twice"),
        (ONE + A3 + "reliability = []", "solvers.s.reliability: the list is empty"),
        (ONE + A3 + "reliability = [2, 2]", "twice"),
        (ONE + A3 + "reliability = 1,5", "decimals with a point"),
        (ONE + A3 + "unit_free = True", "lower case"),
        (ONE + A3 + "bounding = “secant”", "straight quotes"),
        (ONE + A3 + 'bounding = "given"', "belongs under estimator"),
        (ONE + A3 + 'bounding = "none"', "bounding must be a BoundingRule"),
        (ONE + A3 + 'bounding = "os:abort"', "not a subclass of BoundingRule"),
        (ONE + A3 + 'bounding = "my_rule:Golden"', "Did you mean 'my_rules'"),
        (ONE + A3 + 'bounding = "my_rules.py:Golden"', "without a folder or .py"),
        (ONE + A3 + 'bounding = "prover"', "Prover cannot work with LocalTuning"),
        (ONE + A3 + "estimator = { reliability = 2 }", "needs the key type"),
        (ONE + A3 + 'stop = "gap"', "give tol, rtol or both"),
        (ONE + A3 + "stop.all = []", "solvers.s.stop.all: the list is empty"),
        (ONE + '[solvers.s]\nbounding = "secant"', "estimator and selection"),
        (ONE + '[solvers.s]\nbaseline = "scipy-direkt"', "'scipy-direct'"),
        (ONE + '[solvers.s]\nbaseline = "scipy-direct"\ntol = 1', "solvers.s.tol: unknown key"),
        (ONE + '[solvers.s]\npreset = "sca"', "none of the problems. On hansen_02: Covering needs"),
        (ONE + "success = { accuracy = 1, distance = 1 }\n" + A3, "takes one measure"),
        (ONE + "success.certified = true\n" + A3, "no solver has a tol"),
        (own("optimum = 0") + "success.distance = 0.1\n" + A3, "needs optimum_at"),
        (own("optimum_at = 0") + "success.stop = true\n" + A3, "needs its optimum"),
        (own("optimum_at = 2") + A3, "outside the bounds"),
        (own('function = "math:sin"') + A3, "either a formula or a function"),
        ('problems = [{ function = "math:pi", bounds = [0, 1] }]\n' + A3, "not a function"),
        ('problems = [{ formula = "x", bounds = [1, 0] }]\n' + A3, "reversed"),
    ],
)
def test_a_fault_names_its_cause(text, fault):
    assert fault in "\n".join(faults_of(text))


def test_a_baseline_that_is_not_installed_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nlopt", None)
    (fault,) = faults_of(ONE + '[solvers.s]\nbaseline = "nlopt-direct"')
    assert "holderopt[nlopt]" in fault


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [
        ("broken", "1 / 0", "ZeroDivisionError"),
        ("broken", "def (", "SyntaxError"),
        ("broken", "raise SystemExit(3)", "SystemExit"),
        ("broken", "import no_such_package", "No module named 'no_such_package'"),
        ("random", "", "Rename the file"),
    ],
)
def test_a_module_that_cannot_be_imported_is_a_fault(tmp_path, name, code, cause):
    (tmp_path / f"{name}.py").write_text(code)
    (fault,) = faults_of(ONE + A3 + f'bounding = "{name}:Rule"', tmp_path)
    assert cause in fault


SWEEP = f"{list(range(1, 201))}"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("#" * 1_000_001, "at most 1,000,000 bytes"),
        (ONE + A3 + f"reliability = {SWEEP}\nfloor = {SWEEP}", "40,000 solvers"),
        (ONE + A3 + "".join(f"k{n} = [1, 2]\n" for n in range(2000)), "over a trillion"),
        (
            f'problems = ["gkls-2s"]\n{A3}reliability = {SWEEP}\nfloor = [1, 2, 3, 4, 5, 6]',
            "120,000 runs",
        ),
        ("a = " + "[" * 100_000, "32 deep"),
        ("a = " + "[" * 40 + "]" * 40, "32 deep"),
        ("a." * 400_000 + "a = 1", "32 deep"),
        ("a = " + "9" * 100_000, "too many digits"),
        ("a = 0x" + "f" * 100_000, "64 bits"),
    ],
    ids=range(9),
)
def test_past_a_limit_the_refusal_says_so(text, limit):
    (fault,) = faults_of(text)
    assert limit in fault


def test_the_list_of_faults_is_capped():
    assert len(faults_of("".join(f"k{n} = 1\n" for n in range(5000)))) == 100


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_encodings_and_line_ends_give_the_same_study(tmp_path, mark, encoding, line_end):
    path = tmp_path / "mon étude.TOML"
    path.write_bytes(mark + f'name = "Hölder"\n{ONE}{A3}'.replace("\n", line_end).encode(encoding))
    study = load_study(path)
    assert (study.name, study.problems, study.solvers) == ("Hölder", ("hansen_02",), ("s",))


def test_files_that_cannot_be_read_name_the_cause(tmp_path):
    (tmp_path / "legacy").write_bytes(f'{ONE}name = "Hölder"'.encode("cp1252"))
    (tmp_path / "large").write_bytes(b" " * 1_000_001)
    causes = {"legacy": "line 2 .* UTF-8", "large": "1,000,000", "absent": "read", ".": "read"}
    for name, cause in causes.items():
        with pytest.raises(StudyError, match=cause):
            load_study(tmp_path / name)


VALUES = [
    *("0", "-1", "1e999", "nan", "1e-320", "9223372036854775807", "true", "07:32:00"),
    *("[]", "[[]]", "{}", "[{}]", "[1, 'a']", "[[0, 1], [2]]", "[[0, 1], [0, 1]]"),
    *("''", "' '", "'none'", "'default'", "':'", "'a:b'", "'\u0130'", '"\\u0000"', "'9**9**9'"),
    *("{ type = 1 }", "{ any = 1 }", "{ all = ['none'] }", "{ object = 1 }", "{ type = 'gap' }"),
    *("'__import__(\"os\").abort()'", "'os:abort'", "'builtins:dict'", "'holderopt:Reducer'"),
]


def mutated(text, rng):
    """Replace a few values, keys or characters."""
    for _ in range(rng.randint(1, 3)):
        pattern, choices = rng.choice(
            [
                (r'(?<== )("[^"]*"|[\w.-]+|\[[^\[\]]*\])', VALUES),
                (r'(?<== )("[^"]*"|[\w.-]+|\[[^\[\]]*\])', VALUES),
                (r"\w+(?= =)", [*re.findall(r"\w+(?= =)", text), "baseline", "object", '""']),
                (r"(?s).", ["", *"[]{}=,.\"'\\\n\0é\ud800"]),
            ]
        )
        place = rng.choice(list(re.finditer(pattern, text)))
        text = text[: place.start()] + rng.choice(choices) + text[place.end() :]
    return text


def test_any_text_gives_a_study_or_our_error():
    rng = random.Random(0)
    seeds = [SAMPLE, (SAMPLES / "every-key.toml").read_text(encoding="utf-8")]
    outcomes = set()
    for _ in range(250):
        try:
            outcomes.add(type(parse_study(mutated(rng.choice(seeds), rng), SAMPLES)).__name__)
        except StudyError:
            outcomes.add("StudyError")
    assert outcomes == {"Study", "StudyError"}


def test_any_bytes_give_our_error(tmp_path):
    rng = random.Random(0)
    for size in range(100):
        mark = rng.choice([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF32_BE])
        (tmp_path / "study").write_bytes(mark + rng.randbytes(size))
        with pytest.raises(StudyError):
            load_study(tmp_path / "study")
