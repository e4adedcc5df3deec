"""The manual's links and examples."""

import re

from harness import ROOT, ProgramTest


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


class Docs(ProgramTest):
    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(target), page.name)

    def test_the_example_case_converges_in_the_example_sweep(self):
        manual = (ROOT / "docs/configs.md").read_text()
        case, sweep = re.findall(r"```ini\n(.*?)```", manual, re.DOTALL)
        self.write("channel.ini", case)
        self.write("s.ini", sweep.replace("20, 40, 80", "10, 20"))
        self.assertIn("of which 0 diverged", self.jetbench("sweep s.ini --output out").stdout)
        coarse, fine = (
            self.json(f"run --case channel.ini --scheme jet3 --n {n}")["error_linf"]
            for n in (20, 40)
        )
        self.assertLess(fine, coarse / 4)
