"""The browser tests of the pages rely on this guard."""

from tests.support.service import wait_for


def test_script_errors_and_requests_to_other_hosts_are_noticed(page, browser_problems, closed_port):
    page.set_content(
        f"""<script>console.error("logged"); throw new Error("thrown")</script>
        <img src="http://elsewhere.localhost:{closed_port}/tile.png">"""
    )

    def all_noticed():
        page.evaluate("1")  # lets Playwright deliver its events
        return all(word in " ".join(browser_problems) for word in ("logged", "thrown", "another host"))

    assert wait_for(all_noticed, "the three problems")
    page.close()
    browser_problems.clear()
