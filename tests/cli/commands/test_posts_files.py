"""The commands on a file of posts."""

import csv

import pytest

import upwell
from upwell.domain.settings import Settings
from upwell.errors import InputError
from upwell.evaluation.generated_posts import Country, Story
from upwell.evaluation.ranking import History
from upwell.evaluation.study import make_trial
from upwell.files.folders.reader import read_folder
from upwell_cli.demos import posts as posts_demo
from upwell_cli.inputs.flags import SettingsFlags

COUNTRY = Country(posts_per_hour=100, seed=1)
TOWNS = COUNTRY.around(0.3, 0.3, 4)
POSTS = COUNTRY.posts(range(64), [Story("flood", 60, 3, TOWNS, ["flood", "bridge", "evacuate"], 10)])


@pytest.fixture
def folder(tmp_path):
    pairs = [[COUNTRY.towns[end] for end in each] for each in COUNTRY.edges]
    names = {"time": "created_at", "node": "place", "user": "author", "text": "text"}
    rows = zip(range(len(POSTS["text"])), *POSTS.values(), strict=True)
    for name, lines in ("posts", [["id", *map(names.get, POSTS)], *rows]), ("edges", [["source", "target"], *pairs]):
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(lines)
    return tmp_path


def test_a_vocabulary_of_only_the_event_s_words_still_finds_it(folder):
    (folder / "words.txt").write_text("Flood\nbridge\n\nevacuate\n", "utf-16")
    vocabulary = SettingsFlags({"vocabulary": folder / "words.txt"}).checked().vocabulary
    [alert] = [each for each in upwell.detect(folder, slice="1h", vocabulary=vocabulary).alerts if each.words]
    assert sorted(alert.words) == ["bridge", "evacuate", "flood"]
    assert alert.nodes == sorted(COUNTRY.towns[town] for town in TOWNS)


def test_ranking_and_evaluation_use_the_posts_and_the_users(folder):
    read = read_folder(folder, Settings(slice="1h"))
    assert read.rows == len(POSTS["text"])
    assert list(History.of(read.network, read.slices).features) == ["posts", "users"]
    assert [feature.name for feature in make_trial(read.network, read.slices, [], None).features] == ["posts", "users"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,node\n2024-01-01,a\n", "posts.csv, header: there is no 'text'"),
        ("time,text\n2024-01-01,hello\n", "there is no 'node'.*or give lat and lon"),
        ("time,node,text\n2024-01-01,,hello\n", "no post could be placed.*line 2"),
        ("time,lat,lon,text\n2024-01-01,48,13,hello\n", "--grid 8"),
        (f"time,node,text\n2024-01-01,a,hi\n2024-01-01,a,{'x' * 10_001}\n", "line 3: the post is too long"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(tmp_path, content, message):
    (tmp_path / "posts.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_folder(tmp_path / "posts.csv", Settings())


def test_the_demo_s_posts_are_labelled_as_generated(monkeypatch):
    monkeypatch.setattr(posts_demo, "_DAYS", 1)
    demo = posts_demo.generate_posts()
    assert "generated" in demo.name
    assert "None of it is real" in demo.introduction
    assert all(user.startswith("generated") for user in demo.folder.slices[0].posts.users)
    assert (len(demo.folder.slices), demo.folder.network.topology.node_count) == (24, 72)
