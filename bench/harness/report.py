"""The results as Markdown, and as a chart."""

import datetime
import os
import platform
import re
from html import escape
from pathlib import Path

from measure import Failure, output
from subjects import ROOT, peer_versions

PAGE = ROOT / "docs/performance.md"
CHART = ROOT / "docs/images/performance.svg"
BEGIN, END = "<!-- bench/run writes from here -->", "<!-- to here -->"

# The chart has a background of its own, so it is readable whichever theme the page around it has.
STYLE = """
text { font: 14px system-ui, sans-serif; fill: #1f2328 } .title { font-weight: 600 } .end { text-anchor: end }
.back { fill: #fff } .peer { fill: #8c959f } .ours { fill: #0969da }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 } .back { fill: #0d1117 } .peer { fill: #6e7681 } .ours { fill: #4493f8 }
}
"""
WIDTH, LABELS, LONGEST_BAR, LINE = 720, 160, 480, 26


def number(value):
    """Three significant digits, and no exponent."""
    if value is None:
        return ""
    return f"{float(f'{value:.3g}'):,.{0 if value >= 99.95 else 1 if value >= 9.995 else 2}f}"


def tables(results):
    lines = ["| Work | Measure | Result | Target | Met |", "|---|---|--:|---|---|"]
    for result in results:
        for index, verdict in enumerate(result.verdicts):
            figure, target = number(verdict.value) + verdict.unit, f"{verdict.bound} {verdict.limit:g}{verdict.unit}"
            met = "yes" if verdict.met else "**no**"
            lines.append(f"| {'' if index else result.work} | {verdict.what} | {figure} | {target} | {met} |")
    lines += ["", "| Work | Subject | CPU, µs a request | Requests a second | p99, ms |", "|---|---|--:|--:|--:|"]
    for result in results:
        for index, (name, reading) in enumerate(result.readings.items()):
            figures = " | ".join(map(number, [reading.cpu, reading.rate, reading.p99]))
            lines.append(f"| {'' if index else result.work} | {name} | {figures} |")
    return "\n".join(lines)


def publish(results, command):
    """Replaces the figures in the page, and the chart. `results` has every row, by name."""
    before, begin, rest = PAGE.read_text().partition(BEGIN)
    _, end, after = rest.partition(END)
    if not (begin and end):
        raise Failure(f"{PAGE} lacks the markers {BEGIN} and {END}")
    panels = {"Checking a request": results["verify"], "Refreshing, on SQLite": results["refresh"]}
    CHART.write_text(chart(panels))
    picture = "![CPU time a request, for Wardkey and its peers](images/performance.svg)"
    parts = [before + BEGIN, picture, tables(results.values()), setting(command), END + after]
    PAGE.write_text("\n\n".join(parts))


def setting(command):
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    postgres = re.search(r"\d+\.\d+", output(["pgbench", "--version"]))[0]
    versions = [f"Node {output(['node', '--version']).strip()[1:]}", f"PostgreSQL {postgres}", *peer_versions()]
    return (
        f"- Command: `{command}`, on {datetime.date.today()}.\n"
        f"- Hardware: {model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB,"
        f" Linux {platform.release().partition('-')[0]}.\n"
        f"- Versions: {', '.join(versions)}."
    )


def chart(panels):
    """A bar for each subject, on one linear scale."""
    scale = LONGEST_BAR / max(reading.cpu for result in panels.values() for reading in result.readings.values())
    shapes, y = [], 0
    for title, result in panels.items():
        y += LINE + 8
        shapes.append(f'<text class="title" x="16" y="{y}">{title}: µs of CPU a request, less is better</text>')
        y += 4
        for name, reading in sorted(result.readings.items(), key=lambda item: item[1].cpu):
            y += LINE
            kind, weight = ("ours", "title") if name == "Wardkey" else ("peer", "")
            length = max(reading.cpu * scale, 1)
            shapes += [
                f'<text class="end {weight}" x="{LABELS - 10}" y="{y}">{escape(name)}</text>',
                f'<rect class="{kind}" x="{LABELS}" y="{y - 14}" width="{length:.1f}" height="18" rx="2"/>',
                f'<text class="{weight}" x="{LABELS + length + 8:.1f}" y="{y}">{number(reading.cpu)}</text>',
            ]
        y += 8
    size = f'width="{WIDTH}" height="{y + 12}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {y + 12}" role="img">'
    title = "<title>CPU time a request, for Wardkey and its peers</title>"
    return "\n".join(
        [head, title, f"<style>{STYLE}</style>", f'<rect class="back" {size} rx="8"/>', *shapes, "</svg>\n"]
    )
