import json

import pytest

from riskcalc import StudyError, dump_study, load_study, parse_dam, reading


@pytest.fixture
def text(examples):
    return (examples / "caceres-embankment-dam.yaml").read_text(encoding="utf-8")


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, name="study.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study(path)

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_and_windows_line_ends(load, text, caceres, encoding):
    assert load(text.replace("\n", "\r\n").encode(encoding)) == caceres


def test_json_with_tabs_and_escapes(load, caceres):
    study = parse_dam(caceres.document() | {"name": "Presa \U0001f30a"})
    assert load(json.dumps(study.document(), indent="\t"), "study.json") == study


@pytest.mark.parametrize("code", ["007", "NO", "on", "1e5", "1.10", "2024-01-02", "12:30", "0x1F"])
def test_a_code_keeps_its_spelling(load, text, code):
    assert load(text.replace("code: MG18-1", f"code: {code}")).code == code


def test_numbers_and_bare_scenario_names(load, text):
    study = load(
        text.replace("day_share: 0.5", "day_share: 1e-4").replace('"2050"', "2050").replace("234", "0234")
    )
    assert (study.day_share, list(study.scenarios), study.crest_length_m) == (1e-4, ["2050"], 234)
    assert type(study.day_share) is float


def test_anchors_and_merges(load, text):
    text = text.replace("- {code: PEP,", "- &plan {code: PEP,") + "  - {<<: *plan, code: COPY}\n"
    first, *_, copied = load(text).measures
    assert (copied.code, copied.changes) == ("COPY", first.changes)


NESTED_ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        ("", "a.yaml", "empty"),
        ("# a comment", "a.yaml", "not nothing"),
        ("- 1", "a.yaml", "is a mapping"),
        ("format: 1\nkind: [dam\ncode: 1\n", "a.yaml", "Line 3: this is not valid YAML"),
        ("a:\n\tb: 1\n", "a.yaml", "not tabs"),
        ("format: 1\nformat: 1\n", "a.yaml", "Line 2: the key 'format' is given twice"),
        ("a: 1\n---\nb: 1\n", "a.yaml", "several documents"),
        ("a: !!python/tuple [1]", "a.yaml", "cannot use the tag"),
        ("a: &a [*a]", "a.yaml", "no anchor"),
        ("[a]: 1", "a.yaml", "must be a name"),
        (NESTED_ALIASES, "a.yaml", "aliases stand for more"),
        ("a: " + "[" * 40 + "]" * 40, "a.yaml", "nested more than 32"),
        ("a: " + "[" * 5000, "a.yaml", "Line 1: .*nest"),
        ('{"a": ' + "[" * 5000, "a.json", "nested more than 32"),
        ('{"a": ' + "[" * 40 + "]" * 40 + "}", "a.json", "nested more than 32"),
        ('{"a": 1, "a": 2}', "a.json", "given twice"),
        ('{\n"a": 1,}', "a.json", "Line 2"),
        ("a: 1\nb: \0", "a.yaml", "Line 2.*U.0000"),
        (b"a: \xc3\xb1\nb: \xf1", "a.yaml", "Line 2 is not UTF-8"),
        ("a:\xa01\nb: 2\n", "a.yaml", "no-break space"),
        ("7", "a.json", "is a mapping"),
        (b"\x81\x8d\xff", "a.yaml", "Save it as UTF-8"),
    ],
    ids=lambda value: repr(value)[:25],
)
def test_bad_files(load, content, name, words):
    with pytest.raises(StudyError, match=words):
        load(content, name)


def test_paths_that_are_no_study(tmp_path, examples, monkeypatch):
    for path, words in (
        (tmp_path / "none.yaml", "no file"),
        (tmp_path, "directory"),
        ("a" * 5000, "Cannot read"),
    ):
        with pytest.raises(StudyError, match=words):
            load_study(path)
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 100)
    with pytest.raises(StudyError, match="larger than"):
        load_study(examples / "gated-dam.yaml")


def test_a_plan_names_each_file_at_fault(load, text, tmp_path):
    (tmp_path / "bad.yaml").write_text(
        text.replace("reliability: 0\n", "reliability: 85\n"), encoding="utf-8"
    )
    structures = "[{study: bad.yaml}, {study: absent.yaml}, {study: study.yaml}]"
    with pytest.raises(StudyError) as caught:
        load(f"format: 1\nkind: plan\ncurrency: EUR\nstructures: {structures}")
    bad, absent, itself = caught.value.problems
    assert (bad.field, "bad.yaml" in bad.message) == ("structures[0].study.outlets[1].reliability", True)
    assert "no file" in absent.message
    assert "A dam is needed here" in itself.message


def test_examples_are_written_back_exactly(load, examples):
    for path in examples.glob("*.yaml"):
        study = load_study(path)
        text = dump_study(json.loads(json.dumps(study.document(), sort_keys=True)))
        assert text.startswith("format: 1\nkind: ")
        assert load(text) == study


@pytest.mark.parametrize(
    "name",
    [
        "007",
        "1e5",
        "null",
        "~",
        "NO",
        "<<",
        ".NAN",
        " a: b #",
        "a\nb\r\x85\u2028\ufeff",
        "Ñ" * 200,
        "a  b " * 50,
    ],
)
def test_awkward_text_is_written_back_exactly(load, gated, name):
    parts = {
        "code": name,
        "name": name,
        "scenarios": {name: []},
        "crest_level_m": 315 + 1e-13,
        "day_share": 1e-300,
    }
    study = parse_dam(gated.document() | parts)
    assert load(dump_study(study.document())) == study
