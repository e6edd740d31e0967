import pytest

from upwell.domain.settings import Settings
from upwell.files.counts.mistakes import about_spellings
from upwell.files.folders.reader import read_folder

DAYS = [f"2024-05-{day:02}" for day in range(1, 13)]


@pytest.fixture
def notes(tmp_path):
    def read(*lines, **settings):
        (tmp_path / "counts.csv").write_text("\n".join(lines))
        return " ".join(read_folder(tmp_path, Settings(**settings)).notes)

    return read


def test_rows_that_add_up_are_pointed_out_unless_they_are_events(notes):
    assert "(1, the first on 2024-05-02)" in notes("time,node,count", f"{DAYS[0]},a,5", *[f"{DAYS[1]},a,5"] * 2)
    assert "finer than slices of 1d" in notes("time,node,count", f"{DAYS[0]} 08:00,a,5", f"{DAYS[0]} 09:00,a,5")
    assert "added up" not in notes("time,node", *[f"{DAYS[0]},a"] * 2)


@pytest.mark.parametrize(("days_off", "noted"), [(0, True), (1, True), (len(DAYS) // 2, False)])
def test_a_total_under_any_name_is_pointed_out(notes, days_off, noted):
    rows = [f"{day},5,7,{12 + (number < days_off)}" for number, day in enumerate(DAYS)]
    assert ("'City' is the sum" in notes("time,a,b,City", *rows)) == noted


def test_a_place_that_is_typed_in_two_ways_is_pointed_out(notes):
    rows = f"{DAYS[0]},Old Town,5", f"{DAYS[1]},Old  town,5"
    assert "'Old Town' and 'Old  town' are separate nodes" in notes("time,node,count", *rows)


def test_blank_cells_are_pointed_out_where_they_become_zeros(notes):
    table = "time,a,b", f"{DAYS[0]},1,2", f"{DAYS[1]},,", f"{DAYS[2]},3,"
    assert "took blank cells as zero (1, such as line 4, column 'b')" in notes(*table)
    assert notes(*table, absent="missing") == notes(*table[:3]) == ""


@pytest.mark.parametrize(
    ("other", "ending"),
    [("Caf\u00e9.", "nodes"), ("\uff23af\u00e9", "nodes"), ("Cafe\u0301", "accents are encoded differently")],
)
def test_ids_that_only_look_alike_are_pointed_out(other, ending):
    [warning] = about_spellings(["Caf\u00e9", "Cafe", other])
    assert warning.endswith(ending)
