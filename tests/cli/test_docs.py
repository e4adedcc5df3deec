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

    def test_every_test_file_is_run(self):
        listed = (ROOT / "tests/meson.build").read_text()
        for path in [*ROOT.glob("tests/test_*.c"), *ROOT.glob("tests/cli/test_*.py")]:
            self.assertRegex(listed, f"'(test_)?{path.stem.removeprefix('test_')}['.]")

    def test_each_folder_includes_only_what_the_architecture_allows(self):
        table = (ROOT / "docs/architecture.md").read_text()
        rows = re.findall(r"^\| `([\w/]+/)` \|.*\| (.*) \|$", table, re.MULTILINE)
        may_use = {folder: re.findall(r"`(.*?)`", allowed) for folder, allowed in rows}

        def row_of(path):
            return max((each for each in may_use if path.startswith(each)), key=len, default=None)

        tops = {folder.split("/")[0] for folder in may_use}
        for source in (path for top in tops for path in ROOT.glob(top + "/**/*.[ch]")):
            name = str(source.relative_to(ROOT))
            for header in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', source.read_text(), re.M):
                places = [(folder / header).resolve() for folder in (source.parent, ROOT)]
                for used in [str(each.relative_to(ROOT)) for each in places if each.is_file()][:1]:
                    self.assertIn(row_of(used), [row_of(name), *may_use[row_of(name)]], name)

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
