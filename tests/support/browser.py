"""Checks that every report must pass."""

from axe_playwright_python.sync_playwright import Axe

PHONE = {"width": 375, "height": 700}


def assert_sound_report(page):
    """Accessible, free of raw values, and no wider than a phone."""
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()
    assert not {"nan", "None", "inf", "NaN", "nan%"} & set(page.inner_text("body").split())
    size = page.viewport_size
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(size)
