def test_the_page_allows_only_its_own_files(service):
    policy = service.http.get("/").headers["Content-Security-Policy"]
    sources = {source for directive in policy.split("; ") for source in directive.split()[1:]}
    assert sources == {"'none'", "'self'", "'script'", "data:"}
    assert "script-src 'self';" in policy


def test_a_file_that_the_browser_has_is_not_sent_again(service):
    known = {"If-None-Match": service.http.get("/assets/map/camera.js").headers["ETag"]}
    assert service.http.get("/assets/map/camera.js", headers=known).status_code == 304
    assert service.http.get("/assets/map/layout.js", headers=known).status_code == 200


def test_only_the_static_files_are_served(service):
    assert service.http.get("/assets/%2e%2e/routes.py").status_code == 404
