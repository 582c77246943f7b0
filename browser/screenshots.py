"""Pictures of the console: the one in the docs, or with a folder, every page in four ways."""

import sys
from pathlib import Path

from browser.running import NARROW, WIDE, chromium, demo
from browser.tour import tour


def for_the_docs(link):
    with chromium(link, device_scale_factor=1.5) as page:
        page.set_viewport_size(WIDE | {"height": 840})
        page.goto("/search?q=order-1042")
        page.screenshot(path=Path(__file__).parents[1] / "docs" / "console.png")


def of_every_page(link, folder):
    folder.mkdir(parents=True, exist_ok=True)
    with chromium(link) as page:
        for name in tour(page):
            for width, size in {"narrow": NARROW, "wide": WIDE}.items():
                page.set_viewport_size(size)
                for scheme in ("dark", "light"):
                    page.emulate_media(color_scheme=scheme)
                    page.screenshot(path=folder / f"{name}-{width}-{scheme}.png", full_page=True)


if __name__ == "__main__":
    with demo() as link:
        if sys.argv[1:]:
            of_every_page(link, Path(sys.argv[1]))
        else:
            for_the_docs(link)
