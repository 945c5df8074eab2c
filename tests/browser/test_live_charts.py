"""Charts that are drawn again and again while a job runs."""

from playwright.sync_api import expect

from benchmarks.browser import settle

# Notes, for every frame that the browser paints, where each chart stands and what it shows.
FILM = """() => {
    window.frames_seen = []
    const shown = each => each.checkVisibility({visibilityProperty: true}) && each.querySelector('.xtitle')
    const opacity = each => each ? getComputedStyle(each).opacity * opacity(each.parentElement) : 1
    const note = () => {
        const charts = [...document.querySelectorAll('.js-plotly-plot')].filter(shown)
        window.frames_seen.push({
            places: charts.map(each => ['left', 'top', 'width', 'height'].map(
                side => Math.round(each.querySelector('.main-svg').getBoundingClientRect()[side]))),
            opacity: Math.min(...charts.map(opacity)),
            bars: [...charts[0]?.querySelectorAll('.js-line') ?? []].map(each => each.getAttribute('d')).join(),
        })
        requestAnimationFrame(note)
    }
    note()
}"""
REDRAWN = "count => new Set(window.frames_seen.map(each => each.bars)).size > count"


def test_the_histograms_grow_in_place(visit, address):
    page = visit(address + "trials?trials=100000")
    expect(page.locator(".js-plotly-plot .xtitle")).to_have_count(2)
    settle(page)
    page.evaluate(FILM)
    page.get_by_role("button", name="Run").click()
    page.wait_for_function(REDRAWN, arg=6)
    frames = page.evaluate("window.frames_seen")  # not of the stop itself, at which a busy machine may drop a few
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_role("button", name="Every trial")).to_be_visible()
    settle(page)

    frames.append(page.evaluate("window.frames_seen.at(-1)"))
    assert [len(frame["places"]) for frame in frames] == [2] * len(frames)
    with_bars = [frame for frame in frames if frame["bars"] != frames[0]["bars"]]
    assert {str(frame["places"]) for frame in with_bars} == {str(frames[-1]["places"])}
    assert {frame["opacity"] for frame in with_bars} == {1}
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    expect(page.get_by_test_id("stPlotlyChart").locator(".js-plotly-plot")).to_have_count(2)  # and no copy is left
