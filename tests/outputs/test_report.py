"""The report, driven in headless Chromium."""

from importlib.util import find_spec
from pathlib import Path
from shutil import which

import numpy as np
import pytest

import lmsum
from lmsum.results.writers import report_data
from lmsum.results.writers.projection import on_a_plane
from lmsum_core.hierarchy import Tree
from made_up_runs import made_up_run, one_family, rows_of, three_genomes

HOSTILE = [
    "</script><script>window.ran=1</script>",
    "<img/src=x/onerror=window.ran=1>",
    "\"'><svg/onload=window.ran=1>",
    "{{7*7}}${window.ran=1}\\<!--",
    "__proto__",
]


@pytest.fixture(scope="module")
def browser():
    if not (find_spec("playwright") and which("chromium")):
        pytest.skip("playwright or Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=which("chromium"))


@pytest.fixture
def opened(browser):
    """Opens a result's report. Afterwards, there must have been no error and no request."""
    page, faults = browser.new_page(offline=True), []
    address = Path("out/report.html").resolve().as_uri()

    def is_outside(url):
        return url.partition("#")[0] != address and not url.startswith("blob:")

    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: is_outside(request.url) and faults.append(request.url))

    def open_report(result, link=""):
        result.write("out")
        page.goto("about:blank")
        page.goto(address + link)
        page.wait_for_selector("#clusters table")
        return page

    yield open_report
    page.close()
    assert faults == []


def column(page, place, number=1):
    return page.locator(f"{place} tbody td:nth-child({number})").all_text_contents()


def test_search_sort_and_open(opened):
    page = opened(three_genomes())
    assert page.inner_text(".figures").split()[:6] == [
        "14",
        "proteins",
        "3",
        "genomes",
        "5",
        "families",
    ]
    assert column(page, ".kinds") == ["2", "1", "2", "1", "2", "2"]
    assert column(page, "#clusters") == list("10345")
    page.click("#clusters th >> text=Name")
    assert column(page, "#clusters") == list("50134")
    page.click("#clusters th >> text=Name")
    assert column(page, "#clusters") == list("43105")
    for query, found in [
        ("KINASE", "31"),
        ("kinase ser", "1"),
        ("c3", "4"),
        ("0", "0"),
        ("zz", ""),
    ]:
        page.fill("#search", query)
        assert column(page, "#clusters") == list(found)

    page.fill("#search", "a3")
    page.click("#clusters tbody tr")
    assert page.inner_text("#detail-title") == "Family 1: serine kinase"
    assert page.locator("#copiesOf span").all_text_contents() == ["a 2", "b 1", "c 1"]
    assert (column(page, "#subfamiliesOf"), column(page, "#subfamiliesOf", 3)) == (
        ["0", "1"],
        ["3", "1"],
    )
    assert column(page, "#membersOf") == ["a3", "c2", "a2", "b2"]
    assert column(page, "#relativesOf") == ["3", "0"]
    page.click("#relativesOf >> text=sugar kinase")
    assert page.locator("#copiesOf span").all_text_contents() == ["a 1", "b 1"]
    assert page.inner_text("#copiesOf p") == "None in c"
    page.keyboard.press("Escape")

    page.fill("#search", "c5")
    page.click("text=1 unassigned found")
    assert column(page, "#membersOf") == ["c5", "a5"]


def test_presence_and_absence(opened):
    page = opened(three_genomes())
    page.click(".kinds >> text='core'")
    assert column(page, "#clusters") == ["1", "0"]
    page.select_option("#show", "single-copy core")
    assert column(page, "#clusters") == ["0"]
    middle = {"x": page.locator("#presence").bounding_box()["width"] / 2, "y": 45}
    page.click("#presence", position=middle)
    assert page.inner_text("#presence-note") == "c has 0 copies of family 3 sugar kinase"
    assert page.inner_text("#detail-title") == "Family 3: sugar kinase"


def test_pages_reach_every_cluster(opened):
    page = opened(made_up_run([f"p{i}" for i in range(35)], range(35)))
    page.click("text=Next")
    page.click("text=Next")
    assert column(page, "#clusters") == ["30", "31", "32", "33", "34"]
    assert page.is_disabled("text=Next")


def test_hostile_text_stays_text(opened):
    page = opened(
        made_up_run(
            HOSTILE, [0, 0, 1, 1, -1], HOSTILE, HOSTILE, [(0, 1, 0.5)],
            warnings=HOSTILE, command=HOSTILE[0], oracle_choice=HOSTILE[1],
        )
    )  # fmt: skip
    assert page.locator(".warning").all_text_contents() == HOSTILE
    assert page.inner_text("pre") == HOSTILE[0]
    for text in HOSTILE[:4]:
        page.fill("#search", text)
        page.click("#clusters tbody tr")
        assert column(page, "#membersOf")[0] == column(page, "#membersOf", 2)[0] == text
        assert page.locator("img, [onload]").count() == 0
        page.click("text=Close")
    assert page.evaluate("window.ran") is None
    assert page.locator("script").count() == 2


def saved(page, button):
    with page.expect_download() as download:
        page.click(f"text={button}")
    return download.value.suggested_filename, rows_of(download.value.path())


def test_a_family_has_a_link_of_its_own(opened):
    page = opened(three_genomes(), "#family-3")
    assert page.inner_text("#detail-title") == "Family 3: sugar kinase"
    page.click("#relativesOf >> text=serine kinase")
    assert page.url.endswith("#family-1")
    assert page.get_attribute("dialog a", "href") == "#family-1"
    page.click("text=Close")
    page.wait_for_url("**/report.html")
    page.evaluate("location.hash = '#unassigned'")
    page.wait_for_selector("text=Unassigned proteins")
    for link in ("#family-2", "#family-999", "#__proto__", "#<img/src=x>"):
        assert not opened(three_genomes(), link).is_visible("dialog")


def test_members_and_the_filtered_list_are_saved(opened):
    page = opened(three_genomes())
    page.fill("#search", "kinase")
    name, (headings, *rows) = saved(page, "Save list")
    assert (name, headings[:2]) == ("families.tsv", ["cluster", "size"])
    assert [row[:6] for row in rows] == [rows_of("out/families.tsv")[at][:6] for at in (2, 3)]
    page.click("#clusters tbody tr")
    name, (headings, *rows) = saved(page, "Save members")
    assert (name, headings[:2]) == ("family_1.tsv", ["id", "source"])
    assert sorted(row[0] for row in rows) == ["a2", "a3", "b2", "c2"]
    page.click("#subfamiliesOf tbody tr >> nth=1")
    name, (_, *rows) = saved(page, "Save members")
    assert (name, [row[0] for row in rows]) == ("family_1_subfamily_1.tsv", ["a3"])


def has_ink(page, canvas, left, right):
    script = """(canvas, [left, right]) => canvas.getContext("2d")
        .getImageData(left, 0, right - left, canvas.height).data.some(Boolean)"""
    return page.eval_on_selector(canvas, script, [left, right])


def test_one_family_opens_on_its_tree(opened):
    page = opened(one_family(HOSTILE[:4]))
    assert column(page, "#one-family") == ["0", "2", "1", "3"]
    assert column(page, "#one-family", 3) == ["5", "3", "4", "2"]
    assert "script" in column(page, "#one-family", 2)[0]
    assert has_ink(page, "#one-family canvas", 0, 100)
    tree, rows = (
        page.locator(f"#one-family {each}").bounding_box() for each in ("canvas", "tbody")
    )
    assert (tree["y"], tree["height"]) == pytest.approx((rows["y"], rows["height"]), abs=1)
    assert tree["y"] < 300
    page.click("#one-family tbody tr >> nth=3")
    assert sorted(column(page, "#membersOf")) == ["p12", "p13"]
    page.click("text=Show all")
    assert len(column(page, "#membersOf")) == 14
    assert (page.evaluate("window.ran"), page.locator("img, [onload]").count()) == (None, 0)
    assert opened(three_genomes()).locator("#one-family").count() == 0


def test_genomes_with_hostile_names_their_tree_and_their_flags(opened):
    names = sorted([*HOSTILE, "=1+1"])
    # The last genome has none of the twelve families, and the tree pairs 0 with 4.
    sources, labels = np.repeat(names, 12).tolist(), [*list(range(12)) * 5, *[-1] * 12]
    tree = Tree(6, np.array([0, 1, 6, 8, 9]), np.array([4, 3, 7, 2, 5]), np.linspace(0.9, 0.1, 5))
    ids = [f"p{number}" for number in range(72)]
    page = opened(made_up_run(ids, labels, sources, ["@lyase"] * 72, genome_tree=tree))
    assert column(page, "#genomes") == [names[5], *names[:5]]
    assert column(page, "#genomes", 6) == ["outlier", *[""] * 5]
    assert column(page, "#genomes", 4) == ["0%", *["100%"] * 5]
    assert has_ink(page, "#presence", 0, 100)
    rows = []
    for row in range(6):
        page.hover("#presence", position={"x": 20, "y": 18 * row + 9})
        rows.append(page.inner_text("#presence-note"))
    assert rows == [*(names[at] for at in (0, 4, 1, 3, 2)), f"{names[5]}: outlier"]

    page.click("#clusters tbody tr")
    _, (_, *members) = saved(page, "Save members")
    assert {(row[1], row[-1]) for row in members} == {
        ("'" * (name[0] in '="') + name, "'@lyase") for name in names[:5]
    }
    assert (page.evaluate("window.ran"), page.locator("img, [onload]").count()) == (None, 0)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_soft_core_and_the_singletons(opened):
    cells = [(0, n) for n in range(20)] + [(1, n) for n in range(19)] + [(2, 0), (2, 1), (-1, 3)]
    labels, sources = zip(*((label, f"g{n:02}") for label, n in cells), strict=True)
    page = opened(made_up_run(list(map(str, range(len(cells)))), labels, list(sources)))
    assert page.locator("svg polyline").count() == 4
    page.click(".kinds >> text='soft core'")
    assert column(page, "#clusters") == ["0", "1"]
    page.click(".kinds >> text='singletons'")
    assert column(page, "#membersOf") == ["41"]


@pytest.mark.parametrize("reason", ["budget spent", "every item queried", "no new groups"])
def test_only_a_search_that_was_cut_short_says_how_far_it_got(reason):
    result = made_up_run("ab", [0, 0], stopped_because=reason)
    result._run.clustering.reach[-1] = (2, 0.6)
    result.write("out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert ("How far the search got" in page) == (reason == "budget spent")


def test_a_narrow_screen_needs_no_sideways_scrolling(opened):
    long = "W" * 500
    page = opened(made_up_run([long, "b"], [0, 0], [long, "y"], [long, long], command=long))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_vectors_get_a_map_and_their_own_words(opened):
    points = np.random.default_rng(0).normal(0, 0.01, (40, 5))
    points[:15, 2] += 1
    page = opened(lmsum.cluster(points, 2))
    assert page.inner_text(".figures").split()[:4] == ["40", "vectors", "2", "clusters"]
    assert "hold 100% of the variance" in page.inner_text("#map-caption")
    box, titles = page.locator("#map").bounding_box(), set()
    for x in (25, box["width"] - 25):
        page.click("#map", position={"x": x, "y": box["height"] / 2})
        titles.add(page.inner_text("#detail-title"))
        page.click("text=Close")
    assert titles == {"Cluster 0", "Cluster 1"}


def test_a_run_without_clusters(opened):
    page = opened(made_up_run("ab", [-1, -1], ["x", "y"]))
    page.click("text=2 unassigned >> nth=-1")
    assert column(page, "#membersOf") == ["a", "b"]


def noisy_run(clusters):
    noise = np.random.default_rng(0).bytes
    ids, descriptions = ([noise(size).hex() for _ in range(2000)] for size in (10, 40))
    return made_up_run(ids, np.arange(2000) % clusters, None, descriptions)


@pytest.mark.parametrize(
    ("clusters", "room", "left_out"),
    [
        (5, 80_000, "the descriptions of single proteins. Search"),
        (5, 20_000, "of the proteins. Search"),
        (1000, 20_000, "smallest families. Search"),
    ],
)
def test_a_large_report_says_what_it_leaves_out(opened, monkeypatch, clusters, room, left_out):
    monkeypatch.setattr(report_data, "_MOST_BYTES", room)
    result = noisy_run(clusters)
    page = opened(result)
    assert left_out in page.inner_text("#left-out")
    assert room / 4 < len(page.text_content("#data")) <= room
    page.click("#clusters tbody tr")
    assert column(page, "#membersOf")[0] == result.representatives[0]


def test_the_page_names_no_outside_resource():
    three_genomes().write("out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "://" not in page
    assert "default-src 'none'" in page
    assert 'id="left-out"' not in page


def test_the_map_keeps_the_distances_within_a_plane():
    chance = np.random.default_rng(0)
    flat = chance.normal(0, [3, 1], (50, 2))
    axes = np.linalg.qr(chance.normal(size=(30, 2)))[0]
    plane, share = on_a_plane((flat @ axes.T + 5) * 1e28, by_angle=False)
    ratios = np.linalg.norm(plane[1:] - plane[0], axis=1) / np.linalg.norm(
        flat[1:] - flat[0], axis=1
    )
    assert (share, ratios.max()) == pytest.approx((1, ratios.min()))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 1), (3, 3)])
def test_the_map_of_vectors_that_are_all_zero(shape):
    plane, _ = on_a_plane(np.zeros(shape, int), by_angle=True)
    assert plane.tolist() == [[0, 0]] * shape[0]
