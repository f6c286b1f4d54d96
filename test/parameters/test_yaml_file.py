import pytest

from pipg_ros.parameters import ParameterError
from pipg_ros.parameters.yaml_file import MAX_FILE_BYTES, YamlFile

TEXT = "# Größe ±5 °\nvehicle:\n  mass: 2  # kg, geschätzt\n  start: [1, 2.5, 1e-3]\n"


@pytest.fixture
def read(tmp_path):
    def read_bytes(content):
        path = tmp_path / "file.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        file = YamlFile.read(path)
        return file.value(file.roots[0])

    return read_bytes


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_how_a_file_was_saved_changes_nothing(read, encoding, newline):
    content = read(TEXT.replace("\n", newline).encode(encoding))
    assert content == {"vehicle": {"mass": 2, "start": [1, 2.5, 0.001]}}
    with pytest.raises(ParameterError, match=r"file\.yaml, line 4: 2,5 looks"):
        read(TEXT.replace("2.5", "2,5").replace("\n", newline).encode(encoding))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1e-3", 0.001),
        ("1E3", 1000.0),
        ("-.5", -0.5),
        ("\u22122", -2),
        ("010", 10),
        ("1:30", "1:30"),
        ("'2'", "2"),
        ("TRUE", True),
        ("[1,2,3]", [1, 2, 3]),
        ("[0,0,0, 8,2,3]", [0, 0, 0, 8, 2, 3]),
        ("\t2\t# m\n\t\n\t# s", 2),
        ("!!python/tuple [1.5, 2]", [1.5, 2]),  # as launch_ros writes a list
    ],
)
def test_a_value_means_what_it_looks_like(read, written, meant):
    value = read(f"key: {written}")["key"]
    assert (value, type(value)) == (meant, type(meant))


def test_a_merged_mapping_yields_to_the_keys_beside_it(read):
    assert read("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": 1, "y": 3}


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a:\n\tb: 1\n", "line 2: a tab"),
        ("a: [1,5; 2,5]", "1,5 looks like a decimal comma"),
        ("a: 1\nb: [1,5, 2]\n", "line 2: 1,5 looks like a decimal comma"),
        ("a: 1\nb: {c: 1,5}\n", "line 2: a decimal comma"),
        ("a: [1, 2\nb: 3\n", "from line 1"),
        (b"a: 1\nb: caf\xe9\n", "line 2: not text"),
        ("a: &a [*a]", "nested more than"),
        ("[" * 100_000, "nested more than|nesting depth"),
        (ALIAS_BOMB, "over the limit"),
        ("#" * (MAX_FILE_BYTES + 1), "over the limit of 16 MiB"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_doubtful_file_is_refused_with_the_place(read, content, message):
    with pytest.raises(ParameterError, match=message):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ParameterError, match=r"cannot read .*absent\.yaml: No such file"):
        YamlFile.read(tmp_path / "absent.yaml")
