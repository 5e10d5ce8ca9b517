"""Every view, on a laptop and on a phone held both ways."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from support.booth_rig import VIEWS, button, drum_file

pytestmark = pytest.mark.needs("chromium")
SCREENS = {"laptop": (1366, 768), "phone": (360, 740), "phone on its side": (740, 360)}
# Each view's main action, and its result.
FIRST = {
    "live": (".transport", "[data-action=tap]", "#bpm", "#machines"),
    "play": (".transport", ".timeline", "#song-bar"),
    "metronome": (".panel .row > button", ".readout"),
    "rudiments": ("article button", "article img"),
    "practice": (".transport", "[data-figure=score]"),
    "compare": (".transport", ".card .readout"),
    "graph": (".transport", ".node", ".settings input"),
}


@pytest.fixture
def busy_page(page, booth, tmp_path):
    songs = [{"name": "A song with a rather long name", "bpm": 120}, {"name": "Waltz"}]
    booth.api("POST", "/setlist", {"songs": songs})
    song = {"file": booth.upload(drum_file(tmp_path / "looks.wav", 8)), "method": "median"}
    booth.api("POST", "/separate/start", song)
    expect(page.open_view("play").locator(".name")).to_have_text("looks.wav")
    return page


def is_on_the_first_screen(page, part):
    box, dock = part.bounding_box(), page.locator("#dock").bounding_box()
    return box["y"] + box["height"] <= min(page.viewport_size["height"], dock["y"] if dock else 1e9)


def test_main_actions_and_results_are_on_the_first_screen(busy_page):
    page, hidden = busy_page, []
    for screen, (width, height) in SCREENS.items():
        page.set_viewport_size({"width": width, "height": height})
        for name in VIEWS:
            view = page.open_view(name)
            for selector in FIRST[name]:
                expect(part := view.locator(selector).first).to_be_visible()
                if not is_on_the_first_screen(page, part):
                    hidden.append((screen, name, selector))
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (screen, name)
    assert not hidden


def test_stage_mode_fills_a_phone_with_large_controls_and_keeps_it_awake(busy_page):
    page = busy_page
    view = page.open_view("live")
    page.evaluate("() => { navigator.wakeLock.request = () => Promise.reject() }")  # as over HTTP
    page.evaluate("location.hash = '#stage'")
    wait = "document.querySelector('video')?.paused === false"
    expect(view.locator("video")).to_have_count(1)
    assert page.evaluate(wait)
    for width, height in SCREENS.values():
        page.set_viewport_size({"width": width, "height": height})
        for control in view.locator(".controls button").all():
            box = control.bounding_box()
            assert min(box["width"], box["height"]) >= 60
            assert is_on_the_first_screen(page, control)
        assert is_on_the_first_screen(page, view.locator("#machines"))
    button(view, "Leave stage").click()
    expect(view.locator("video")).to_have_count(0)


def test_an_accessibility_check_finds_nothing_serious(busy_page):
    page, axe, found = busy_page, Axe(), []
    for name in VIEWS:
        page.open_view(name)
        found += [
            (name, violation["id"], [node["html"][:120] for node in violation["nodes"][:3]])
            for violation in axe.run(page).response["violations"]
            if violation["impact"] in ("serious", "critical")
        ]
    assert not found
