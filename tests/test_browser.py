"""A student's first minutes, in a real browser: Chromium against `beamlab lab`, and the site.

BEAMLAB_CHROMIUM names the browser, if it is not on PATH. With no browser the test is skipped,
unless BEAMLAB_REQUIRE_BROWSER is set. Every wait is for a condition, so a slow machine only
makes the test slow. With --full, the lessons from 15 on are run too.
"""

import contextlib
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 300  # seconds for any one wait
BROWSERS = ("chromium", "google-chrome", "google-chrome-stable", "chromium-browser")
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # by no proxy

# Keep every cell in the page, even out of view, and keep pop-ups from covering a slider.
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


def unavailable(reason):
    if os.environ.get("BEAMLAB_REQUIRE_BROWSER"):
        pytest.fail(f"BEAMLAB_REQUIRE_BROWSER is set, but {reason}", pytrace=False)
    pytest.skip(reason)


def find_chromium():
    for package in ("playwright", "jupyterlab"):
        if importlib.util.find_spec(package) is None:
            unavailable(f"{package} is missing: install beamlab's lab and test extras")
    chosen = os.environ.get("BEAMLAB_CHROMIUM")
    names = [chosen] if chosen else BROWSERS
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        unavailable(f"no {' or '.join(names)} was found: set BEAMLAB_CHROMIUM to Chromium's path")
    return path


@contextlib.contextmanager
def serve(folder):
    """Run `beamlab lab` with all its files in `folder`. Yield its address and its token."""
    # A student sees the progress bars, and the tester's own Jupyter settings stay out of it.
    dropped = ("BEAMLAB_TRY_WIDGETS", "TQDM_DISABLE", "JUPYTER")
    env = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    for name in ("CONFIG", "DATA", "RUNTIME"):
        env[f"JUPYTER_{name}_DIR"] = str(folder / name.lower())
    env.update(IPYTHONDIR=str(folder / "ipython"), JUPYTERLAB_SETTINGS_DIR=str(folder / "settings"))
    for name, values in SETTINGS.items():
        file = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))

    command = [sys.executable, "-m", "beamlab", "lab", "course", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--LabApp.extension_manager=readonly"]
    command += ["--expose-app-in-browser"]  # to ask whether the kernel is ready
    log = folder / "server.log"
    with log.open("wb") as file:
        server = subprocess.Popen(
            command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (info := server_info(folder / "runtime")):
            assert server.poll() is None, "the server stopped"
            assert time.monotonic() < deadline, "the server did not start"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{info['port']}", info["token"]
    finally:
        server.terminate()  # Jupyter then stops its kernels
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
        print(log.read_text(errors="replace"))


def server_info(runtime):
    """What the server says of itself, or None until it has said it all."""
    for file in runtime.glob("jpserver-*.json"):
        with contextlib.suppress(json.JSONDecodeError):
            return json.loads(file.read_text())
    return None


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-software-rasterizer"]  # or it would emulate a GPU
        browser = playwright.chromium.launch(
            executable_path=chromium, args=flags, timeout=1000 * PATIENCE
        )
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1280, "height": 1000}, locale="en-US") as page:
        page.set_default_timeout(1000 * PATIENCE)
        yield page


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def server(browser, home):  # after `browser`, so that a skipped test starts no server
    with serve(home) as server:
        yield server


@pytest.fixture
def lab(page, server, home):
    """The server's address and token. Each test leaves it as it was: no kernels, tabs or edits."""
    lessons = {path: path.read_bytes() for path in (home / "course").glob("*.ipynb")}
    yield server
    print((home / "server.log").read_text(errors="replace"))  # pytest shows it after a failure
    page.goto("about:blank")
    address, token = server
    with DIRECT.open(f"{address}/api/sessions?token={token}", timeout=PATIENCE) as sessions:
        for session in json.load(sessions):
            url = f"{address}/api/sessions/{session['id']}?token={token}"
            DIRECT.open(urllib.request.Request(url, method="DELETE"), timeout=PATIENCE).close()
    shutil.rmtree(home / "config" / "lab" / "workspaces", ignore_errors=True)
    for path, content in lessons.items():
        path.write_bytes(content)


def run_all(page):
    """Wait for the kernel, and choose Run All Cells from the menu."""
    page.wait_for_function(
        """() => {
            const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
            return kernel?.connectionStatus === "connected" && kernel.status === "idle";
        }"""
    )
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()


def drag(page, slider, share):
    """Drag a slider's handle with the mouse to `share` of the way along its track."""
    slider.locator(".noUi-handle").hover()  # waits until it is in view, still and uncovered
    track = slider.locator(".noUi-base").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=3)
    page.mouse.up()


def move(page, slider, picture):
    """Drag a slider to its low end (from there, to its high end), and wait for a new picture."""
    from playwright.sync_api import expect

    # Compare pixels: the picture's address would change even if it were redrawn the same.
    pixels = """image => {
        if (!image.complete || !image.naturalWidth) return null;
        const canvas = document.createElement("canvas");
        [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
        canvas.getContext("2d").drawImage(image, 0, 0);
        return canvas.toDataURL();
    }"""
    image, handle = picture.element_handle(), slider.locator(".noUi-handle")
    before = page.wait_for_function(pixels, arg=image).json_value()
    now, low, high = (handle.get_attribute(f"aria-value{key}") for key in ("now", "min", "max"))
    share, end = (1.1, high) if now == low else (-0.1, low)

    # JupyterLab scrolls when a run ends, and may pull the handle from under the mouse.
    for _ in range(10):
        drag(page, slider, share)
        with contextlib.suppress(AssertionError):
            expect(handle).to_have_attribute("aria-valuenow", end, timeout=10_000)
            break
    expect(handle).to_have_attribute("aria-valuenow", end)
    changed = f"([image, before]) => ![null, before].includes(({pixels})(image))"
    page.wait_for_function(changed, arg=[image, before], polling=200)


def test_a_student_runs_the_first_lesson(page, lab):
    from playwright.sync_api import expect

    address, token = lab
    with pytest.raises(urllib.error.HTTPError, match="403"):  # no entry without the token
        DIRECT.open(f"{address}/api/contents", timeout=PATIENCE)

    page.goto(f"{address}/?token={token}")
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Start here")
    run_all(page)

    # A stored notebook has no sliders, so these come from the kernel.
    cells = page.locator(".jp-Notebook .jp-CodeCell")
    sliders, picture = cells.first.locator(".widget-slider"), cells.first.locator("img")
    expect(sliders).to_have_count(2)
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    expect(picture).to_have_count(1)
    expect(picture).to_have_js_property("naturalWidth", 640)

    gap = sliders.filter(has_text="gap")
    move(page, gap, picture)
    expect(gap.locator(".widget-readout")).to_have_text("1.0")
    expect(picture).to_have_count(1)  # redrawn in place, not stacked
    expect(picture).to_be_visible()

    exercise = cells.filter(has_text='check("00-splitter"')
    editor, output = exercise.locator(".cm-content"), exercise.locator(".jp-OutputArea")
    expect(output).to_contain_text("Not tried yet.")
    for length, reply in [(817, r"✗ .*100% of the light"), (408, r"✓ 00-splitter: Right\.")]:
        editor.click()
        editor.press("ControlOrMeta+a")
        page.keyboard.insert_text(f'check("00-splitter", {length})')
        expect(editor).to_have_text(f'check("00-splitter", {length})')
        editor.press("Shift+Enter")
        expect(output).to_contain_text(re.compile(reply))

    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []


SLOW_CELL = """import time
bl.sweep(lambda pause: time.sleep(pause) or pause, [1.0] * 5);"""


def test_a_saved_lesson_reopens_with_its_picture_and_no_bar(page, lab, home):
    from playwright.sync_api import expect

    address, token = lab
    path = home / "course" / "00_start_here.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[2:] = [nbformat.v4.new_code_cell(SLOW_CELL)]
    nbformat.write(notebook, path)
    page.goto(f"{address}/lab/tree/{path.name}?token={token}")
    run_all(page)
    cells = page.locator(".jp-Notebook .jp-CodeCell")
    widget, bar = (cells.nth(i).locator(".jp-OutputArea") for i in (0, 1))
    expect(bar).to_contain_text("/5")
    expect(widget.locator(".widget-slider")).to_have_count(2)
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)

    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    expect(widget.locator(".widget-slider")).to_have_count(2)  # saving leaves it alive
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.restart()")
    page.reload()
    expect(widget.locator(".jp-RenderedImage img")).to_have_js_property("naturalWidth", 640)
    expect(cells.nth(1).locator(".jp-InputPrompt")).to_have_text("[2]:")  # so it is what was saved
    assert bar.inner_text().strip() == ""
    assert "widget-view" not in path.read_text(encoding="utf-8")

    page.evaluate(
        "path => { jupyterapp.commands.execute('docmanager:open', {path}) }",
        f"solutions/{path.name}",
    )
    tabs = page.locator("#jp-main-dock-panel .lm-TabBar-tabLabel", has_text=path.name)
    expect(tabs).to_have_count(2)
    prefixes = "tabs => tabs.map(tab => getComputedStyle(tab, '::before').content)"
    expect(page.locator('.lm-TabBar-tab[title*="solutions/"]')).to_have_count(1)
    assert tabs.evaluate_all(prefixes) == ["none", '"Solutions: "']


def test_the_manual_opens_as_pages_and_at_the_section_that_a_link_names(page, lab):
    from playwright.sync_api import expect

    address, token = lab
    page.goto(f"{address}/lab/tree/docs/api.md?token={token}")  # as a double click opens it
    manual = page.locator(".jp-MarkdownViewer:visible")
    expect(manual.locator("h1")).to_contain_text("API")
    manual.locator("a", has_text="checks handed-in notebooks").click()
    heading = manual.locator("h2", has_text="Checking handed-in notebooks")
    expect(heading).to_be_in_viewport(timeout=20_000)


@pytest.mark.full
@pytest.mark.parametrize(
    "lesson", sorted(path.name for path in ROOT.glob("notebooks/1[5-9]*.ipynb"))
)
def test_a_lesson_runs_and_every_slider_moves(page, lab, lesson):
    from playwright.sync_api import expect

    address, token = lab
    page.goto(f"{address}/lab/tree/{lesson}?token={token}")
    run_all(page)
    widgets = page.locator(".jp-Notebook .jp-CodeCell").filter(has_text="bl.explore(")
    expect(page.locator(".jp-InputPrompt", has_text="*")).not_to_have_count(0)
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    for widget in widgets.all():
        expect(widget.locator(".widget-image")).to_have_count(1)
        for slider in widget.locator(".widget-slider").all():
            move(page, slider, widget.locator("img"))
        assert "Error:" not in widget.locator(".jp-OutputArea").inner_text()
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder of the built site. BEAMLAB_SITE names one that is built already."""
    if built := os.environ.get("BEAMLAB_SITE"):
        return Path(built).resolve()
    if importlib.util.find_spec("myst_nb") is None:
        unavailable("myst_nb is missing: install beamlab's docs extra")
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "book" / "build.py", folder], check=True)
    return folder


# What is amiss on a page, once its mathematics is set
FAULTS = r"""async () => {
    await window.MathJax?.startup?.promise;
    const all = (css, test = () => true) => [...document.querySelectorAll(css)].filter(test);
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, .math").forEach(part => part.remove());
    return [
        ...all("img", image => !image.naturalWidth),
        ...all(".math", math => !math.querySelector("mjx-container")),
        ...all("mjx-merror, mjx-container [style*='color: red'], .problematic"),
    ].map(part => part.outerHTML.slice(0, 200)).concat(prose.textContent.match(/.*\$.*/g) ?? []);
}"""
# Formulas that run off the edge with no cue or cannot be scrolled, and cues where none does
CUT_SHORT = """async () => {
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
    const edge = document.querySelector("article").getBoundingClientRect().right;
    return [...document.querySelectorAll("article .math:not(table *)")].filter(math => {
        const over = math.querySelector("mjx-math").getBoundingClientRect().right - edge;
        const cued = math.nextElementSibling?.matches(".scroll-cue:not([hidden])");
        math.scrollLeft = 1000;
        const scrolls = math.scrollLeft > 0;
        math.scrollLeft = 0;
        return cued ? !scrolls : over > 2;
    }).map(math => math.textContent);
}"""
SPILL = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def test_every_page_of_the_site_is_whole_on_a_desktop_and_a_phone(page, site):
    faults, links, anchors, widths = [], set(), set(), [375, 1280]
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on(
        "request", lambda request: request.url.startswith("http") and faults.append(request.url)
    )
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    for path in sorted(site.rglob("*.html")):
        anchors |= {
            f"{path.as_uri()}#{n}" for n in re.findall(' id="(.*?)"', path.read_text("utf-8"))
        }
        if "_modules" in path.parts:  # listings of the source
            back = re.findall('"viewcode-back" href="(.*?)"', path.read_text("utf-8"))
            links |= {urllib.parse.urljoin(path.as_uri(), address) for address in back}
        else:
            page.goto(path.as_uri())
            faults += [f"{path.name}: {fault}" for fault in page.evaluate(FAULTS)]
            links |= set(page.evaluate("[...document.links].map(link => link.href)"))
            widths.reverse()  # the page is laid out at the last width already
            for width in widths:
                page.set_viewport_size({"width": width, "height": 800})
                faults += [f"{path.name} is wider than {width}"] * (page.evaluate(SPILL) > 0)
                faults += [f"{path.name}, {width}: {fault}" for fault in page.evaluate(CUT_SHORT)]
    files = {path.as_uri() for path in site.rglob("*")}
    local = {link.removesuffix("#") for link in links if link.startswith("file:")}
    assert len(local) > 500
    assert faults + sorted(local - files - anchors) == []


def test_a_lesson_is_downloaded_whole(page, site):
    page.goto((site / "notebooks" / "04_douglas.html").as_uri())
    link = page.get_by_role("link", name="Download the notebook")
    assert link.get_attribute("download") is not None
    for lesson in ROOT.glob("notebooks/*.ipynb"):
        assert (site / "notebooks" / lesson.name).read_bytes() == lesson.read_bytes()
    assert link.get_attribute("href") == "04_douglas.ipynb"


def test_the_figures_have_words_of_their_own(site):
    pages = "".join(path.read_text("utf-8") for path in site.glob("notebooks/*.html"))
    words = re.findall('<img alt="(.*?)"', pages)
    assert len(set(words)) > 0.95 * len(words) > 100  # one cell may draw two
    assert [text for text in words if len(text) < 40 or re.search(r"[$\\]", text)] == []


def test_the_reference_is_whole(page, site):
    def entry(file, name):
        page.goto((site / "reference" / f"{file}.html").as_uri())
        found = page.locator(f'dl:has(> [id="beamlab.{name}"])')
        assert found.count() == 1, name
        return found

    for name in ("Propagator.modes", "Propagator.matrices"):
        entry("propagation", name)
    entry("scattering", "ModeMatching.solve")
    assert "1.4440" in entry("what_is_simulated", "materials.silica").inner_text()
    assert "M = 1 and" not in entry("propagation", "Douglas").inner_text()
    assert "damping" in entry("propagation", "VectorADI").inner_text()
    for name in ("sweep", "convergence"):
        assert re.match(
            ">>> .*\n.", entry("studies_and_display", name).locator("pre").last.inner_text()
        )
    page.goto((site / "docs" / "api.html").as_uri())
    public = re.compile(r"^(bl|course)\.")
    names, linked = (page.locator(each, has_text=public) for each in ("li code", "li a code"))
    assert names.count() == linked.count() > 80


@pytest.mark.parametrize(
    ("words", "wanted", "width"),
    [
        ("Douglas", "04_douglas", 1280),
        ("bend loss", "08_bends", 375),
        ("PML", "03_open", 1280),
        ("bl.find_modes", "#beamlab.find_modes", 1280),
        ("bl.exact.slab_modes()", "#beamlab.exact.slab_modes", 1280),
    ],
)
def test_a_search_of_the_site_puts_the_right_page_first(page, site, words, wanted, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((site / "index.html").as_uri())
    if width < 800:
        page.locator("header .nav-overlay-icon").click()
    page.get_by_placeholder("Search").fill(words)
    page.keyboard.press("Enter")
    page.get_by_text("Search finished").wait_for()
    assert wanted in page.locator("ul.search > li > a").first.get_attribute("href")
