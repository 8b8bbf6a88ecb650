"""What a planner does on the page, by the names that the page shows."""

import re

from playwright.sync_api import expect

from deploy.rig.workbench import hold_over


class Planner:
    def __init__(self, page):
        self.page = page
        self.verdict = page.get_by_role("region", name="Verdict")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_role("textbox", name=name, exact=True)

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def station(self, number):
        return self.page.get_by_role("group", name=f"Station {number}", exact=True)

    def task(self, task_id):
        return self.page.locator(".chart").get_by_role("button", name=re.compile(f"^{task_id}[ ,]"))

    def settle(self):
        expect(self.page.locator("#app")).to_have_attribute("aria-busy", "false")

    def click(self, name):
        self.button(name).click()
        self.settle()

    def choose(self, name, option):
        self.page.get_by_role("combobox", name=name, exact=True).select_option(label=option)
        self.settle()

    def go_to(self, screen):
        link = self.page.get_by_role("navigation").get_by_role("link", name=screen)
        link.click()
        expect(link).to_have_attribute("aria-current", "page")

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.button("Open…").click()
        chooser.value.set_files(path)
        expect(self.panel("File")).to_contain_text(path.name)

    def solve(self, button="Solve"):
        self.click(button)
        expect(self.button(button)).to_be_visible()

    def drag(self, task_id, number):
        hold_over(self.page, self.task(task_id), self.station(number))
        self.page.mouse.up()
        self.settle()

    def download(self, kind, folder):
        self.page.get_by_role("banner").get_by_role("button", name="Download").click()
        with self.page.expect_download() as download:
            self.button(kind).click()
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def stations(self):
        """The ids on each station, as drawn."""
        self.settle()
        ids = "all => all.map(own => [...own.querySelectorAll('.task b')].map(id => id.textContent))"
        return self.page.locator(".station:not(.fresh)").evaluate_all(ids)

    def station_of(self, task_id):
        return next(number for number, ids in enumerate(self.stations(), 1) if task_id in ids)
