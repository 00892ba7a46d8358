import httpx
import pytest
from playwright.sync_api import expect

from boilerwatch import times
from boilerwatch.config.plant_file import load_plant
from boilerwatch.engine.forwarder import Forwarder
from boilerwatch.engine.live import LiveEngine
from boilerwatch.frames import Quality, Reading
from boilerwatch.store.journal import Journal
from boilerwatch.store.opening import open_store
from boilerwatch.times import HOUR, MINUTE
from boilerwatch.web.app import create_app
from boilerwatch.web.server import listen, serving
from boilerwatch.web.views import Live
from support.plants import CASE_EFFICIENCY, STACK_ALARM, TAGGED, plant_text, write_plant

NAME = "<img src=x onerror=alert(1)> a/b?c&d"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A service that had readings three hours ago and one hour ago, and then hung."""
    folder = tmp_path_factory.mktemp("page")
    rest = f'{STACK_ALARM}\n[service]\nlisten = "127.0.0.1:0"\n[plant]\nname = "{NAME}"'
    text = plant_text(**TAGGED, rest=rest).replace("Stack temperature high", NAME)
    plant = load_plant(write_plant(folder, text.replace("boilers.b1", f'boilers."{NAME}"')))
    start = times.floor_to(times.now() - 3 * HOUR, MINUTE)
    journal = Journal(folder / "journal")
    engine = LiveEngine(plant, journal, start)
    for instant, stack in ((start, 136.0), (start + 2 * HOUR, 230.0)):
        journal.append(Reading(instant, *one, Quality.GOOD) for one in (("O2", 2.4), ("T", stack)))
        engine.tick(instant + 3 * MINUTE)
    with open_store(plant) as store, listen(plant) as listener:
        Forwarder(plant, journal, store).forward()
        with serving(create_app(Live(plant, engine, store, [(NAME, engine)])), listener) as url:
            yield url
    journal.close()


def get(url, **options):
    return httpx.get(url, trust_env=False, **options)


def test_names_are_text_and_old_figures_look_stale(browser, address):
    page = browser.new_page()
    page.goto(address)
    for place in ("h1", "#parts", ".boiler h2", "#alarms", "#events"):
        expect(page.locator(place)).to_contain_text(NAME)
    expect(page.locator(".trend .scatterlayer .trace")).to_have_count(3)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator(".boiler.stale .status")).to_contain_text("Stale since")


def test_a_trend_has_a_null_in_each_gap(address):
    trend = get(f"{address}/api/trend", params={"boiler": NAME}).json()
    values = trend["series"][0]["values"]
    assert values[0] == pytest.approx(CASE_EFFICIENCY, abs=0.05)
    assert values[-1] < values[0]
    assert values.count(None) == 1


@pytest.mark.parametrize(
    ("query", "status"), [({"boiler": "b9"}, 404), ({"boiler": NAME, "hours": "nan"}, 422)]
)
def test_a_wrong_request_is_refused(address, query, status):
    assert get(f"{address}/api/trend", params=query).status_code == status


def test_a_foreign_host_name_is_refused(address):
    assert get(f"{address}/api/overview", headers={"Host": "elsewhere.example"}).status_code == 400
