"""The report in headless Chromium, which is found as $CHROMIUM or on the PATH."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

# The report has no script and forbids any, so a page around it does the measuring.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><iframe src="report.html" width="1200" height="800"></iframe><pre></pre>
<script>
onload = async () => {
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = selector => [...page.querySelectorAll(selector)], box = element => element.getBoundingClientRect();
  const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  const plot = name => all("svg").find(svg => svg.querySelector("title").textContent == name);
  const decoded = element => new Promise(resolve => Object.assign(new Image(), {
    onload: () => resolve(true), onerror: () => resolve(false), src: element.href.baseVal}));
  const map = box(plot("maps.temperature").querySelector("image"));
  const seen = {
    heading: page.querySelector("h1").textContent,
    lead: page.querySelector(".lead").textContent,
    foreign: all("script, h1 *, .lead *, [src], link:not([href^='data:'])").length,
    plots: all("svg > title").map(title => title.textContent),
    clipped: all("svg text").filter(text => !inside(box(text), box(text.ownerSVGElement))).map(text => text.textContent),
    images: await Promise.all(all("image").map(decoded)),
    proportions: map.width / map.height,
    text: page.body.innerText,
  };
  frame.width = 400;
  seen.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>"""


def test_the_report_shows_every_plot_whole_and_keeps_names_as_text(cylinder: Path, tmp_path: Path) -> None:
    # Alone in its folder, since it must need no other file.
    shutil.copy(cylinder / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert browser, "install Chromium, or name it in $CHROMIUM"
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-sync",
        "--disable-component-update",
        "--allow-file-access-from-files",
        "--virtual-time-budget=10000",
        "--dump-dom",
    ]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    document = subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout
    seen = json.loads(html.unescape(re.findall("<pre>(.*?)</pre>", document)[0]))

    assert seen["heading"] == "<b>swirl & co"
    assert '<script>document.title = "hacked"</script> &' in seen["lead"]
    assert seen["foreign"] == 0
    assert {"totals.größe", "axial.liquid", "sizes.probability_density", "flow.diameter"} <= set(seen["plots"])
    assert seen["clipped"] == []
    assert seen["images"] == [True] * 7
    assert abs(seen["proportions"] - 3) < 0.01
    assert seen["overflow"] == 0
    for words in ["größe [µm]", "z [mm]", "holds", "Ledger", "Where the time went", "Derived numbers"]:
        assert words in seen["text"]
    saved = [ElementTree.parse(path).findtext("{*}title") for path in (cylinder / "plots").glob("*.svg")]
    assert sorted(map(str, saved)) == sorted(seen["plots"])
