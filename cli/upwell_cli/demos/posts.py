"""The network of `upwell demo --posts`."""

from upwell.domain.settings import Settings
from upwell.evaluation.generated_posts import Country, demo_stories
from upwell.files.folders.reader import read_folder
from upwell.files.table import Table
from upwell_cli.demos.replay import Demo

NETWORK = "generated-posts-demo"
_DAYS = 14


def generate_posts() -> Demo:
    country = Country(posts_per_hour=400)
    stories = demo_stories(country)
    sources, targets = ([country.towns[town] for town in ends] for ends in country.edges.T.tolist())
    tables = {
        "nodes": {"id": country.towns, "type": ["town"] * len(country.towns)},
        "edges": {"source": sources, "target": targets},
        "posts": country.posts(range(_DAYS * 24), stories),
    }
    given = {role: Table.of(columns, str) for role, columns in tables.items()}
    folder = read_folder(Table.of({"time": []}, str), Settings(slice="1h", auto_close=False), given=given)
    planted = ", ".join(story.name for story in stories)
    introduction = (
        f"Replaying {folder.rows:,} generated posts from {len(country.towns)} invented towns. None of it is real.\n"
        f"Planted in them, in this order: {planted}."
    )
    return Demo(NETWORK, folder, introduction, _DAYS)
