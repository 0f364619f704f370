"""A row of a text file either fits the table's shape, or is reported by its line number."""

import re

import numpy as np
import pytest

from isohypse.engine import InputError, info, open_terrain
from support.meshes import hilly_points
from support.results import Notes, triangles_of
from support.terrains import UTM

POINTS = np.round(hilly_points(30), 2)
SEPARATORS = [",", ";", "\t", " "]


@pytest.fixture(autouse=True)
def _in_small_chunks(limit):
    limit(text_chunk_characters=300)


@pytest.fixture
def read(tmp_path):
    """Returns the vertices of a file with this text, and the warnings."""

    def read(text, name="a.txt", **options):
        (path := tmp_path / name).write_text(text, "utf-8")
        triangles = triangles_of(open_terrain(path, **options), feedback=(notes := Notes()))
        return np.unique(np.vstack(list(triangles.values())), axis=0).tolist(), notes.warnings

    return read


def rows(template, header, points=POINTS):
    return [header] + [template.format(n=n, x=x, y=y, z=z) for n, (x, y, z) in enumerate(points.tolist(), 1)]


def text_of(lines, separator=","):
    return "\n".join(lines).replace(",", separator) + "\n"


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("remark", ["", ",kerb"])
@pytest.mark.parametrize("line", [2, 20, 31])
def test_a_name_with_a_separator_in_it_is_refused(read, separator, remark, line):
    lines = rows("p{n},{x},{y},{z}" + remark, "name,x,y,z" + remark)
    lines[line - 1] = "pole," + lines[line - 1][1:]
    with pytest.raises(InputError, match=f"line {line} .* cells"):
        read(text_of(lines, separator))


@pytest.mark.parametrize("separator", SEPARATORS)
def test_a_remark_at_the_end_may_have_separators_or_be_missing(read, separator):
    lines = rows("{n},{x},{y},{z},kerb", "id,x,y,z,remark")
    lines[5], lines[9] = lines[5] + ",north,2", lines[9].removesuffix(",kerb")
    assert read(text_of(lines, separator)) == (sorted(POINTS.tolist()), [])


@pytest.mark.parametrize(
    "template", ["{n:3} {x:10.2f} {y:11.2f} {z:7.2f}   21", "{n} {x:.2f} {y:.2f} {z:.2f} 21"]
)
def test_a_code_does_not_pass_for_a_missing_height(read, template):
    lines = rows(template, "id x y z code")
    lines[4] = re.sub(r"[\d.]+(?= +21$)", lambda height: " " * len(height[0]) * ("  " in template), lines[4])
    found, (warning,) = read(text_of(lines))
    assert found == sorted(np.delete(POINTS, 3, axis=0).tolist())
    assert re.search("1 row with no height.* line 5", warning)


def test_a_row_that_may_lack_any_cell_is_reported(read):
    lines = rows("{n},{x:.2f},{y:.2f},{z:.2f},21", "id,x,y,z,code")
    lines[7] = lines[7].removesuffix(",21")
    found, (warning,) = read(text_of(lines))
    assert (found, "line 8" in warning) == (sorted(POINTS.tolist()), True)


@pytest.mark.parametrize("mark", ",.")
@pytest.mark.parametrize("separator", ["\t", " ", ";"])
def test_a_mark_that_may_set_thousands_apart(read, mark, separator):
    lines = ["x,y,z", "0,0,998", "10,0,999", "0,10,1#001", "10,10,1#002"]
    with pytest.raises(InputError, match=r"line 4 .* 1\.001 or 1001"):
        read(text_of(lines, separator).replace("#", mark))


@pytest.mark.parametrize(("cell", "height"), [("1,001", 1001), ("1.001", 1.001)])
def test_thousands_that_appear_only_late_in_a_file_are_counted(read, cell, height):
    lines = ["x y z", *(f"{at} {at % 7} 999" for at in range(400)), f"5 9 {cell}"]
    found, (warning,) = read(text_of(lines, ","))
    assert ([5, 9, height] in found, "line 402" in warning) == (True, True)


@pytest.mark.parametrize("label", ["Total", "Yhteensä", "合計", ""])
@pytest.mark.parametrize("name", ["{n}", "p{n}"])
def test_rows_of_statistics_are_left_out(read, label, name):
    lines = rows(name + ",{x},{y},{z}", "id,x,y,z")
    for word, statistic in ((label, np.sum), ("Average", np.mean), ("Max", np.max)):
        lines.append(",".join([word, *(f"{value:.2f}" for value in statistic(POINTS, axis=0))]))
    found, (warning,) = read(text_of(lines))
    assert found == sorted(POINTS.tolist())
    assert re.search("3 rows of totals.* line 32", warning)


def test_a_point_that_happens_to_be_a_sum_or_a_mean_stays(read):
    lines = ["name,x,y,z", "a,0,0,1", "b,10,0,2", "c,0,10,3", "d,10,10,6", "e,5,5,3", "summit,3,4,9"]
    assert (len(read(text_of(lines))[0]), read(text_of(lines))[1]) == (6, [])


def test_a_point_that_is_absurdly_far_gets_a_warning(read):
    points = POINTS.copy()
    points[11, 1] /= 10
    (warning,) = read(text_of(rows("{x},{y},{z}", "x,y,z", points)))[1]
    assert f"1 point very far from all others, such as ({points[11, 0]:.12g}" in warning


@pytest.mark.parametrize("line", [2, 17])
@pytest.mark.parametrize(
    ("template", "header", "mark", "is_point"),
    [
        ("p{n},{x},{y},{z}", "name,x,y,z", "#", True),
        ("p{n},{x},{y},{z}", "name,x,y,z", "'t ", True),
        ("{n},{x},{y},{z}", "id,x,y,z", "# ", False),
        ("{x},{y},{z}", "x,y,z", "//", False),
        ("{x} {y} {z}", "x y z", "! ", False),
    ],
)
def test_a_point_after_the_mark_of_a_comment_is_counted(read, line, template, header, mark, is_point):
    lines = [*rows(template, header), "# checked on 3 May"]
    lines[line - 1] = mark + lines[line - 1]
    found, (warning,) = read(text_of(lines))
    assert found == sorted((POINTS if is_point else np.delete(POINTS, line - 2, axis=0)).tolist())
    assert re.search(f"1 row with a point after .* line {line},", warning)


def test_all_names_may_begin_as_comments_do(read):
    found, (warning,) = read(text_of(rows("#{n},{x},{y},{z}", "name,x,y,z")))
    assert (found, "30 rows" in warning) == (sorted(POINTS.tolist()), True)


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.xyz", "a.asc"])
def test_a_huge_line_is_refused_at_once(read, name):
    with pytest.raises(InputError, match=r"line 1 .* over 65,536 characters"):
        read("1.5 " * 500_000, name)


HEIGHTS = np.array([[100.25, 101.5, 1103.5], [101.25, np.nan, 104], [103.5, 105.25, 106.75], [1, 2, 3]])
BODY = "100.25 101.5 1103.5\n101.25 -9999 104\n103.5 105.25 106.75\n1 2 3\n"
ESRI = "ncols 3\nnrows 4\nxllcorner 400000.0\nyllcorner 3799960\ncellsize 10\nNODATA_value -9999\n"
GRASS = "north: 3800000\nsouth: 3799960\neast: 400030\nwest: 400000\nrows: 4\ncols: 3\n"
SURFER = "DSAA\n3 4\n400005 400025\n3799965 3799995\n1 1103.5\n"
UPWARD = "".join(BODY.splitlines(keepends=True)[::-1])
GRIDS = {
    "plain": ESRI + BODY,
    "wrapped rows": ESRI + BODY.replace(" 101.5 ", " 101.5\n"),
    "one line": ESRI + BODY.replace("\n", " "),
    "five a line": ESRI + re.sub(r"((\S+ ){5})", r"\1\n", BODY.replace("\n", " ")),
    "tabs and empty lines": (ESRI + BODY).replace(" ", "\t").replace("\n", "\n\n"),
    "decimal commas": (ESRI + BODY).replace(".", ","),
    "three decimals": ESRI + re.sub(r"\.(\d+)", lambda found: f",{found[1]:0<3}", BODY),
    "a further key": ESRI + "byteorder LSBFIRST\n" + BODY,
    "commas": ESRI.replace(" ", ",").replace("\n", ",\n") + BODY.replace(" ", ","),
    "semicolons": (ESRI + BODY).replace(".", ",").replace(" ", ";"),
    "quotes": ESRI + re.sub(r"(\S+)", r'"\1"', BODY),
    "thousands": ESRI + BODY.replace("1103", "1,103"),
    "a title and a comment": f"Survey of 2020\n\n{ESRI}{BODY}# the end\n",
    "a word for nodata": (ESRI + BODY).replace("-9999", "void"),
    "a typographic minus": (ESRI + BODY).replace("-", "\u2212"),
    "grass": GRASS + "null: *\n" + BODY.replace("-9999", "*"),
    "surfer": SURFER + UPWARD.replace("-9999", "1.70141e38"),
}


def grid_of(path, text):
    path.write_text(text, "utf-8")
    with open_terrain(path) as terrain:
        info(terrain, feedback=(notes := Notes()))
        assert terrain.grid.affine == UTM
        return terrain.grid.samples.read(terrain.grid.window), notes.warnings


@pytest.mark.parametrize("name", GRIDS)
def test_text_grids_as_people_save_them(name, tmp_path):
    heights, warnings = grid_of(tmp_path / "a.asc", GRIDS[name])
    assert (np.array_equal(heights, HEIGHTS, equal_nan=True), warnings) == (True, [])


@pytest.mark.parametrize(
    "text", [ESRI + BODY, GRASS + BODY, SURFER + UPWARD], ids=["esri", "grass", "surfer"]
)
def test_a_text_grids_rows_must_fit(text, tmp_path):
    path, line = tmp_path / "a.grd", text[: text.index("101.25")].count("\n") + 1
    for missing in ("n/a", "-", "NULL"):
        heights, (warning,) = grid_of(path, text.replace("101.25 -9999", f"101.25 {missing}"))
        assert (np.array_equal(heights, HEIGHTS, equal_nan=True), f"line {line}" in warning) == (True, True)
    for row in ("101.25 lost 104", "101.25 1.2.3 104", "101.25 104", "101.25 7 8 104"):
        with pytest.raises(InputError, match=f"line {line} "):
            grid_of(path, text.replace("101.25 -9999 104", row))
    with pytest.raises(InputError, match=r"line \d+ "):  # though the count is right
        grid_of(path, text.replace("101.25 -9999 104", "101.25 104").replace("105.25", "105.25 7"))
    with pytest.raises(InputError, match="cut short"):
        grid_of(path, text[: text.rindex("\n", 0, -1)])


def test_a_header_that_claims_too_much_or_has_its_sides_swapped(tmp_path):
    for header in (
        ESRI.replace("3\n", "1000000\n").replace("4\n", "1000000\n"),
        ESRI.replace("ncols 3\nnrows 4", "ncols 4\nnrows 3"),
    ):
        with pytest.raises(InputError, match="the header declares"):
            grid_of(tmp_path / "a.asc", header + BODY)


@pytest.mark.parametrize(
    ("body", "first_row"),
    [
        ("101,500 102 103,125\n" * 4, [101.5, 102, 103.125]),
        ("101,5 102,25 103\n" * 4, [101.5, 102.25, 103]),
        ("998 999 1,001\n" * 4, [998, 999, 1001]),
        ("nan nan 3.5\n" * 4, [np.nan, np.nan, 3.5]),
    ],
)
def test_a_text_grids_marks_and_first_cell(body, first_row, tmp_path):
    assert np.array_equal(grid_of(tmp_path / "a.asc", ESRI + body)[0][0], first_row, equal_nan=True)


def test_a_name_of_two_words_does_not_make_up_for_a_missing_code(read):
    lines = rows("{n} {x:.2f} {y:.2f} {z:.2f} GND", "id x y z code")
    lines[5], lines[9] = lines[5].replace("GND", "21"), "BM " + lines[9].removesuffix(" GND")
    with pytest.raises(InputError, match=r"line 10 .* a space in it"):
        read(text_of(lines))


def test_a_header_that_names_only_the_first_columns(read):
    found, (warning,) = read(text_of(rows("{x},{y},{z},7", "x,y,z")))
    assert (found, "more cells than its header" in warning) == (sorted(POINTS.tolist()), True)
    with pytest.raises(InputError, match="line 2 "):
        read(text_of(rows("{n},{x},{y},{z}", "x,y,z")))
