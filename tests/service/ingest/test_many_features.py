"""A service whose limit of features is raised gives each of them its own model, as the release did."""

from tests.service.remote import RemoteNetwork, day, nodes, row


def test_features_are_watched_in_full_up_to_the_raised_limit_and_sparse_past_it(deployment):
    deployment.start_worker()
    remote = RemoteNetwork(deployment.start_api(max_features=130), "shop")
    remote.create(nodes=nodes("a"), baseline="7d")

    def rows(number, features=130, last=50):
        return [row(day(number), "a", last if each == 129 else 50, feature=f"f{each}") for each in range(features)]

    def is_sparse():
        return any("only for local bursts" in note for note in remote.get()["status"]["notes"])

    remote.judge([each for number in range(4) for each in rows(number)])
    remote.judge(rows(5, last=0))  # After a slice with no rows.
    [lull] = remote.get("/series", node="a", feature="f129", last=1)["points"]
    assert (lull["count"], round(lull["expected"], -1), is_sparse()) == (0, 50, False)
    assert len(remote.get()["status"]["node_features"]) == 130

    remote.judge(rows(6, features=131))
    assert is_sparse()
    assert list(remote.counts("a", feature="f130", last=1).values()) == [50]
